package threemf

import (
	"encoding/xml"
	"slices"
	"strings"
)

// Nearly all of a model is runs of alike elements, such as <vertex x="0" y="0" z="0"/>.
// encoding/xml would allocate some 700 bytes for each. So it reads the first of a
// run, which settles the namespace, and this file reads the others in place. At
// anything out of the ordinary it stops, and encoding/xml goes on from there.

// repeated names the elements that come in runs. None has an attribute with a prefix that is read.
var repeated = []string{"vertex", "triangle", "color", "tex2coord"}

const (
	whiteSpace     = " \t\r\n"
	mostAttributes = 16
)

// startsRun reports whether a sibling of t that is spelled the same means the same.
func (t *tag) startsRun() bool {
	declaresSpace := func(a xml.Attr) bool { return a.Name.Space == "xmlns" || a.Name.Local == "xmlns" }
	return slices.Contains(repeated, t.Name.Local) && !slices.ContainsFunc(t.Attr, declaresSpace)
}

// readSibling gives t the attributes of the empty element at the start of text, if
// that is spelled as given, and returns what follows it.
func (t *tag) readSibling(text, spelling string) (rest string, ok bool) {
	rest, ok = cutPrefixes(skipSpace(text), "<", spelling)
	t.Attr = t.Attr[:0]
	for n := 0; ok && n <= mostAttributes; n++ {
		next := skipSpace(rest)
		if after, closed := strings.CutPrefix(next, "/>"); closed {
			return after, true
		}
		if content, open := strings.CutPrefix(next, ">"); open {
			return cutPrefixes(skipSpace(content), "</", spelling, ">")
		}
		if len(next) == len(rest) { // an attribute needs a space before it
			break
		}
		rest, ok = t.readAttribute(next)
	}
	return "", false
}

func (t *tag) readAttribute(text string) (rest string, ok bool) {
	name := text[:span(text, isNameCharacter)]
	rest, ok = strings.CutPrefix(text[len(name):], "=")
	if !ok || name == "" || !isLetter(name[0]) || strings.HasPrefix(name, "xmlns") || rest == "" {
		return "", false
	}
	quote, rest := rest[:1], rest[1:]
	value := rest[:span(rest, isPlainCharacter)]
	rest, ok = strings.CutPrefix(rest[len(value):], quote)
	if !strings.Contains(name, ":") {
		t.Attr = append(t.Attr, xml.Attr{Name: xml.Name{Local: name}, Value: value})
	}
	return rest, ok && (quote == `"` || quote == "'") && strings.Count(name, ":") <= 1
}

// spellingAt returns the name of the element that starts text, with its prefix.
func spellingAt(text string) string {
	text = strings.TrimPrefix(text, "<")
	return text[:strings.IndexAny(text, whiteSpace+"/>")]
}

func cutPrefixes(text string, prefixes ...string) (rest string, ok bool) {
	for _, prefix := range prefixes {
		text, ok = strings.CutPrefix(text, prefix)
		if !ok {
			return "", false
		}
	}
	return text, true
}

// span counts the bytes at the start of text that are wanted.
func span(text string, wanted func(byte) bool) (n int) {
	for n < len(text) && wanted(text[n]) {
		n++
	}
	return n
}

func skipSpace(text string) string { return text[span(text, isSpace):] }

func isSpace(c byte) bool  { return c == ' ' || c == '\n' || c == '\t' || c == '\r' }
func isLetter(c byte) bool { return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' }

func isNameCharacter(c byte) bool { return isLetter(c) || '0' <= c && c <= '9' || c == '_' || c == ':' }

// isPlainCharacter reports whether c stands for itself in an attribute's value.
func isPlainCharacter(c byte) bool {
	return ' ' <= c && c <= '~' && c != '"' && c != '\'' && c != '<' && c != '&'
}
