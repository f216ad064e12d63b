package rights

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/minstance/minstance/actions"
)

const (
	licenceTime = 40 * time.Second
	// dealPrefix begins the Transaction IDs that a Process makes up itself.
	dealPrefix = "deal-"
)

// bank is the model's account of money. A game uses only whole amounts.
type bank struct {
	prices   tariff
	balances map[string]int
	// quotes and offers are those still open, by the ID of their Transaction.
	quotes map[string]*quote
	offers map[string]*offer
	// receipts are the Transactions that have been paid.
	receipts []receipt
	// freeUses counts what a Process has had of each action's free quota.
	freeUses map[usage]int
	lastPass map[usage]*pass
}

type usage struct{ who, action string }

type quote struct {
	who     string
	request actions.Request
	expires time.Time
	paid    bool
}

// offer is a priced Licence that its licensee has yet to pay.
type offer struct {
	licensor string
	license  *actions.License
	expires  time.Time
}

type receipt struct {
	id, payer, payee, asset string
	amount                  int
}

// pass is what one payment has bought: one use of an action, or several.
type pass struct {
	usage
	// left can still be used, waiting are commands with no report, and had are done.
	left, waiting, had int
	// returned are those of left that an earlier pass paid for.
	returned int
}

func newBank(prices tariff) bank {
	return bank{
		prices: prices, balances: map[string]int{}, quotes: map[string]*quote{}, offers: map[string]*offer{},
		freeUses: map[usage]int{}, lastPass: map[usage]*pass{},
	}
}

func amountOf(n int) *actions.Amount { return new(must(actions.ParseAmount(strconv.Itoa(n)))) }

func wholeOf(a *actions.Amount) int { return must(strconv.Atoi(a.String())) }

func isQuote(r *actions.Response) bool {
	return r.Action != "Transact" && r.SPM != nil && !r.SPM.Final
}

// expireOffers ends quotes and offers. A payment that was never used comes back.
func (m *model) expireOffers() {
	for id, q := range m.quotes {
		if m.now.Before(q.expires) {
			continue
		}
		if q.paid {
			m.balances[q.who] += m.prices[q.request.Name()].amount
		}
		delete(m.quotes, id)
	}
	for id, o := range m.offers {
		if !m.now.Before(o.expires) {
			delete(m.offers, id)
		}
	}
}

// isCovered reports whether a Process can have an action without paying now.
func (m *model) isCovered(use usage) bool {
	p, isPriced := m.prices[use.action]
	return !isPriced || m.freeUses[use] < p.freeUses || m.openPass(use) != nil
}

// openPass returns the last pass that was bought, unless it is used up.
func (m *model) openPass(use usage) *pass {
	last := m.lastPass[use]
	if last == nil || last.left == 0 {
		return nil
	}
	return last
}

// paymentFor returns the ID of the paid quote that a request shows, if it is the
// caller's own and is for this action on the same thing.
func (m *model) paymentFor(who string, request actions.Request) string {
	if request.SPM == nil || request.SPM.Transaction == nil {
		return ""
	}
	id := request.SPM.Transaction.ID
	q := m.quotes[id]
	if q == nil || !q.paid || q.who != who || q.request.Name() != request.Name() || subjectOf(q.request) != subjectOf(request) {
		return ""
	}
	return id
}

// isEmergencyStop reports a Stop of an R-Item that is under way, which is always free.
func (m *model) isEmergencyStop(request actions.Request) bool {
	move, isMove := request.Action.(*actions.MUMove)
	return isMove && move.Stop && m.assets[move.Item].real && m.isUnderWay(m.assets[move.Item])
}

