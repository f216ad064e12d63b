package actions

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/timers"
	"github.com/minstance/minstance/actions/internal/worldfile"
)

// consent is one party's answer to a Rights Change. It is stored.
type consent int

const (
	refuses       consent = 1
	agrees        consent = 2
	keepsControl  consent = 3 // agrees, and can revoke
	yieldsControl consent = 4 // agrees, and cannot
)

// petition is a Rights Change that waits for consent.
type petition struct {
	id        string
	requester *process
	request   *Request
	expiry    *timers.Timer
	petitionRecord
}

type petitionRecord struct {
	Requester string             `cbor:"1,keyasint"`
	Document  []byte             `cbor:"2,keyasint"`
	Digest    uint64             `cbor:"3,keyasint"`
	Expires   time.Time          `cbor:"4,keyasint"`
	Answers   map[string]consent `cbor:"5,keyasint,omitempty"`
	BySocket  bool               `cbor:"6,keyasint,omitempty"`
	Content   string             `cbor:"7,keyasint"`
	Against   string             `cbor:"8,keyasint,omitempty"` // the fingerprint that the Answers were given to
}

// seekConsent reports whether every party has agreed to some entries. If not, it
// either refuses the request or leaves it Pending, having asked those who have not answered.
func (x *run) seekConsent(parties map[*process]struct{}, entries []*grant, summary func() string) (bool, *Refusal) {
	if r := x.checkWelcome(x.who); r != nil { // it may have been shut out since it asked
		return false, r
	}
	if r := x.gatherAnswers(entries); r != nil {
		return false, r
	}
	// A no holds even if its giver is a party no more, so that waiting is no way round it.
	for _, id := range slices.Sorted(maps.Keys(x.agreed)) {
		if x.agreed[id] == refuses {
			return false, refuse(InsRights, "%s does not consent", id)
		}
	}
	var silent []*process
	for _, p := range sortedByID(parties) {
		switch {
		case x.agreed[p.id] != 0:
		case x.blocks(p, x.who, nil): // or asking would be a way to pester
			return false, refuse(InsRights, "%s does not consent", p.id)
		case p.policy == worldfile.Accept && !hasBarred(p.id, entries):
		case p.policy == worldfile.Accept, p.policy == worldfile.Refuse: // its bar is newer than its standing yes
			return false, refuse(InsRights, "%s does not consent", p.id)
		default:
			silent = append(silent, p)
		}
	}
	p := x.petition
	switch {
	case len(silent) == 0:
		return true, nil
	case x.isMutedToward(silent):
		return false, x.checkUnmuted(x.who)
	case p != nil && !x.now.Before(p.Expires):
		return false, refuse(InsRights, "%s did not answer within %v (consent-time)", strings.Join(idsOf(silent), ", "), x.limits.ConsentTime)
	case p == nil && len(x.who.petitions) >= x.limits.PendingConsents:
		return false, refuse(InsRights, "%s has %d requests waiting for consent, which is the limit (pending-consents)", x.who.id, len(x.who.petitions))
	case p == nil:
		p = x.newPetition()
	}
	silent = slices.DeleteFunc(silent, func(party *process) bool { return x.mail.Holds(party.id, p.id) })
	shown := *p.request
	shown.SPM = nil // it may hold a promotion code
	x.post(Message{Type: "consent", ID: p.id, Text: summary(), Request: mustJSON(&shown)}, x.who, p.Expires.Sub(x.now), silent)
	x.weigh(len(silent) / deliveriesPerRequest)
	x.await(p)
	return false, nil
}

// gatherAnswers sets x.agreed to the answers that were given to this request or,
// while its quote stands, to an earlier one with the same content.
//
// A yes is to replacing the entries as they were then. If those have changed since,
// it is void, and its giver is asked again; but if that giver has set a bar, it has
// answered already.
func (x *run) gatherAnswers(entries []*grant) *Refusal {
	x.against = x.fingerprint(entries)
	var against string
	if p := x.petition; p != nil {
		if p.Content != x.content { // a PAID in its Rights has come to mean something else
			return refuse(InsRights, "%s does not consent", x.who.id)
		}
		x.agreed, against = p.Answers, p.Against
		p.Against = x.against
	} else if b := x.consentedBill(); b != nil {
		x.agreed, against = maps.Clone(b.Consents), b.Against
	}
	if against == x.against || against == "" { // a store from before format 3 does not say
		return nil
	}
	x.spendConsent()
	for _, id := range slices.Sorted(maps.Keys(x.agreed)) {
		if id == x.answerer || x.agreed[id] == refuses {
			continue
		}
		if hasBarred(id, entries) {
			return refuse(InsRights, "%s has said May Not since it consented", id)
		}
		delete(x.agreed, id)
	}
	return nil
}

