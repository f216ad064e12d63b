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
	label     string
	policy    worldfile.Consent // a setting, read at every start
	fileToken *TokenHash        // likewise; nil unless the world file lists it
	account   ledger.Account
	usage     map[*mpai.PA]pricing.Usage

	session   uint64 // 0 when it has no socket
	watchOnly bool
	leavesAt  time.Time
	leaving   *timers.Timer
	news      accountNews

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
	spokenUntil         time.Time // when its lines of speech are paid off
	spawnsFrom          time.Time // when it may next go to the spawn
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

	// Namesake is the number in its label, if another had its name first.
	Namesake   int    `cbor:"9,keyasint,omitempty"`
	Invitation string `cbor:"10,keyasint,omitempty"` // the ID of the one that it came by
	// Removed marks the stub of a Process that was deleted; see retire.
	Removed     bool      `cbor:"11,keyasint,omitempty"`
	KickedUntil time.Time `cbor:"12,keyasint,omitzero"`
	KickReason  string    `cbor:"13,keyasint,omitempty"`
	// A session with a number below SessionsFrom was ended, and cannot be resumed.
	SessionsFrom uint64 `cbor:"14,keyasint,omitempty"`
	// Its statement and its trace start after these numbers; see startHistory.
	EntriesAfter uint64 `cbor:"15,keyasint,omitempty"`
	TracesAfter  uint64 `cbor:"16,keyasint,omitempty"`
}

func (w *World) addProcess(id string, r processRecord) *process {
	p := &process{processRecord: r, account: ledger.NewAccount(id)}
	p.asset = asset{id: id, process: p}
	w.processes[id] = p
	w.giveLabel(p)
	if (r.Subject != "" || r.Removed) && len(r.Token) == len(TokenHash{}) {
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
	if p := w.processes[id]; p != nil && !strings.HasPrefix(id, "@") && !p.Removed {
		return p, nil
	}
	return nil, refuse(IncID, "there is no Process %q", mpai.Clip(id, 80))
}

// findOwnProcess is findProcess for what only that Process and the operator may do.
func (w *World) findOwnProcess(caller, id string) (*process, *Refusal) {
	switch {
	case id == Operator:
		return nil, refuse(InsRights, "the operator's own account cannot be changed")
	case caller != id && caller != Operator:
		return nil, refuse(InsRights, "only the operator may change the account of another Process")
	}
	p, r := w.findProcess(id)
	if r == nil && caller != Operator {
		r = w.checkWelcome(p)
	}
	return p, r
}

// set adds a key to a map that may not have been made yet. Most Processes and
// Items never need theirs.
func set[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}
