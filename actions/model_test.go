package actions

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

const market = harbour + `
limits: {consent-time: 40s, quote-time: 30s, licence-time: 1m}
prices:
  MM-Add: {model: PayPerUse, price: 0.3, free-quota: 2}
  Rights Change: {model: PayPerUse, price: 0.07}
  Modify: {model: PayPerTime, price: 1, period: 20s}
`

var traders = []string{"alice", "bob", "carol", "robot"}

// model plays random actions, and keeps its own account of what they should do
// to ownership, Rights and money, from their responses alone.
type model struct {
	*stage
	dice    *rand.Rand
	assets  []string
	owners  map[string]string
	given   map[[3]string]bool // holder, action and asset, by whoever owned it then
	money   Amount
	spent   map[string]bool
	offers  map[string]Amount
	retries []func() // paid requests and Licences on offer, to try now and again
	waiting map[string]*waiting
}

type waiting struct {
	who     string
	request Request
	agreed  map[string]bool
}

func pick[T any](m *model, list ...T) T { return list[m.dice.IntN(len(list))] }

func (m *model) randomAction(who string) Action {
	asset, other, price := pick(m, m.assets...), pick(m, traders...), amount(pick(m, "0", "0.01", "3", "40"))
	if m.owners[asset] != who { // owners have more that they can do
		asset = pick(m, m.assets...)
	}
	x, y := m.dice.Float64()*30-5, m.dice.Float64()*30-5
	wanted := []Right{{Verb: pick(m, May, May, May, MayNot, Must), Action: pick(m, "MM-Move", "MM-Add", "Modify"), For: pick(m, 0, 30*time.Second)}}
	change := &RightsChange{Item: asset, To: other, Rights: wanted, Remove: m.dice.IntN(5) == 0, FutureRights: pick(m, nil, rights(May, "Rights Change"))}
	if m.locations[asset] != nil {
		change.Item, change.Location = "", asset
	}
	return pick[Action](m,
		move(asset, x, y, 0), add(asset, "square", x, y, 0), change, change, &Hide{Item: asset}, &Modify{asset, text("x")},
		&PropertyChange{Item: asset, Resize: &spatial.Vec{X: 1 + m.dice.Float64()*6, Y: 1, Z: 1}},
		&Post{Asset: asset, Price: price}, &Transact{Transaction{Asset: asset}}, &Transact{Transaction{Payee: other, Amount: price}},
		&License{Asset: asset, To: []string{other}, Rights: wanted, Price: price})
}

func (m *model) play(who string, request Request) {
	out := m.request(who, request)
	if out.Pending != "" {
		m.waiting[out.Pending] = &waiting{who, request, map[string]bool{who: true, "robot": true}}
		return
	}
	m.observe(who, request, &out.Response, map[string]bool{who: true, "robot": true})
}

func (m *model) observe(who string, request Request, r *Response, agreed map[string]bool) {
	if quote := r.SPM; quote != nil && !quote.Final {
		if paid := m.request(who, Request{Action: &Transact{*quote.Transaction}}).Response; paid.Refusal == nil {
			request.SPM = paid.SPM
			use := func() {
				if out := m.request(who, request); out.Pending != "" {
					m.waiting[out.Pending] = &waiting{who, request, maps.Clone(agreed)}
				} else {
					m.observe(who, request, &out.Response, agreed)
				}
			}
			m.retries = append(m.retries, use)
			if m.dice.IntN(4) > 0 {
				use()
			}
		}
		return
	}
	if r.Refusal != nil {
		return
	}
	if _, transacts := request.Action.(*Transact); !transacts && r.SPM != nil && r.SPM.Transaction != nil {
		if id := r.SPM.Transaction.ID; m.spent[id] {
			m.t.Fatalf("%s bought two actions", id)
		}
		m.spent[r.SPM.Transaction.ID] = true
	}
	m.account(who, request.Action, r, agreed)
}