// fingerprint identifies what some entries would replace, and the Items that they are
// about. A yes follows the thing, and not its ID, which another Item may take.
func (w *World) fingerprint(entries []*grant) string {
	h := sha256.New()
	for _, e := range entries {
		if old := e.target.entry(e.holder, e.pa); old != nil {
			fmt.Fprint(h, old.key(), old.Serial)
		}
		it := w.items[e.right().Item]
		if it != nil && it.Serial != 0 {
			fmt.Fprint(h, it.id, it.Serial)
		}
	}
	return fmt.Sprintf("%x", h.Sum(nil)[:8])
}

// hasBarred reports whether a Process has set a bar that one of entries would replace.
func hasBarred(process string, entries []*grant) bool {
	return slices.ContainsFunc(entries, func(e *grant) bool {
		old := e.target.entry(e.holder, e.pa)
		return old != nil && old.bars() && old.Grantor == process
	})
}

func (x *run) consentedBill() *bill {
	for _, b := range x.who.bills {
		if b.Subject == x.content && len(b.Consents) > 0 {
			return b
		}
	}
	return nil
}

// spendConsent sees that one consent makes one change, however many quotes carry it.
func (x *run) spendConsent() {
	for b := x.consentedBill(); b != nil; b = x.consentedBill() {
		b.Consents = nil
		x.log.Put(records.BillTable, b.id, b.billRecord)
	}
}

func (x *run) newPetition() *petition {
	request := *x.req
	request.digest = x.digest()
	record := petitionRecord{
		Requester: x.who.id, Document: mustJSON(&request), Digest: request.digest,
		Expires: x.now.Add(x.limits.ConsentTime).UTC(), Answers: x.agreed, Content: x.content, Against: x.against,
	}
	return x.addPetition(x.newID("consent"), &request, record)
}

func (w *World) addPetition(id string, request *Request, record petitionRecord) *petition {
	p := &petition{id: id, requester: w.processes[record.Requester], request: request, petitionRecord: record}
	p.expiry = w.timers.At(record.Expires, func() { w.takeUp(p, "") })
	p.requester.petitions = append(p.requester.petitions, p)
	w.petitions[id] = p
	return p
}

// await makes the run's outcome wait for p, and stores p as it now is.
func (x *run) await(p *petition) {
	p.BySocket = p.BySocket || x.req.Session != 0
	x.log.Put(records.PetitionTable, p.id, p.petitionRecord)
	x.out.Pending, x.out.Durable = p.id, true
}

// takeUp decides a pending request afresh, since holders and owners may have changed.
// answerer is who has just answered it, if anyone.
func (w *World) takeUp(p *petition, answerer string) {
	x := w.begin(p.request)
	x.petition, x.answerer = p, answerer
	x.perform()
	if x.out.Pending != "" {
		return
	}
	w.timers.Stop(p.expiry)
	delete(w.petitions, p.id)
	p.requester.petitions = slices.DeleteFunc(p.requester.petitions, func(o *petition) bool { return o == p })
	w.log.Drop(records.PetitionTable, p.id)
	if unanswered := w.mail.Withdraw(p.id); unanswered != nil {
		w.emit(&Withdrawn{p.id, unanswered})
	}
	w.emit(&Answered{p.id, p.Requester, p.BySocket, x.out.Response})
}

// Answer is a Process's answer to a consent request.
type Answer struct {
	ID     string `json:"id"`
	Accept bool   `json:"accept"`
	// Revocable lets an owner change the grant later without asking its holder.
	// It is true by default for a Location, and false for an Item.
	Revocable *bool `json:"revocable,omitempty"`
}

// Consent records an answer to a request in the Process's inbox.
func (w *World) Consent(process string, a Answer, now time.Time) *Refusal {
	w.Advance(now)
	p := w.petitions[a.ID]
	if p == nil || !w.mail.Holds(process, a.ID) {
		return refuse(IncID, "no consent request %q waits for your answer", mpai.Clip(a.ID, 80))
	}
	answer := agrees
	switch {
	case !a.Accept:
		answer = refuses
	case a.Revocable != nil && *a.Revocable:
		answer = keepsControl
	case a.Revocable != nil:
		answer = yieldsControl
	}
	set(&p.Answers, process, answer)
	w.mail.Collect(process, a.ID)
	w.takeUp(p, process)
	return nil
}
