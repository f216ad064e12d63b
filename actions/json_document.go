package actions

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// ownNesting bounds documents that a World wrote: a Message or a property that
// passed the nesting limit, a few levels further down.
const ownNesting = 1100

// ReadRequest decodes a PA document that nests no deeper than maxNesting. It
// fails only for what is no PA at all. Any lesser fault stays with the Request,
// and applying it gives FaultyPA.
func ReadRequest(document []byte, maxNesting int) (*Request, error) {
	d, err := mpai.Read(document, maxNesting)
	if err != nil {
		return nil, err
	}
	r := &Request{ID: d.ID, Emitted: d.Time, pa: d.PA, header: d.Header}
	row, performed := table[d.PA]
	switch {
	case d.Response:
		r.fault = errors.New("this is a PA Response; a server takes only PA Requests")
	case !performed:
		r.fault = fmt.Errorf("this server does not perform %s", d.PA.Name)
	default:
		r.Action, r.SPM = row.read(d), readSPM(d.Field("SPM"))
		if row.rights.request != 0 {
			r.Rights = readRights(d.Field("Rights", "ModelRights"))
		}
		r.DryRun = d.Field("DryRun").Or(d.DryRun).Bool()
		r.fault, r.hint = d.Fault(), d.Hint()
	}
	if r.ID != "" {
		r.digest = d.Digest()
	}
	return r, nil
}

// MarshalJSON returns r as a PA document.
func (r *Request) MarshalJSON() ([]byte, error) {
	if r.Action == nil {
		return nil, errors.New("the request has no action")
	}
	pa := r.Action.pa()
	w := mpai.Envelope{PA: pa, Header: r.header, ID: r.ID, Time: r.Emitted}.Begin(nil)
	r.Action.write(&w)
	row := table[pa]
	if row.rights.request != 0 {
		w.PutOne(row.rights.request, "With", "Rights", modelRights(r.Rights))
	}
	if row.spm.request != 0 {
		w.PutOne(row.spm.request, "With", "SPM", r.SPM.object(""))
	}
	if r.DryRun {
		w.PutOne(dryRunSlots.request, "With", "DryRun", true)
	}
	return w.End("")
}

// dryRunSlots are beyond those of every action.
var dryRunSlots = slots{12, 7}

// complements are those of a response, by number.
type complements [8]struct {
	preposition string
	members     mpai.Object
}

func (c *complements) put(n int, preposition, key string, value any) {
	if c[n].members == nil {
		c[n].preposition, c[n].members = preposition, mpai.Object{}
	}
	c[n].members.Set(key, value)
}

// MarshalJSON returns r as a PA document.
func (r *Response) MarshalJSON() ([]byte, error) {
	if r.document != nil {
		return r.document, nil
	}
	pa := mpai.Named(r.Action)
	if pa == nil {
		return nil, fmt.Errorf("%q is not a Process Action", r.Action)
	}
	envelope := mpai.Envelope{PA: pa, Header: r.header, Instance: r.instance, ID: r.ID, Time: r.Executed, Response: true}
	w := envelope.Begin(make([]byte, 0, 640))
	if r.Refusal == nil && r.SPM == nil && r.Rights == nil && r.Reached == nil && !r.DryRun && table[pa].answer == nil {
		w.PutAck(pa.Status)
		return w.End(r.Note)
	}
	for n, complement := range r.complements(pa) {
		w.Put(n, complement.preposition, complement.members)
		if n == pa.Status && r.Refusal == nil && r.Reached == nil {
			w.PutAck(n)
		}
	}
	if r.Refusal != nil {
		return w.End(r.Refusal.Reason)
	}
	return w.End(r.Note)
}

func (r *Response) complements(pa *mpai.PA) *complements {
	c, row := &complements{}, table[pa]
	if r.Refusal != nil {
		c.put(pa.Status, "With", "PAStatus", []mpai.Object{r.Refusal.object()})
	} else if row.answer != nil {
		row.answer(r, c)
	}
	if r.Refusal == nil && r.Reached != nil {
		c.put(pa.Status, "With", "PAStatus", []mpai.Object{{"Ack": "Ack", "Reached": reachedObject(*r.Reached)}})
	}
	if r.Rights != nil && row.rights.response != 0 {
		c.put(row.rights.response, cmp.Or(row.rightsUnder, "With"), "Rights", r.finalRights(r.Rights))
	}
	if r.DryRun {
		c.put(dryRunSlots.response, "With", "DryRun", true)
	}
	if r.SPM != nil {
		c.put(row.spm.response, "With", "SPM", r.SPM.object(r.instance))
	}
	return c
}