// charge takes one use of an action that has happened, and returns the pass that it
// came from, if any. It reports false if nothing paid for it.
func (m *model) charge(who string, request actions.Request, r *actions.Response) (from *pass, covered bool) {
	use := usage{who, request.Name()}
	p, isPriced := m.prices[use.action]
	payment := m.paymentFor(who, request)
	add, isAdd := request.Action.(*actions.Add)
	spent := payment != "" && r.SPM != nil && r.SPM.Transaction != nil
	switch {
	case !isPriced || m.isEmergencyStop(request) || isAdd && add.Spawn || m.isBlocking(who, request.Action):
		return nil, true
	case spent:
		delete(m.quotes, payment)
		from = &pass{usage: use, left: max(p.uses, 1)}
		m.lastPass[use] = from
	case m.freeUses[use] < p.freeUses:
		m.freeUses[use]++
		return nil, true
	default:
		from = m.openPass(use)
	}
	if from == nil {
		return nil, false
	}
	from.left--
	from.waiting++
	return from, true
}

// endUse settles a use of a pass. A refund gives back only what was not had: a
// failed use comes back as a use, and the price only if every use has failed.
func (m *model) endUse(p *pass, failed bool) {
	if p == nil {
		return
	}
	p.waiting--
	if failed {
		p.left++
	} else {
		p.had++
	}
	last := m.lastPass[p.usage]
	if p.had == 0 && p.waiting == 0 {
		m.balances[p.who] += m.prices[p.action].amount
		// What earlier passes paid for stays, and this price never comes back again.
		p.left, p.had = p.returned, 1
	}
	if p.had > 0 && p != last {
		last.left += p.left
		last.returned += p.left
		p.left = 0
	}
}

func (m *model) judgeTransact(who string, t actions.Transaction) verdict {
	for _, r := range m.receipts {
		if r.id == t.ID && r.payer == who {
			// It may be a repeat, which gets the first receipt and does nothing.
			return maybe
		}
	}
	if m.barredEverywhere(who, "Transact") {
		return no
	}
	if m.offers[t.ID] != nil {
		return maybe
	}
	if t.Asset == "" {
		return yes
	}
	it := m.assets[t.Asset]
	if m.knows(who, it) == no || it.price == nil || it.owner == who {
		return no
	}
	bar := m.inForce(entryKey{who, "Transact", it.id})
	return when(bar == nil || bar.verb != actions.MayNot)
}

// dueFor returns what a Transaction that is no repeat must pay, and to whom.
func (m *model) dueFor(who string, t actions.Transaction) (due receipt, payable bool) {
	q, o, it := m.quotes[t.ID], m.offers[t.ID], m.assets[t.Asset]
	switch {
	case q != nil:
		return receipt{payee: actions.Treasury, amount: m.prices[q.request.Name()].amount}, q.who == who && !q.paid
	case o != nil:
		return receipt{payee: o.licensor, amount: wholeOf(o.license.Price)}, o.license.To[0] == who
	case it != nil && it.price != nil:
		return receipt{payee: it.owner, amount: *it.price}, t.Amount == nil || wholeOf(t.Amount) == *it.price
	case t.Asset == "" && t.Amount != nil:
		return receipt{payee: t.Payee, amount: wholeOf(t.Amount)}, true
	}
	return receipt{}, false
}

// transact performs a Transaction by the receipt that the World gave for it. It
// reports false for a receipt that is neither an earlier one nor what was due.
func (m *model) transact(who string, t actions.Transaction, got receipt) bool {
	// One who has sold an asset since can buy it again under the same ID.
	it := m.assets[t.Asset]
	buysAgain := it != nil && it.owner != who && strings.HasPrefix(t.ID, dealPrefix)
	if slices.Contains(m.receipts, got) && !buysAgain {
		return true
	}
	due, payable := m.dueFor(who, t)
	if !payable || got.payer != who || got.payee != due.payee || got.amount != due.amount || due.amount > m.balances[who] {
		return false
	}
	m.receipts = append(m.receipts, got)
	m.balances[who] -= due.amount
	m.balances[due.payee] += due.amount
	switch {
	case m.quotes[t.ID] != nil:
		m.quotes[t.ID].paid = true
	case m.offers[t.ID] != nil:
		m.grantLicence(m.offers[t.ID].licensor, m.offers[t.ID].license)
		delete(m.offers, t.ID)
	case t.Asset != "":
		m.sell(m.assets[t.Asset], who)
	}
	return true
}
