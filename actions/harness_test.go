package actions

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/spatial"
)

// harbour is the world of most tests. Add top-level keys to the end of it.
const harbour = `
id: harbour
registration: open
persona: {spawn: square, position: [0, -20, 0]}
treasury: {balance: 50, welcome: 20}
processes:
  - {id: alice, balance: 100}
  - {id: bob, balance: 10}
  - {id: carol, balance: 10}
  - {id: robot, consent: accept}
  - {id: grump, consent: refuse}
m-locations:
  - {id: square, min: [-50, -50, 0], max: [50, 50, 30], public: [MM-Move, MM-Add]}
  - {id: pier, min: [50, -5, 0], max: [90, 5, 30], public: [MM-Move, MM-Add]}
  - {id: studio, in: square, position: [20, 20, 0], orientation: [90, 0, 0], min: [-4, -4, 0], max: [4, 4, 3], owner: alice}
  - {id: yard, in: square, position: [-20, 20, 0], min: [-14, -14, 0], max: [14, 14, 9], owner: bob, public: [MM-Move, MM-Add]}
u-locations:
  - {id: lab, position: [100, 0, 0], min: [0, 0, 0], max: [12, 8, 3], owner: alice, devices: [robot]}
items:
  - {id: wall, owner: alice, body: [{min: [0, -5, 0], max: [0.1, 5, 3]}], at: square, position: [5, 0, 0]}
  - {id: crate, owner: alice, body: &cube [{min: [-0.5, -0.5, 0], max: [0.5, 0.5, 1]}], at: square}
  - {id: safe, owner: alice, body: *cube, at: studio, position: [3.5, 0, 0]}
  - {id: ball, owner: bob, body: *cube, at: square, position: [10, 20, 0]}
  - {id: chair, owner: alice, body: *cube}
  - {id: note, owner: alice, file: note.txt, body: *cube, at: square, position: [-5, -5, 0]}
  - {id: wedge, owner: alice, file: wedge.obj}
r-items:
  - {id: cart, owner: alice, body: *cube}
  - {id: bench, owner: alice, body: *cube, at: lab, position: [6, 4, 0]}
`

// wedge is 1 wide, 2 high and 3 deep, with y up.
const wedge = "v 0 0 0\nv 1 0 0\nv 0 2 0\nv 0 0 3\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"

var epoch = time.Date(2026, 12, 21, 9, 30, 0, 0, time.UTC)

// memory is a store, and the bytes of Items.
type memory struct {
	tables map[string]map[string][]byte
	blobs  map[string][]byte
}

func newMemory() *memory { return &memory{map[string]map[string][]byte{}, map[string][]byte{}} }

func (m *memory) Scan(table, from string, visit func(string, []byte) bool) error {
	for _, key := range slices.Sorted(maps.Keys(m.tables[table])) {
		if key >= from && !visit(key, m.tables[table][key]) {
			break
		}
	}
	return nil
}

func (m *memory) commit(records []Record) {
	for _, r := range records {
		table := m.tables[r.Table]
		if r.Value == nil {
			delete(table, r.Key)
		} else {
			set(&table, r.Key, r.Value)
			m.tables[r.Table] = table
		}
	}
}

func (m *memory) Read(d Data) ([]byte, error) {
	if d.Record != "" {
		return ReadData(m, d)
	}
	if m.blobs[d.Hash] == nil {
		return nil, fs.ErrNotExist
	}
	return m.blobs[d.Hash], nil
}

func (m *memory) Write(hash string, data []byte) error {
	m.blobs[hash] = data
	return nil
}

// stage drives a World as a server would. Every request goes through its JSON,
// and every response is checked against the standard's schemas.
type stage struct {
	*World
	t       testing.TB
	text    string
	store   *memory
	clock   time.Time
	seen    []Event
	report  Report
	paids   int
	lenient bool // skip the schemas, for speed
}

// art is a PNG of 40 by 30 pixels.
var art = func() string {
	var picture strings.Builder
	_ = png.Encode(&picture, image.NewGray(image.Rect(0, 0, 40, 30)))
	return picture.String()
}()

func testSource(text string) Source {
	return Source{Name: "world.yaml", Text: []byte(text), ReadFile: func(name string) ([]byte, error) {
		return []byte(map[string]string{"note.txt": "café", "wedge.obj": wedge, "house.obj": house, "art.png": art}[name]), nil
	}}
}

func readTestPlan(text string) (*Plan, error) { return ReadPlan(testSource(text)) }

func newStage(t testing.TB, text string) *stage {
	t.Helper()
	s := &stage{t: t, text: text, store: newMemory(), clock: epoch}
	s.restart()
	return s
}

// restart opens the World anew from what was stored.
func (s *stage) restart() {
	s.t.Helper()
	plan, err := readTestPlan(s.text)
	if err == nil {
		maps.Insert(s.store.blobs, plan.Blobs())
		s.World, s.report, err = OpenWithBlobs(plan, s.store, s.store, s.clock)
	}
	if err != nil {
		s.t.Fatal(err)
	}
	s.sync()
}

func (s *stage) sync() {
	s.store.commit(s.Changes())
	s.seen = s.Events(s.seen)
}

func (s *stage) wait(d time.Duration) {
	s.clock = s.clock.Add(d)
	s.Advance(s.clock)
	s.sync()
}

// send applies a document, with its Job if it has one.
func (s *stage) send(who, document string) Outcome {
	s.t.Helper()
	request, err := ReadRequest([]byte(document), s.limits.Nesting)
	if err != nil {
		s.t.Fatal(err)
	}
	request.Process = who
	if request.Name() == "Register" && request.Action != nil {
		request.Action.(*Register).Token = HashToken(document)
	}
	out := s.Apply(request, s.clock)
	for out.Job != nil {
		if request, err = out.Job.Run(context.Background(), s.store, nil); err != nil {
			s.t.Fatal(err)
		}
		out = s.Apply(request, s.clock)
	}
	s.sync()
	if out.Pending == "" {
		out.Response = s.asRead(&out.Response)
	}
	return out
}