// UnmarshalJSON reads a PA Response document.
func (r *Response) UnmarshalJSON(document []byte) error {
	d, err := mpai.Read(document, ownNesting)
	if err != nil {
		return err
	}
	description := d.Root().Get("DescrMetadata").Text()
	*r = Response{
		Action: d.PA.Name, ID: d.ID, Executed: d.Time,
		Refusal: readRefusal(d.Field("PAStatus").Required(), description),
		Item:    d.Field("ItemID", "Item", "RItem").Text(), Command: d.Field("CommandID").Text(), Location: d.Field("MLocationID").Text(),
		Process: d.Field("ProcessID").Text(), Persona: d.Field("PersonaID").Text(), Token: d.Field("Token").Text(),
		Revision: d.Field("Revision").Int(), Rights: readRights(d.Field("Rights")), FutureRights: readRights(d.Field("FutureRights")), SPM: readSPM(d.Field("SPM")),
		Dropped: d.Field("Dropped").IDs(), Discovery: readDiscovery(d.Field("Discovery")), DryRun: d.Field("DryRun").Bool(), document: slices.Clone(document),
	}
	for _, licence := range d.Field("Licences", "Licence").List() {
		r.Licences = append(r.Licences, readLicence(licence))
	}
	if r.Refusal == nil {
		r.Note, r.Reached = description, readReached(d.Field("PAStatus"))
	}
	return d.Fault()
}

// MarshalJSON returns r as a document says it: {"PAStatus": […], "DescrMetadata": …}.
func (r *Refusal) MarshalJSON() ([]byte, error) {
	return json.Marshal(mpai.Object{"PAStatus": []mpai.Object{r.object()}, "DescrMetadata": r.Reason})
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (r *Refusal) UnmarshalJSON(text []byte) error {
	v, fault := mpai.Fragment(text, "the error")
	*r = Refusal{Reason: v.Get("DescrMetadata").Text()}
	if read := readRefusal(v.Get("PAStatus"), r.Reason); read != nil {
		*r = *read
	}
	return fault()
}

// object returns r as an element of PAStatus.
func (r *Refusal) object() mpai.Object {
	o := mpai.Object{"Err": r.Code}.Set("With", r.With).Set("Kind", string(r.Kind))
	if r.Reached != nil {
		o["Reached"] = reachedObject(*r.Reached)
	}
	if r.Normal != nil {
		o["Normal"] = mpai.Triple(*r.Normal)
	}
	if !r.When.IsZero() {
		o["When"] = mpai.Stamp(r.When)
	}
	if m := r.Missing; m != nil {
		o["Missing"] = mpai.Object{"action": m.Action}.Set("item", m.Item).Set("location", m.Location)
	}
	return o
}

func readRefusal(status mpai.Value, reason string) *Refusal {
	code := status.First("Err")
	if !code.Present() {
		return nil
	}
	r := &Refusal{Code: Code(code.Text()), Reason: reason, With: status.First("With").Text(), Reached: readReached(status)}
	r.Kind = RefusalKind(status.First("Kind").Text())
	if v := status.First("Normal"); v.Present() {
		r.Normal = new(v.Vec())
	}
	r.When, _ = time.Parse(time.RFC3339Nano, status.First("When").Text())
	if v := status.First("Missing"); v.Present() {
		r.Missing = &Right{Verb: May, Action: v.Get("action").Text(), Item: v.Get("item").Text(), Location: v.Get("location").Text()}
	}
	return r
}

func reachedObject(pose spatial.Pose) mpai.Object {
	return mpai.Object{"position": mpai.Triple(pose.Position), "orientation": mpai.Angles(pose.Orientation)}
}

func readReached(status mpai.Value) *spatial.Pose {
	v := status.First("Reached")
	if !v.Present() {
		return nil
	}
	return new(poseOf(v.Get("position").Vec(), v.Get("orientation").Rotation()))
}

// mustJSON encodes a value that the World built from checked parts.
func mustJSON(v any) json.RawMessage {
	text, err := json.Marshal(v)
	if err != nil {
		panic(fmt.Sprintf("actions: encoding %T: %v", v, err))
	}
	return text
}
