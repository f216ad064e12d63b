package mpai

import (
	"fmt"
	"slices"
	"strings"
)

// This file matches names as people type them. An optional field that is not
// matched is ignored with an Ack, which is the worst way to misread a request.

// SameName reports whether two names differ only in letter case, hyphens and underscores.
func SameName(a, b string) bool {
	for {
		a, b = skipJoiners(a), skipJoiners(b)
		if a == "" || b == "" {
			return a == b
		}
		if lower(a[0]) != lower(b[0]) {
			return false
		}
		a, b = a[1:], b[1:]
	}
}

func skipJoiners(name string) string {
	for name != "" && (name[0] == '-' || name[0] == '_' || name[0] == ' ') {
		name = name[1:]
	}
	return name
}

func lower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}

func hasSuffix(name, suffix string) bool {
	return len(name) >= len(suffix) && strings.EqualFold(name[len(name)-len(suffix):], suffix)
}

// Distance returns how many slips lie between two short words. A slip is a letter
// that is added, left out or wrong, or two that are swapped.
func Distance(a, b string) int {
	twoAbove, above, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		twoAbove, above, row = above, row, twoAbove
		row[0] = i + 1
		for j := range len(b) {
			replaced := above[j]
			if a[i] != b[j] {
				replaced++
			}
			row[j+1] = min(replaced, row[j]+1, above[j+1]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], twoAbove[j-1]+1)
			}
		}
	}
	return row[len(b)]
}

// miss is a name that a document has, where one that is like it was looked for in vain.
type miss struct{ given, wanted string }

// mostMisses bounds what a document can make its reader remember and compare.
const mostMisses = 64

// noteMiss is called for each name that stands where wanted does not. It is on the
// path of every request, so it only weeds out what is plainly another name.
func (d *Document) noteMiss(given, wanted string) {
	const shortest = 4 // any two shorter words are alike
	last, lastWanted := len(given)-1, len(wanted)-1
	switch {
	case len(wanted) < shortest || given == "" || last > lastWanted+2 || last < lastWanted-2:
	case lower(given[0]) != lower(wanted[0]) && lower(given[last]) != lower(wanted[lastWanted]):
	case len(d.misses) < mostMisses && !slices.Contains(d.misses, miss{given, wanted}):
		d.misses = append(d.misses, miss{given, wanted})
	}
}

// noteRead records that a name has meant something, and so is no slip.
func (d *Document) noteRead(name string) {
	if len(d.read) < cap(d.read) && !slices.Contains(d.read, name) {
		d.read = append(d.read, name)
	}
}

// Hint returns a sentence about the first name that was ignored and is nearly one
// that would have been read, or "". Call it after reading.
func (d *Document) Hint() string {
	for _, m := range d.misses {
		if slices.ContainsFunc(d.read, func(name string) bool { return SameName(name, m.given) }) {
			continue
		}
		given, wanted := Fold(m.given), Fold(m.wanted)
		// The standard has many pairs such as Position and PositionID, or PointOfView1 and 2.
		if stem(given) == stem(wanted) {
			continue
		}
		const long = 8
		if Distance(given, wanted) <= 1+min(1, len(wanted)/long) {
			return fmt.Sprintf("%q was ignored; did you mean %s?", m.given, m.wanted)
		}
	}
	return ""
}

func stem(folded string) string {
	return strings.TrimSuffix(strings.TrimRight(folded, "0123456789"), "id")
}
