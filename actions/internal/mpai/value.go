package mpai

import (
	"encoding/json"
	"fmt"
	"iter"
	"math"
	"strings"

	"github.com/tidwall/gjson"
	"golang.org/x/text/unicode/norm"
)

// Value is a part of a document, present or not. A getter that meets the wrong
// type returns a zero and leaves the fault with the Document, which keeps the
// first: a decoder reads straight through and asks once at the end.
type Value struct {
	json gjson.Result
	name string
	doc  *Document
}

// Present reports whether v is in the document and is not null.
func (v Value) Present() bool { return v.json.Type != gjson.Null }

// IsObject reports whether v is a JSON object.
func (v Value) IsObject() bool { return v.json.IsObject() }

// IsText reports whether v is a JSON string.
func (v Value) IsText() bool { return v.json.Type == gjson.String }

// Fail records a fault of v. The format continues a sentence that names v.
func (v Value) Fail(format string, args ...any) {
	if v.doc.fault == nil {
		v.doc.fault = fmt.Errorf("%s %s", v.name, fmt.Sprintf(format, args...))
	}
}

// Required records a fault if v is missing.
func (v Value) Required() Value {
	if !v.Present() {
		v.Fail("is missing")
	}
	return v
}

// Or returns v if it is present, else other.
func (v Value) Or(other Value) Value {
	if v.Present() || !other.Present() {
		return v
	}
	return other
}

func (v Value) expect(ok bool, what string) bool {
	if !ok && v.Present() {
		v.Fail("must be %s, not %s", what, Clip(v.json.Raw, 40))
	}
	return ok
}

// Get returns a member of an object, in whatever letter case. One that is spelt
// exactly comes first.
func (v Value) Get(key string) Value {
	member := Value{name: key, doc: v.doc}
	if !v.expect(v.IsObject(), "an object") {
		return member
	}
	v.json.ForEach(func(name, value gjson.Result) bool {
		if name.Str == key || !member.json.Exists() && SameName(name.Str, key) {
			member.json = value
		}
		return name.Str != key
	})
	if member.json.Exists() {
		v.doc.noteRead(key)
		return member
	}
	v.json.ForEach(func(name, _ gjson.Result) bool {
		v.doc.noteMiss(name.Str, key)
		return true
	})
	return member
}

// List returns the elements of an array. Anything else stands for a list of itself.
func (v Value) List() []Value {
	if !v.Present() {
		return nil
	}
	if !v.json.IsArray() {
		return []Value{v}
	}
	var list []Value
	v.json.ForEach(func(_, element gjson.Result) bool {
		list = append(list, Value{element, v.name, v.doc})
		return true
	})
	return list
}

// Members yields those of an object, in order.
func (v Value) Members() iter.Seq2[string, Value] {
	return func(yield func(string, Value) bool) {
		if v.expect(v.IsObject(), "an object") {
			v.json.ForEach(func(key, member gjson.Result) bool {
				return yield(strings.Clone(key.Str), Value{member, Clip(key.Str, 40), v.doc})
			})
		}
	}
}

// First returns the first member named key among the objects of a list.
func (v Value) First(key string) Value {
	for _, element := range v.List() {
		if member := element.Get(key); member.Present() {
			return member
		}
	}
	return Value{name: key, doc: v.doc}
}

// Text returns a string. It shares no memory with the document.
func (v Value) Text() string {
	v.expect(v.json.Type == gjson.String, "a string")
	return strings.Clone(v.json.Str)
}

// ID returns a string in the one Unicode form that IDs are compared in.
func (v Value) ID() string { return NormalID(v.Text()) }

// IDs returns a list of IDs.
func (v Value) IDs() (ids []string) {
	for _, element := range v.List() {
		ids = append(ids, element.Required().ID())
	}
	return ids
}

// Number returns a finite number.
func (v Value) Number() float64 {
	if !v.expect(v.json.Type == gjson.Number && !math.IsInf(v.json.Num, 0), "a finite number") {
		return 0
	}
	return v.json.Num
}

// Digits returns a number as it was written, or a string that may hold one.
func (v Value) Digits() string {
	if v.json.Type == gjson.Number {
		return v.json.Raw
	}
	v.expect(v.json.Type == gjson.String, "a number")
	return v.json.Str
}

// Int returns a whole number of ordinary size.
func (v Value) Int() int {
	n := v.Number()
	if !v.expect(n == math.Trunc(n) && math.Abs(n) <= math.MaxInt32, "a whole number") {
		return 0
	}
	return int(n)
}

// Bool returns a boolean. The standard also writes them as 0 and 1.
func (v Value) Bool() bool {
	v.expect(v.json.IsBool() || v.json.Raw == "0" || v.json.Raw == "1", "true or false")
	return v.json.Bool()
}

// Raw returns v's JSON, or nil if it is missing.
func (v Value) Raw() json.RawMessage {
	if !v.Present() {
		return nil
	}
	return json.RawMessage(v.json.Raw)
}

// numbers fills into from an array, and returns the array's length.
func (v Value) numbers(into []float64) (n int) {
	if !v.expect(v.json.IsArray(), "an array of numbers") {
		return 0
	}
	v.json.ForEach(func(_, element gjson.Result) bool {
		if n < len(into) {
			into[n] = Value{element, v.name, v.doc}.Required().Number()
		}
		n++
		return true
	})
	return n
}

// NormalID composes accents, so that an ID is the same however it was typed.
func NormalID(id string) string { return norm.NFC.String(id) }

// Clip cuts text to at most n characters for a message.
func Clip(text string, n int) string {
	if len(text) <= n {
		return text
	}
	count := 0
	for i := range text {
		count++
		if count == n {
			return text[:i] + "…"
		}
	}
	return text
}
