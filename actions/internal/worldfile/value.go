package worldfile

import (
	"fmt"
	"iter"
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

// object refuses any key but keys. Those may be in any letter case, and with
// underscores for hyphens.
func (v value) object(keys ...string) object {
	v.is(mapping, "a mapping with keys such as "+keys[0])
	for i, m := range v.members {
		known := slices.IndexFunc(keys, m.is)
		switch {
		case m.isIgnored():
		case known < 0:
			v.mistakes.Add(m.line, "%s", v.unknownKey(i, keys))
		case slices.ContainsFunc(v.members[:i], func(o member) bool { return o.is(keys[known]) }):
			v.mistakes.Add(m.line, "%s has the key %s twice", v.name, keys[known])
		}
	}
	return object{v}
}

// isIgnored reports whether m is only for an editor, or to hold anchors.
func (m member) isIgnored() bool { return m.key == "$schema" || strings.HasPrefix(m.key, "x-") }

func (m member) is(key string) bool {
	return mpai.SameName(m.key, key) || key == "colour" && mpai.SameName(m.key, "color")
}

// otherWords are what other programs call a key, where the nearest in spelling would mislead.
var otherWords = map[string]string{
	"rotation": "orientation", "translation": "position", "pos": "position", "model": "file", "src": "file", "path": "file",
	"parent": "in", "shape": "body", "collider": "body", "size": "body", "locations": "m-locations", "objects": "items",
}

// unknownKey says what is wrong with member number i.
func (v value) unknownKey(i int, keys []string) string {
	m := v.members[i]
	if i > 0 && m.value.kind == absent && isDigits(m.key) && isDigits(strings.TrimPrefix(v.members[i-1].value.text, "-")) {
		before := v.members[i-1]
		return fmt.Sprintf("%s is %s,%s, and a comma ends a value; %s", before.key, before.value.text, m.key, noCommas)
	}
	advice := suggest(m.key, keys)
	if key := otherWords[mpai.Fold(m.key)]; slices.Contains(keys, key) {
		advice = "did you mean " + key + "?"
	}
	return fmt.Sprintf("unknown key %q in %s; %s", mpai.Clip(m.key, 60), v.name, advice)
}

const noCommas = "write a fraction with a point, as in 1.5, and thousands with no comma"

func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// has reports whether a key is there, even with no value.
func (o object) has(key string) bool {
	return slices.ContainsFunc(o.members, func(m member) bool { return m.is(key) })
}

func (o object) get(key string) value {
	for _, m := range o.members {
		if m.is(key) {
			return value{m.value, key, o.mistakes}
		}
	}
	return value{&node{line: o.line}, key, o.mistakes}
}

// each returns the elements of a list. Anything else stands for a list of itself.
func (v value) each() iter.Seq[value] {
	return func(yield func(value) bool) {
		if v.present() && v.kind != list {
			yield(v)
		}
		for n := range v.elements {
			if n.kind != absent && !yield(value{n, v.name, v.mistakes}) {
				return
			}
		}
	}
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

// numbers reads a list, or a mapping that has just the keys named.
func (v value) numbers(names ...string) (numbers []float64) {
	if v.kind == mapping {
		o := v.object(names...)
		for _, name := range names {
			numbers = append(numbers, value{o.get(name).node, name + " of " + v.name, v.mistakes}.required().number())
		}
		return numbers
	}
	v.is(list, "a list of numbers, such as [1, 2, 0]")
	for _, n := range v.list {
		numbers = append(numbers, value{n, v.name, v.mistakes}.required().number())
	}
	return numbers
}

// hasDecimalComma refuses a list such as [1,5, 2], whose spaces say that one of its
// commas is inside a number. It may have the right length all the same.
func (v value) hasDecimalComma() bool {
	spaced := slices.ContainsFunc(v.list[min(1, len(v.list)):], func(n *node) bool { return !n.tight })
	for i := 1; i < len(v.list) && spaced; i++ {
		whole, fraction := v.list[i-1].text, v.list[i].text
		// [0,0, 1] is only untidy, and has always been read as three numbers.
		if v.list[i].tight && isDigits(strings.TrimPrefix(whole, "-")) && isDigits(fraction) && strings.Trim(fraction, "0") != "" {
			v.fail("has %s,%s, which may be one number or two; %s, and put a space after each other comma", whole, fraction, noCommas)
			return true
		}
	}
	return false
}

func (v value) vec() spatial.Vec {
	if v.hasDecimalComma() {
		return spatial.Vec{}
	}
	a := v.numbers("x", "y", "z")
	if len(a) == 3 {
		return spatial.Vec{X: a[0], Y: a[1], Z: a[2]}
	}
	if v.kind == list {
		v.fail("must have 3 numbers, x, y and z, not %d", len(a))
	}
	return spatial.Vec{}
}

func (v value) rotation() spatial.Rotation {
	if v.hasDecimalComma() {
		return spatial.Rotation{}
	}
	r, err := mpai.RotationOf(v.angles())
	if err != nil && (v.kind == list || v.kind == mapping) {
		v.fail("%v", err)
	}
	return r
}

// angles reads an orientation's numbers. Of yaw, pitch and roll, any may be left out.
// x, y and z alone are not taken, since programs differ on what those mean.
func (v value) angles() []float64 {
	if v.kind != mapping || (object{v}).has("w") {
		return v.numbers("w", "x", "y", "z")
	}
	o := v.object("yaw", "pitch", "roll")
	return []float64{o.get("yaw").number(), o.get("pitch").number(), o.get("roll").number()}
}

func (v value) body(maxBoxes int) (body spatial.Body) {
	for element := range v.each() {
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
		if d := mpai.Distance(mpai.Fold(mpai.Clip(word, 60)), mpai.Fold(option)); d < least && d < len(option)-1 {
			best, least = option, d
		}
	}
	if best != "" {
		return "did you mean " + best + "?"
	}
	return "use one of " + strings.Join(options, ", ")
}