func (m *model) account(who string, action Action, r *Response, agreed map[string]bool) {
	switch a := action.(type) {
	case *Modify:
		m.assets, m.owners[r.Item] = append(m.assets, r.Item), who
	case *Post:
		m.require(m.owners[a.Asset] == who, "%s posted another's %s", who, a.Asset)
		m.offers[a.Asset] = *a.Price
	case *RightsChange:
		asset := a.Item + a.Location
		m.require(agreed[m.owners[asset]], "the Rights to %s changed without its owner", asset)
		m.given[[3]string{a.To, a.Rights[0].Action, asset}] = !a.Remove && a.Rights[0].Verb != MayNot
	case *License:
		m.require(m.owners[a.Asset] == who, "%s licensed another's %s", who, a.Asset)
		if l := r.Licences[0]; l.Final {
			m.given[[3]string{l.Licensee, a.Rights[0].Action, a.Asset}] = true
		} else {
			m.retries = append(m.retries, func() { m.play(l.Licensee, Request{Action: &Transact{*l.Transaction}}) })
		}
	case *Transact:
		if r.Licences != nil {
			l := r.Licences[0]
			m.require(m.spent[l.ID] || m.owners[l.Asset] == l.Licensor, "%s licensed what it had sold", l.Licensor)
			if !m.spent[l.ID] {
				m.spent[l.ID], m.given[[3]string{who, l.Rights[0].Action, l.Asset}] = true, true
			}
		} else if a.Asset != "" {
			price, offered := m.offers[a.Asset]
			m.require(offered && price.Cmp(*r.SPM.Transaction.Amount) == 0, "%s was sold on terms that its owner did not set", a.Asset)
			m.owners[a.Asset] = who
			delete(m.offers, a.Asset)
		}
	}
}

func (m *model) require(ok bool, format string, args ...any) {
	if !ok {
		m.t.Fatalf(format, args...)
	}
}

func (m *model) step() {
	who := pick(m, traders...)
	switch roll := m.dice.IntN(40); {
	case roll == 0:
		before := m.snapshot()
		m.restart()
		m.require(reflect.DeepEqual(m.snapshot(), before), "a restart changed the world:\n%v\n%v", before, m.snapshot())
	case roll == 1:
		m.wait(time.Duration(m.dice.IntN(20)) * time.Second)
	case roll == 2:
		_, refusal := m.Issue(who, *amount("5"), "", m.clock)
		m.allow(refusal)
		m.money = m.money.Add(*amount("5"))
	case roll < 8 && m.retries != nil:
		pick(m, m.retries[max(0, len(m.retries)-8):]...)()
	case roll < 18:
		if i := slices.IndexFunc(m.inbox(who), func(message Message) bool { return message.Type == "consent" }); i >= 0 {
			answer := Answer{ID: m.inbox(who)[i].ID, Accept: m.dice.IntN(6) > 0}
			m.waiting[answer.ID].agreed[who] = answer.Accept
			m.allow(m.Consent(who, answer, m.clock))
		}
	default:
		m.play(who, Request{Action: m.randomAction(who), SPM: &SPM{}, Rights: rights(May, "MM-Move", "Modify")})
	}
	m.sync()
	answers := eventsOf[*Answered](m.stage)
	m.seen = nil
	for _, e := range answers {
		w := m.waiting[e.Pending]
		for _, other := range m.waiting { // a consent stands for the same content
			if reflect.DeepEqual(other.request.Action, w.request.Action) {
				for party, yes := range other.agreed {
					w.agreed[party] = w.agreed[party] || yes
				}
			}
		}
		m.observe(w.who, w.request, new(m.asRead(&e.Response)), w.agreed)
	}
}

// snapshot is all that the Processes can learn, and what the limits count.
func (m *model) snapshot() map[string]string {
	all := map[string]string{}
	for id, p := range m.processes {
		wallet, _ := m.Wallet(id)
		all[id] = fmt.Sprint(string(mustJSON(wallet)), string(mustJSON(m.Rights(id))), p.storage, len(p.items), p.guestItems, p.granted, m.World.mail.Owed(id), len(p.petitions), len(p.bills))
	}
	for id, it := range m.items {
		all["item "+id] = fmt.Sprint(string(mustJSON(it.describe())), it.zones, it.Hidden)
	}
	for id, l := range m.locations {
		all["location "+id] = fmt.Sprint(string(mustJSON(l.describe())), l.audience.Open, slices.Sorted(maps.Keys(l.audience.Listed)))
	}
	return all
}