// asRead returns r as a client gets it.
func (s *stage) asRead(r *Response) (read Response) {
	s.t.Helper()
	document, err := r.MarshalJSON()
	if err == nil {
		err = json.Unmarshal(document, &read)
	}
	if err == nil && !s.lenient {
		err = validate(r.Action, document)
	}
	if err != nil {
		s.t.Fatalf("%v\n%s", err, document)
	}
	return read
}

func (s *stage) request(who string, r Request) Outcome {
	s.t.Helper()
	s.paids++
	r.ID = cmp.Or(r.ID, fmt.Sprint("paid-", s.paids))
	document, err := r.MarshalJSON()
	if err != nil {
		s.t.Fatal(err)
	}
	return s.send(who, string(document))
}

const (
	ack     Code = "Ack"
	pending Code = "Pending"
)

func codeOf(out Outcome) Code {
	switch {
	case out.Pending != "":
		return pending
	case out.Response.Refusal != nil:
		return out.Response.Refusal.Code
	}
	return ack
}

// expect fails unless out has that code and, for an error, a sentence with each of words.
func (s *stage) expect(out Outcome, want Code, words ...string) *Response {
	s.t.Helper()
	r := &out.Response
	if got := codeOf(out); got != want {
		s.t.Fatalf("%s: got %s (%v), want %s", r.Action, got, r.Refusal, want)
	}
	for _, word := range words {
		if !strings.Contains(r.Refusal.Reason, word) {
			s.t.Fatalf("%q does not mention %q", r.Refusal.Reason, word)
		}
	}
	if r.Refusal != nil && r.Refusal.Reason == "" {
		s.t.Fatalf("%s has no sentence", want)
	}
	return r
}

func (s *stage) do(who string, action Action, want Code, words ...string) *Response {
	s.t.Helper()
	return s.expect(s.request(who, Request{Action: action}), want, words...)
}

func (s *stage) allow(refusal *Refusal) {
	s.t.Helper()
	if refusal != nil {
		s.t.Fatal(refusal)
	}
}

func (s *stage) item(who, id string) *Item {
	s.t.Helper()
	it, refusal := s.Item(who, id)
	s.allow(refusal)
	return it
}

func (s *stage) canSee(who, id string) bool {
	_, refusal := s.Item(who, id)
	return refusal == nil
}

func (s *stage) expectAt(id string, x, y, z float64) {
	s.t.Helper()
	if it := s.item(Operator, id); it.Location == "" || !closeTo(it.Pose.Position, x, y, z) {
		s.t.Fatalf("%s is at %v in %q, want %v %v %v", id, it.Pose.Position, it.Location, x, y, z)
	}
}

func closeTo(v spatial.Vec, x, y, z float64) bool {
	return v.Sub(spatial.Vec{X: x, Y: y, Z: z}).Len() < 1e-6
}

func (s *stage) join(who string) Welcome {
	s.t.Helper()
	welcome, refusal := s.Join(who, false, s.clock)
	s.allow(refusal)
	s.sync()
	return welcome
}

func (s *stage) inbox(who string) (messages []Message) {
	s.t.Helper()
	deliveries, err := ReadInbox(s.store, who, 0, 1<<30)
	for _, d := range deliveries {
		var m Message
		err = cmp.Or(err, json.Unmarshal(d.Frame, &m))
		messages = append(messages, m)
	}
	if err != nil {
		s.t.Fatal(err)
	}
	return messages
}

// answer gives who's answer to a pending request, and returns its outcome so far.
func (s *stage) answer(who string, out Outcome, accept bool, revocable ...bool) Outcome {
	s.t.Helper()
	a := Answer{ID: out.Pending, Accept: accept}
	if revocable != nil {
		a.Revocable = &revocable[0]
	}
	s.allow(s.Consent(who, a, s.clock))
	return s.outcomeOf(out)
}

func (s *stage) outcomeOf(out Outcome) Outcome {
	s.t.Helper()
	s.sync()
	for _, e := range eventsOf[*Answered](s) {
		if e.Pending == out.Pending {
			return Outcome{Response: s.asRead(&e.Response)}
		}
	}
	return out
}

func eventsOf[E Event](s *stage) (events []E) {
	for _, event := range s.seen {
		if e, ok := event.(E); ok {
			events = append(events, e)
		}
	}
	return events
}

func (s *stage) expectBalance(who, want string) {
	s.t.Helper()
	if wallet, _ := s.Wallet(who); wallet.Balance.String() != want {
		s.t.Fatalf("%s has %s, want %s", who, wallet.Balance, want)
	}
}

func amount(text string) *Amount {
	a, err := ParseAmount(text)
	if err != nil {
		panic(err)
	}
	return &a
}

func rights(verb Verb, names ...string) (list []Right) {
	for _, name := range names {
		list = append(list, Right{Verb: verb, Action: name})
	}
	return list
}

func move(item string, x, y, z float64) *Move { return &Move{Item: item, To: spatial.At(x, y, z)} }

func add(item, location string, x, y, z float64) *Add {
	return &Add{Item: item, Location: location, At: spatial.At(x, y, z)}
}

func box(x, y, z float64) spatial.Body {
	return spatial.Body{{Min: spatial.Vec{X: -x / 2, Y: -y / 2}, Max: spatial.Vec{X: x / 2, Y: y / 2, Z: z}}}
}

func text(content string) Content { return Content{Data: []byte(content), Qualifier: "UTF-8"} }

func anyItem(*item) bool { return true }
