package mpai

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tidwall/gjson"
)

// Document is a PA Request or Response that is being read.
type Document struct {
	PA       *PA
	Header   string // as sent, or the schema's if that one is wrong
	ID       string
	Time     time.Time // zero if it is missing or unreadable: no decision rests on it
	Response bool
	// DryRun is that member of the document itself, as opposed to a complement's.
	DryRun Value

	root        Value
	complements gjson.Result
	fields      []field
	fault       error

	read   []string // the names that were found; see Hint
	misses []miss
	room   [32]string // for read
}

func newDocument() *Document {
	d := &Document{}
	d.read = d.room[:0]
	return d
}

// field is a member of one complement.
type field struct {
	slot, complement, key string
	value                 gjson.Result
}

// Read opens a document. An error means that it is no PA at all, so that no PA
// Response can answer it. Lesser faults are kept for Fault.
func Read(data []byte, maxNesting int) (*Document, error) {
	text := strings.TrimPrefix(string(data), "\ufeff")
	if err := CheckJSON(text, maxNesting); err != nil {
		return nil, err
	}
	d := newDocument()
	if !d.open(Value{gjson.Parse(text), "the document", d}) {
		if header := d.root.Get("Header").json; header.Exists() {
			return nil, fmt.Errorf("%s is not the Header of a Process Action of MMM-TEC V2.2", Clip(header.Raw, 40))
		}
		return nil, errors.New("the document has no Header")
	}
	if header := d.root.Get("Header").Required(); d.PA.accepts(header.json.Str) {
		d.Header = header.Text()
	} else {
		d.Header = d.PA.Header()
		header.Fail("of %s must be %s", d.PA.Name, d.Header)
	}
	return d, nil
}

// CheckJSON says why text is not one JSON object of acceptable depth.
func CheckJSON(text string, maxNesting int) error {
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '{' || c == '[':
			depth++
			if depth > maxNesting {
				return fmt.Errorf("the document nests deeper than %d levels (nesting)", maxNesting)
			}
		case c == '}' || c == ']':
			depth--
		}
	}
	switch {
	case !utf8.ValidString(text):
		return errors.New("the document is not UTF-8")
	case !gjson.Valid(text):
		return fmt.Errorf("the document is not JSON: %w", syntaxError(text))
	case !strings.HasPrefix(strings.TrimSpace(text), "{"):
		return errors.New("the document must be one JSON object")
	}
	return nil
}

// open finds which PA root is, by its complements' key or else by its Header.
func (d *Document) open(root Value) bool {
	d.root = root
	var id, emitted gjson.Result
	root.json.ForEach(func(key, value gjson.Result) bool {
		switch pa := withComplementsKey(key.Str); {
		case pa != nil && value.Type != gjson.Null && (d.PA == nil || d.Response):
			d.PA, d.complements, d.Response = pa, value, hasSuffix(key.Str, "RS")
		case strings.HasSuffix(key.Str, "PAID"): // Identify's schema says AuthenticatePAID
			id = value
		case hasSuffix(key.Str, "PAID") && !id.Exists() && isPAID(key.Str):
			id = value
		case SameName(key.Str, "DryRun"):
			d.DryRun = Value{value, "DryRun", d}
		case SameName(key.Str, "Time") || hasSuffix(key.Str, "PATime") && !emitted.Exists():
			emitted = value
		default:
			d.noteMiss(key.Str, "DryRun") // or a slip would make it real
		}
		return true
	})
	if d.PA == nil {
		d.PA = withHeader(root.Get("Header").json.Str)
		if d.PA == nil {
			return false
		}
	}
	d.ID, d.Time = Value{id, "the PAID", d}.Text(), instant(emitted)
	if (Value{d.complements, "the list of complements", d}).expect(d.complements.IsObject(), "an object") {
		d.complements.ForEach(d.addComplement)
	}
	return true
}

// withComplementsKey returns the PA whose request or response a key holds, or nil.
func withComplementsKey(key string) *PA {
	if pa := byRequest[key]; pa != nil || !hasSuffix(key, "PARQ") && !hasSuffix(key, "PARS") {
		return pa
	}
	return Named(key[:len(key)-len("PARQ")])
}

// isPAID tells a PAID in another letter case from a user's own word, such as "prepaid".
func isPAID(key string) bool { return Named(key[:len(key)-len("PAID")]) != nil }