func (m *model) checkInvariants() {
	var total, held Amount
	for id, p := range m.processes {
		wallet, _ := m.Wallet(id)
		held = held.Add(wallet.Held)
		if id != issuer {
			total = total.Add(p.account.Balance())
			m.require(p.account.Balance().Cmp(Amount{}) >= 0, "%s has %s", id, p.account.Balance())
		}
		for g := range p.held {
			m.require(!g.confers() || m.given[[3]string{id, g.pa.Name, g.target.id}], "%s holds %s on %s, which no owner gave", id, g.pa.Name, g.target.id)
		}
	}
	m.require(total.Cmp(m.money) == 0 && held.Cmp(m.escrow.account.Balance()) == 0, "there is %s of %s, and %s of %s in escrow", total, m.money, m.escrow.account.Balance(), held)
	for _, id := range m.assets {
		a, _ := (&run{World: m.World, who: m.operator}).findAsset(id)
		owners := slices.DeleteFunc(slices.Clone(traders), func(p string) bool { return !slices.Contains(m.Owned(p), id) })
		m.require(a.owner.id == m.owners[id] && (a.item == nil || slices.Equal(owners, []string{a.owner.id})), "%s belongs to %v, not %s", id, owners, m.owners[id])
		if it := a.item; it != nil && it.entry != nil {
			m.require(len(it.space.overlapping(it.shape(), it.pose, unlimited(), anyItem)) == 1, "%s overlaps something", id)
		}
	}
}

func playMarket(t *testing.T, seed uint64, steps int) *model {
	m := &model{
		stage: newStage(t, market), dice: rand.New(rand.NewPCG(seed, 3)), money: *amount("170"),
		assets: []string{"crate", "ball", "note", "studio", "yard"},
		owners: map[string]string{"crate": "alice", "ball": "bob", "note": "alice", "studio": "alice", "yard": "bob"},
		given:  map[[3]string]bool{}, spent: map[string]bool{}, offers: map[string]Amount{}, waiting: map[string]*waiting{},
	}
	m.lenient = seed > 0
	for range steps {
		m.step()
		m.checkInvariants()
	}
	return m
}

func TestRandomTradingKeepsItsInvariants(t *testing.T) {
	for seed := range uint64(8) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			m := playMarket(t, seed, 700)
			if len(m.spent) < 10 || len(m.given) < 5 {
				t.Errorf("too little happened: %d payments, %d grants", len(m.spent), len(m.given))
			}
			for id, p := range m.processes {
				entries, _ := ReadStatement(m.store, id, 0, 1<<20)
				var sum Amount
				for _, e := range entries {
					sum = sum.Add(e.Amount)
				}
				m.require(sum.Cmp(p.account.Balance()) == 0, "the statement of %s comes to %s, not %s", id, sum, p.account.Balance())
			}
		})
	}
}

func TestSameRequestsAtTheSameTimesStoreTheSameBytes(t *testing.T) {
	a, b := playMarket(t, 9, 400).store.tables, playMarket(t, 9, 400).store.tables
	for name := range a {
		if !maps.EqualFunc(a[name], b[name], bytes.Equal) {
			t.Errorf("the table %s differs", name)
		}
	}
}

func TestDamagedRecordsAreRefusedByName(t *testing.T) {
	m := playMarket(t, 2, 300)
	plan, _ := readTestPlan(market)
	for name, rows := range m.store.tables {
		if len(rows) == 0 || slices.Contains([]string{records.LedgerTable, records.TraceTable, records.DataTable}, name) { // read only on request
			continue
		}
		key := slices.Min(slices.Collect(maps.Keys(rows)))
		whole := rows[key]
		rows[key] = whole[:len(whole)/2]
		if _, _, err := Open(plan, m.store, m.clock); err == nil || !strings.Contains(err.Error(), "damaged: "+name) {
			t.Errorf("%s: got %v", name, err)
		}
		rows[key] = whole
	}
	delete(m.store.tables[records.WalletTable], "alice")
	if _, _, err := Open(plan, m.store, m.clock); err == nil || !strings.Contains(err.Error(), "out of balance") {
		t.Errorf("got %v", err)
	}
}
