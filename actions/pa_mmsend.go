package actions

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/limits"
)

// deliveriesPerRequest is how many inboxes a request reaches for its own price.
const deliveriesPerRequest = 20

// presenceService is the standard's name for it. A Message to it reaches nobody,
// and keeps the sender's Persona in the scene for idle-time.
const presenceService = "PRSrvc"

// Send is MM-Send. A Message to a Process waits in its inbox until it is
// confirmed. One to an M-Location reaches the Personas in it and those who watch it,
// and one to [Nearby] those around the sender's Persona.
type Send struct {
	// To holds IDs of Processes and M-Locations, or Nearby.
	To   []string
	Text string
	// Message, if set, is the standard's Message, passed on as it is.
	Message json.RawMessage
}

func (*Send) pa() *mpai.PA { return mpai.MMSend }

func readSend(d *mpai.Document) Action {
	s, message := &Send{To: d.Field("To", "ProcessID", "MLocationID", "ULocationID").IDs()}, d.Field("Message").Required()
	if !message.IsObject() {
		s.Text = message.Text()
		return s
	}
	var parts []string
	for _, part := range message.Get("MessageData").List() {
		if part.IsObject() {
			part = part.Get("MessageData")
		}
		if part.Present() {
			parts = append(parts, part.Text())
		}
	}
	s.Text, s.Message = strings.Join(parts, "\n"), message.Raw()
	return s
}

func (s *Send) write(w *mpai.Writer) { s.writeTo(w, "To") }

func (s *Send) writeTo(w *mpai.Writer, key string) {
	w.PutOne(1, "Nil", "Message", s.message())
	if key != "To" && len(s.To) == 1 {
		w.PutOne(2, "To", key, s.To[0])
	} else {
		w.PutOne(2, "To", key, s.To)
	}
}

func (s *Send) message() json.RawMessage {
	if s.Message != nil {
		return s.Message
	}
	return mustJSON(standardMessage(s.Text))
}

func (s *Send) checkForm(x *run) *Refusal {
	switch size := limits.Bytes(max(len(s.Text), len(s.Message))); {
	case size > x.limits.MessageSize:
		return refuse(FaultyPA, "the Message is %v; the limit is %v (message-size)", size, x.limits.MessageSize)
	case s.Message != nil && !json.Valid(s.Message):
		return refuse(FaultyPA, "the Message is not JSON")
	}
	return x.checkRecipients("To", s.To)
}

func (x *run) checkRecipients(field string, ids []string) *Refusal {
	if len(ids) == 0 || len(ids) > x.limits.Recipients {
		return refuse(FaultyPA, "%s has %d IDs; it may have from 1 to %d (recipients)", field, len(ids), x.limits.Recipients)
	}
	for _, id := range ids {
		if r := x.checkID("an ID in "+field, id); r != nil {
			return r
		}
	}
	return nil
}