func (d *Document) addComplement(slot, complement gjson.Result) bool {
	if !complement.IsObject() {
		if strings.HasPrefix(slot.Str, "RQ") {
			Value{complement, Clip(slot.Str, 8), d}.expect(false, "an object")
		}
		return true
	}
	first, preposition := len(d.fields), ""
	complement.ForEach(func(key, value gjson.Result) bool {
		if SameName(key.Str, "Complement") {
			preposition = value.Str
		} else if value.Type != gjson.Null {
			d.fields = append(d.fields, field{slot: slot.Str, key: key.Str, value: value})
		}
		return true
	})
	for i := first; i < len(d.fields); i++ {
		d.fields[i].complement = preposition
	}
	return true
}

// Inline opens a PA that stands inside a document, as in a Right. It returns
// nil if v is not one of the 30.
func (v Value) Inline() *Document {
	d := &Document{}
	if !v.IsObject() || !d.open(Value{v.json, v.name, d}) {
		return nil
	}
	return d
}

// Fragment opens one of the standard's data types that stands alone. Call fault
// after reading it.
func Fragment(data []byte, name string) (v Value, fault func() error) {
	d := &Document{}
	return Value{gjson.ParseBytes(data), name, d}, d.Fault
}

// Fault returns the first thing that was found wrong, or nil.
func (d *Document) Fault() error { return d.fault }

// Root returns the whole document.
func (d *Document) Root() Value { return d.root }

// Field returns the first of keys that any complement has. Names are enough to
// tell most complements apart, so their numbering is not held against a client.
func (d *Document) Field(keys ...string) Value {
	return d.find(keys, func(*field) bool { return true })
}

// FieldOf is Field within the complement that has that preposition or, failing
// a preposition, that slot.
func (d *Document) FieldOf(preposition, slot string, keys ...string) Value {
	return d.find(keys, func(f *field) bool {
		return SameName(f.complement, preposition) || f.complement == "" && SameName(f.slot, slot)
	})
}

// FieldsAround returns the fields named key that stand in a lower slot than the one
// named by pivots, and in the same or a higher one. It is for a page that gives two
// complements one name.
func (d *Document) FieldsAround(key string, pivots ...string) (before, after Value) {
	pivot := 0
	for _, f := range d.fields {
		if slices.ContainsFunc(pivots, func(name string) bool { return SameName(name, f.key) }) {
			pivot = f.number()
		}
	}
	before = d.find([]string{key}, func(f *field) bool { return f.number() < pivot })
	after = d.find([]string{key}, func(f *field) bool { return f.number() >= pivot })
	return before, after
}

// number returns n for a field of RQn, and 0 if its slot has another name.
func (f *field) number() int {
	n, _ := strconv.Atoi(strings.TrimLeft(f.slot, "RQrq"))
	return n
}

// find prefers a name that is spelt exactly, under any of keys, to one in another letter case.
func (d *Document) find(keys []string, within func(*field) bool) Value {
	var loose Value
	for _, key := range keys {
		for i := range d.fields {
			f := &d.fields[i]
			if !SameName(f.key, key) || !within(f) {
				continue
			}
			d.noteRead(key)
			if f.key == key {
				return Value{f.value, key, d}
			}
			loose = loose.Or(Value{f.value, key, d})
		}
	}
	if loose.Present() {
		return loose
	}
	for i := range d.fields {
		for _, key := range keys {
			d.noteMiss(d.fields[i].key, key)
		}
	}
	return Value{name: keys[0], doc: d}
}

// Digest identifies the complements whatever their spacing and order. It is
// stored, so it must not change between releases.
func (d *Document) Digest() uint64 { return mix(Hash(d.PA.stem), digest(d.complements)) }

func digest(v gjson.Result) (sum uint64) {
	switch {
	case v.Type == gjson.String:
		return Hash(v.Str)
	case v.Type == gjson.Number:
		return mix(1, math.Float64bits(v.Num))
	case v.Type != gjson.JSON:
		return mix(2, uint64(v.Type))
	}
	v.ForEach(func(key, member gjson.Result) bool {
		sum += mix(digest(key), digest(member)) // an element's key is its index
		return true
	})
	return sum
}

// Hash is 64-bit FNV-1a.
func Hash(s string) uint64 {
	h := uint64(14695981039346656037)
	for i := range len(s) {
		h = (h ^ uint64(s[i])) * 1099511628211
	}
	return h
}

func mix(a, b uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15
	h := (a*odd ^ b ^ b>>32) * odd
	return (h ^ h>>29) * odd
}

// syntaxError asks the slower, standard parser where text goes wrong.
func syntaxError(text string) error {
	err := json.Unmarshal([]byte(text), new(json.RawMessage))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("%w at byte %d", err, syntax.Offset)
	}
	return errors.New("its syntax is wrong")
}
