package actions

import (
	"crypto/sha256"
	"strings"
	"time"

	"github.com/minstance/minstance/actions/internal/ledger"
	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/pricing"
	"github.com/minstance/minstance/actions/internal/timers"
	"github.com/minstance/minstance/actions/internal/worldfile"
)

// The server's own accounts. No other ID starts with @.
const (
	// Operator is the Process of whoever runs the world.
	Operator = "@operator"
	// Treasury takes the fees and pays each newcomer.
	Treasury = "@treasury"
	// escrow holds a payment until its action happens.
	escrow = "@escrow"
	// issuer is where new money comes from: its balance is minus all that exists.
	issuer = "@issuer"
)

// TokenHash is all that a World knows of a token.
type TokenHash [sha256.Size]byte

// HashToken returns the hash of a token.
func HashToken(token string) TokenHash { return sha256.Sum256([]byte(token)) }

type process struct {
	asset // for Rights that are about the Process and no one thing
	processRecord
	persona   *item
	policy    worldfile.Consent // a setting, read at every start
	fileToken *TokenHash        // likewise; nil unless the world file lists it
	account   ledger.Account
	usage     map[*mpai.PA]pricing.Usage

	session   uint64 // 0 when it has no socket
	watchOnly bool
	leavesAt  time.Time
	leaving   *timers.Timer

	items     []*item // that it owns, but for its Persona
	held      map[*grant]struct{}
	uploads   map[string]*upload
	petitions []*petition
	bills     []*bill // oldest first
	repeats   repeats
	recent    recentMoves

	// What the limits count.
	unpaidWork          int
	guestItems, granted int
	storage             int64
}

type processRecord struct {
	Name     string `cbor:"1,keyasint,omitempty"`
	Token    []byte `cbor:"2,keyasint,omitempty"` // hashed; a world file's is not stored
	Persona  string `cbor:"3,keyasint,omitempty"`
	Revision int    `cbor:"4,keyasint,omitempty"`
	Banned   bool   `cbor:"5,keyasint,omitempty"`
	Subject  string `cbor:"6,keyasint,omitempty"` // of a Login, whose Hash is the Token
	// Where the settings give the token, Rotated stands in for it, and Retired are
	// those of the settings that must not work again.
	Rotated *TokenHash  `cbor:"7,keyasint,omitempty"`
	Retired []TokenHash `cbor:"8,keyasint,omitempty"`
}

func (w *World) addProcess(id string, r processRecord) *process {
	p := &process{processRecord: r, account: ledger.NewAccount(id)}
	p.asset = asset{id: id, process: p}
	w.processes[id] = p
	if r.Subject != "" && len(r.Token) == len(TokenHash{}) {
		set(&w.logins, TokenHash(r.Token), p)
	}
	w.showProcess(p)
	return p
}

// showProcess tells the edges what authenticates p.
func (w *World) showProcess(p *process) {
	if token := p.token(); token != nil {
		w.emit(&TokenSet{p.id, *token})
	}
	if p.Banned {
		w.emit(&BanSet{p.id, true})
	}
}

// findProcess finds a Process that users may name.
func (w *World) findProcess(id string) (*process, *Refusal) {
	if p := w.processes[id]; p != nil && !strings.HasPrefix(id, "@") {
		return p, nil
	}
	return nil, refuse(IncID, "there is no Process %q", id)
}

// set adds a key to a map that may not have been made yet. Most Processes and
// Items never need theirs.
func set[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}
