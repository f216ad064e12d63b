package worldfile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/pricing"
	"github.com/minstance/minstance/spatial"
)

// value is a node under its key. A getter returns a zero for a value that is
// missing, and records a mistake for one of the wrong form.
type value struct {
	*node
	name     string
	mistakes *Mistakes
}

func (v value) present() bool { return v.kind != absent }

// fail records a mistake. The format continues a sentence that names v.
func (v value) fail(format string, args ...any) {
	v.mistakes.Add(v.line, "%s %s", v.name, fmt.Sprintf(format, args...))
}

func (v value) required() value {
	if !v.present() {
		v.fail("is missing")
	}
	return v
}

func (v value) is(k kind, what string) bool {
	if v.present() && v.kind != k {
		v.fail("must be %s", what)
	}
	return v.kind == k
}

// object is a mapping whose keys have been checked.
type object struct{ value }

func (v value) object(keys ...string) object {
	v.is(mapping, "a mapping with keys such as "+keys[0])
	for i, m := range v.members {
		switch {
		case m.key == "shape" && slices.Contains(keys, "body"): // as GET /items/{id} calls it
			v.mistakes.Add(m.line, "unknown key %q in %s; write `body: mesh`", m.key, v.name)
		case !slices.Contains(keys, m.key):
			v.mistakes.Add(m.line, "unknown key %q in %s; %s", mpai.Clip(m.key, 60), v.name, suggest(m.key, keys))
		case slices.ContainsFunc(v.members[:i], func(o member) bool { return o.key == m.key }):
			v.mistakes.Add(m.line, "%s has the key %s twice", v.name, m.key)
		}
	}
	return object{v}
}

// has reports whether a key is there, even with no value.
func (o object) has(key string) bool {
	return slices.ContainsFunc(o.members, func(m member) bool { return m.key == key })
}

func (o object) get(key string) value {
	for _, m := range o.members {
		if m.key == key {
			return value{m.value, key, o.mistakes}
		}
	}
	return value{&node{line: o.line}, key, o.mistakes}
}

// each returns the elements of a list. Anything else stands for a list of itself.
func (v value) each() (elements []value) {
	if v.present() && v.kind != list {
		return []value{v}
	}
	for _, n := range v.list {
		if n.kind != absent {
			elements = append(elements, value{n, v.name, v.mistakes})
		}
	}
	return elements
}

func (v value) text() string {
	v.is(scalar, "a single value")
	return strings.TrimSpace(v.node.text)
}

func (v value) id() string { return mpai.NormalID(v.text()) }

// choice returns one of options, whatever its letter case; the first if v is missing.
func choice[T ~string](v value, options ...T) T {
	names := make([]string, len(options))
	for i, option := range options {
		names[i] = string(option)
		if !v.present() || mpai.Fold(v.text()) == mpai.Fold(names[i]) {
			return option
		}
	}
	v.fail("cannot be %q; it is one of %s", mpai.Clip(v.text(), 60), strings.Join(names, ", "))
	return options[0]
}

func (v value) flag(fallback bool) bool {
	if !v.present() {
		return fallback
	}
	return slices.Contains([]string{"true", "yes", "on"}, choice(v, "true", "false", "yes", "no", "on", "off"))
}

func (v value) number() float64 {
	if !v.is(scalar, "a number") {
		return 0
	}
	n, err := strconv.ParseFloat(v.text(), 64)
	if err != nil || !(math.Abs(n) <= spatial.MaxCoordinate) {
		v.fail("must be a number between -1000000 and 1000000, such as 2.5, not %q", mpai.Clip(v.text(), 60))
		return 0
	}
	return n
}

func (v value) positive(fallback float64) float64 {
	if !v.present() {
		return fallback
	}
	n := v.number()
	if n <= 0 {
		v.fail("must be above zero")
	}
	return n
}

func (v value) between(least, most float64, unit string, fallback float64) float64 {
	if !v.present() {
		return fallback
	}
	n, err := strconv.ParseFloat(v.text(), 64)
	if err != nil || !(n >= least && n <= most) {
		v.fail("must be from %v to %v %s, as a plain number, not %q", least, most, unit, mpai.Clip(v.text(), 60))
	}
	return n
}

func (v value) count() int {
	n, err := strconv.Atoi(v.text())
	if v.present() && (err != nil || n < 0) {
		v.fail("must be a whole number")
	}
	return n
}

func (v value) numbers() (numbers []float64) {
	v.is(list, "a list of numbers, such as [1, 2, 0]")
	for _, n := range v.list {
		numbers = append(numbers, value{n, v.name, v.mistakes}.required().number())
	}
	return numbers
}

func (v value) vec() spatial.Vec {
	a := v.numbers()
	if len(a) == 3 {
		return spatial.Vec{X: a[0], Y: a[1], Z: a[2]}
	}
	if v.kind == list {
		v.fail("must have 3 numbers, x, y and z, not %d", len(a))
	}
	return spatial.Vec{}
}

func (v value) rotation() spatial.Rotation {
	r, err := mpai.RotationOf(v.numbers())
	if err != nil && v.kind == list {
		v.fail("%v", err)
	}
	return r
}

func (v value) body(maxBoxes int) (body spatial.Body) {
	for _, element := range v.each() {
		box := element.object("min", "max")
		body = append(body, spatial.Box{Min: box.get("min").required().vec(), Max: box.get("max").required().vec()})
	}
	if err := mpai.CheckBody(body, maxBoxes); err != nil {
		v.fail("%v", err)
	} else if v.present() && body == nil {
		v.fail("has no boxes")
	}
	return body
}

// parsed reads a scalar with a parser whose errors are whole sentences.
func parsed[T any](v value, parse func(string) (T, error)) (result T) {
	if !v.is(scalar, "a single value") {
		return result
	}
	result, err := parse(v.text())
	if err != nil {
		v.mistakes.Add(v.line, "%s: %v", v.name, err)
	}
	return result
}

func (v value) amount() pricing.Amount { return parsed(v, pricing.ParseAmount) }

func (v value) moment() time.Time {
	return parsed(v, func(text string) (time.Time, error) {
		for _, layout := range []string{time.RFC3339, time.DateOnly} {
			if t, err := time.Parse(layout, text); err == nil {
				return t, nil
			}
		}
		return time.Time{}, fmt.Errorf("%q is not a date such as 2027-01-31 or 2027-01-31T18:00:00Z", text)
	})
}

// action returns the Process Action that name, found in v, stands for.
func (v value) action(name string) *mpai.PA {
	pa := mpai.Named(name)
	if pa == nil {
		var names []string
		for _, known := range mpai.All() {
			names = append(names, known.Name)
		}
		v.fail("names %q, which is not an action; %s", mpai.Clip(name, 60), suggest(name, names))
	}
	return pa
}

// suggest names the option nearest to a mistyped word, or else lists them all.
func suggest(word string, options []string) string {
	best, least := "", 3
	for _, option := range options {
		if d := editDistance(mpai.Fold(mpai.Clip(word, 60)), mpai.Fold(option)); d < least && d < len(option)-1 {
			best, least = option, d
		}
	}
	if best != "" {
		return "did you mean " + best + "?"
	}
	return "use one of " + strings.Join(options, ", ")
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
