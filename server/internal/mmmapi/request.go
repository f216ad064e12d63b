package mmmapi

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/limits"
)

// Complements are those of a request or of an answer.
type Complements struct {
	Nil  string            `json:"Nil,omitempty"`
	At   string            `json:"At,omitempty"`
	From string            `json:"From,omitempty"`
	To   string            `json:"To,omitempty"`
	Of   string            `json:"Of,omitempty"`
	With []json.RawMessage `json:"With,omitempty"`
}

type requestBody struct {
	Source      string      `json:"sourceProcessID"`
	Verb        string      `json:"deonticVerb"`
	Action      string      `json:"action"`
	Complements Complements `json:"complements"`
}

// Call is a request that has been read.
type Call struct {
	*Route
	// Requests has one, or for Register one for each Process that it asks for.
	Requests  []*actions.Request
	rightsIDs []string
}

// BadRequest is a fault for which no action is attempted.
type BadRequest struct{ error }

// Read decodes a request from caller. Its error is a [BadRequest], one of
// encoding/json, or a [*actions.Refusal].
func (r *Route) Read(text []byte, key, caller string, l *limits.Limits) (*Call, error) {
	var body requestBody
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	if key == "" {
		return nil, BadRequest{errors.New("the Idempotency-Key header is missing")}
	} else if !utf8.Valid(text) {
		return nil, BadRequest{errors.New("the body is not UTF-8")}
	} else if err := json.Unmarshal(text, &body); err != nil {
		return nil, err
	}
	switch {
	case body.Action != "" && body.Action != r.Action:
		return nil, BadRequest{fmt.Errorf("%s is for %s, not %.40q", r.Path(), r.Action, body.Action)}
	// A Register comes from a human, who is no Process.
	case !r.Registers() && actions.NormalID(body.Source) != caller:
		return nil, &actions.Refusal{Code: actions.InsRights, Reason: fmt.Sprintf("sourceProcessID is %.80q, and the token is that of %s", body.Source, caller)}
	case body.Verb != "" && body.Verb != string(actions.May):
		return nil, faulty("the deonticVerb of a request is May, not %.40q", body.Verb)
	}
	d := &draft{Route: *r, limits: l, given: body.Complements, with: map[string]json.RawMessage{}}
	d.gather()
	if d.fault != nil {
		return nil, d.fault
	}
	call := &Call{Route: &d.Route, rightsIDs: d.rightsIDs}
	request, err := actions.ReadRequest(d.document(key), l.Nesting)
	if err != nil {
		return nil, BadRequest{err}
	}
	call.Requests = []*actions.Request{request}
	if register, ok := request.Action.(*actions.Register); ok {
		return call, call.spread(register, parse(d.with["PersonalProfile"]), text)
	}
	return call, nil
}

// maxProcesses bounds what one Register asks for.
const maxProcesses = 16

// spread makes a request of each further Process that a Personal Profile lists.
//
// A Process that is given no ID is named after the request. So a Register that is
// sent twice finds its ID taken, on any node, and nobody is shown a token again.
func (c *Call) spread(first *actions.Register, profile gjson.Result, body []byte) error {
	key := c.Requests[0].ID
	if first.Process == "" {
		sum := sha256.Sum256(fmt.Appendf(nil, "%q%s", key, body))
		first.Process = fmt.Sprintf("process-%x", sum[:8])
	}
	for _, entry := range profile.Get("PersonalProfile.Processes").Array() {
		personas := entry.Get("PersonaIDOrPersona.#.PersonaID").Array()
		for i, id := range entry.Get("ProcessIDOrProcess.#.ProcessID").Array() {
			next := &actions.Register{Name: first.Name, Process: actions.NormalID(id.Str)}
			if next.Process == first.Process || next.Process == "" {
				continue
			} else if i < len(personas) {
				next.Persona = actions.NormalID(personas[i].Str)
			}
			c.Requests = append(c.Requests, &actions.Request{ID: key, Action: next})
			if len(c.Requests) > maxProcesses {
				return faulty("a Personal Profile may list %d Processes", maxProcesses)
			}
		}
	}
	return nil
}

// document returns the PA document that says what d has gathered.
func (d *draft) document(paid string) []byte {
	with := object{"Complement": "With"}
	for name, value := range d.with {
		with[name] = value
	}
	complements := object{"RQ6": with}
	for i, c := range [][3]string{
		{"Nil", d.fields.Nil, d.given.Nil}, {"From", d.fields.From, d.given.From}, {"To", d.fields.To, d.given.To},
		{"At", d.fields.At, d.given.At}, {"Of", d.fields.Of, d.given.Of},
	} {
		if preposition, field, value := c[0], c[1], c[2]; field != "" && value != "" {
			complements[fmt.Sprint("RQ", i+1)] = object{"Complement": preposition, field: value}
		}
	}
	stem := strings.NewReplacer("-", "", " ", "").Replace(d.Action)
	return encode(object{"Header": headerOf(d.Action), stem + "PAID": paid, stem + "PARQ": complements})
}

// headerOf returns an action's Header, as package actions writes it.
func headerOf(action string) string {
	return parse(encode(&actions.Response{Action: action})).Get("Header").Str
}

func faulty(format string, args ...any) error {
	return &actions.Refusal{Code: actions.FaultyPA, Reason: fmt.Sprintf(format, args...)}
}

type object map[string]any

// encode writes what was made of valid JSON and plain values.
func encode(v any) json.RawMessage {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false) // or a Message could grow sixfold, past its limit
	if err := encoder.Encode(v); err != nil {
		panic(err)
	}
	return bytes.TrimSpace(text.Bytes())
}

func parse(text json.RawMessage) gjson.Result { return gjson.ParseBytes(text) }
func raw(v gjson.Result) json.RawMessage      { return json.RawMessage(cmp.Or(v.Raw, "null")) }

// members opens a JSON object for changes. Anything else gives an empty one.
func members(text json.RawMessage) (o object, isObject bool) {
	v := parse(text)
	o = object{}
	if v.IsObject() {
		for name, member := range v.Map() {
			o[name] = raw(member)
		}
	}
	return o, v.IsObject()
}