func (s *Send) decide(x *run) (effect, *Refusal) {
	if r := s.checkForm(x); r != nil {
		return nil, r
	}
	told, places := map[*process]struct{}{}, []*location(nil)
	seen := map[string]bool{}
	for _, id := range s.To {
		if p, r := x.findProcess(id); r == nil {
			told[p] = struct{}{}
		} else if l := x.locations[id]; id == Nearby || l == nil && id == presenceService {
			seen[id] = true
		} else if l == nil || l.Real || l.shelved() {
			return nil, refuse(IncID, "there is no Process or M-Location %q", id)
		} else if !seen[id] {
			seen[id], places = true, append(places, l)
		}
	}
	if r := x.checkUnmuted(x.who); r != nil {
		return nil, r
	}
	direct, crowds := sortedByID(told), make([][]*process, len(places))
	for i, l := range places {
		if !x.maySpeakIn(l) {
			return nil, x.need(mpai.MMSend, &l.asset, nil, l)
		}
		crowds[i] = x.crowdIn(l, told)
	}
	var neighbours []*process
	speeches := len(places)
	if seen[Nearby] {
		if r := x.checkVoiced(); r != nil {
			return nil, r
		}
		neighbours, speeches = x.crowdNearby(told), speeches+1
	}
	if r := x.checkHeard(direct, speeches > 0); r != nil {
		return nil, r
	}
	x.silent = true
	size := (len(s.Text) + len(s.message())) * (speeches + 1)
	x.weigh(len(told)/deliveriesPerRequest + size/(16<<10) + speeches*(len(x.present)+len(x.who.held))/1000)
	return func(x *run) {
		if seen[presenceService] {
			x.keepPresent(x.who, x.limits.IdleTime)
		}
		m := Message{Text: s.Text, Message: s.message()}
		x.post(m, x.who, x.limits.MessageTime, direct)
		if speeches > 0 {
			x.countSpeech(x.who)
		}
		if seen[Nearby] {
			x.sayNearby(m, neighbours)
		}
		for i, l := range places {
			m.Location = l.id
			x.emit(&Spoken{l.id, x.notFromAfar(l, told), x.post(m, x.who, x.limits.SpeechTime, crowds[i])})
		}
	}, x.checkPostage(len(told), size)
}

// checkHeard refuses speech beyond its rate, and a Message that every recipient blocks.
func (x *run) checkHeard(direct []*process, isSpeech bool) *Refusal {
	if isSpeech {
		return x.checkSpeechRate(x.who)
	}
	listens := func(p *process) bool { return !x.blocks(p, x.who, nil) }
	if len(direct) == 0 || slices.ContainsFunc(direct, listens) {
		return nil
	}
	return lacking(direct[0].persona.right(mpai.MMSend), "%s takes no Messages from %s", direct[0].id, x.who.id)
}

// notFromAfar returns who is not to get what the caller says in l by watching it: those
// who were told, those who block the caller, and those whose Personas cannot be perceived.
func (x *run) notFromAfar(l *location, told map[*process]struct{}) Audience {
	except := Audience{Listed: map[string]bool{x.who.id: true}}
	for p := range told {
		except.Listed[p.id] = true
	}
	for _, p := range x.blockersOf(x.who, l) {
		except.Listed[p.id] = true
	}
	for it := range x.present {
		if it.Imperceptible {
			except.Listed[it.Owner] = true
		}
	}
	return except
}

// decideDirect decides a Message to or from devices.
func (s *Send) decideDirect(x *run, told map[*process]struct{}) (effect, *Refusal) {
	size := len(s.Text) + len(s.message())
	x.weigh(len(told)/deliveriesPerRequest + size/(16<<10))
	return func(x *run) {
		x.post(Message{Text: s.Text, Message: s.message(), Action: x.pa.Name}, x.who, x.limits.MessageTime, sortedByID(told))
	}, cmp.Or(x.needUnbarred(), x.checkPostage(len(told), size))
}

// maySpeakIn holds for whoever may enter l or has the Right to send there, and is not barred from it.
func (x *run) maySpeakIn(l *location) bool {
	if x.isBarredFrom(x.who, x.pa, &l.asset, x.who.persona, l) {
		return false
	}
	return l.audience.Includes(x.who.id) || x.may(x.who, x.pa, &l.asset, nil, l)
}

// crowdIn returns the others whose Personas are in l and may hear what is said
// there, less those already told. It adds them to told.
func (x *run) crowdIn(l *location, told map[*process]struct{}) []*process {
	crowd := map[*process]struct{}{}
	for it := range x.present {
		p := it.owner
		x.catchUp(it)
		_, isTold := told[p]
		if !isTold && p != x.who && !it.Imperceptible && l.holdsMiddleOf(it.body, it.pose) && l.audience.Includes(p.id) {
			crowd[p], told[p] = struct{}{}, struct{}{}
		}
	}
	return sortedByID(crowd)
}
