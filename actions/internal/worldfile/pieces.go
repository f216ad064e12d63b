package worldfile

import (
	"fmt"
	"strings"
)

// The YAML parser takes over 200 times the size of its text. So the long lists of a
// large file are lifted out in pieces, each of which is parsed when its turn comes.

// pieceSize is about how much text is parsed at once. A smaller file is left whole.
const pieceSize = 32 << 10

// piece is some elements of a list, as a YAML document of their own.
type piece struct {
	text string
	line int // of the file, on which it starts
}

// outline is a file with one word in place of each piece, and all else on its own line.
type outline struct {
	text   string
	pieces map[string]piece // by that word
}

// span is where a piece lies in the file.
type span struct {
	start, end int
	inBrackets bool
}

func outlineOf(text string, size int) outline {
	const word = "piece-of-a-long-list-"
	if len(text) <= size || strings.Contains(text, word) {
		return outline{text: text}
	}
	o := outline{pieces: map[string]piece{}}
	var rest strings.Builder
	done, line := 0, 1
	for i, s := range findSpans(mask(text), size) {
		name, lifted := fmt.Sprint(word, i), text[s.start:s.end]
		rest.WriteString(text[done:s.start])
		line += strings.Count(text[done:s.start], "\n")
		if s.inBrackets {
			o.pieces[name] = piece{"[" + lifted + "\n]", line}
			rest.WriteString(name)
		} else {
			o.pieces[name] = piece{lifted, line}
			rest.WriteString(lifted[:indentOf(lifted)] + "- " + name)
		}
		lines := strings.Count(lifted, "\n")
		rest.WriteString(strings.Repeat("\n", lines))
		done, line = s.end, line+lines
	}
	rest.WriteString(text[done:])
	o.text = rest.String()
	return o
}

func indentOf(line string) int { return len(line) - len(strings.TrimLeft(line, " ")) }

// findSpans returns runs of whole elements of the outermost lists, each of about a
// size, in order. What is left over at the end of a list stays in the outline.
func findSpans(masked string, size int) (spans []span) {
	var dashes dashList
	var brackets bracketList
	offset := 0
	for line := range strings.Lines(masked) {
		if brackets.depth == 0 {
			spans = dashes.take(spans, line, offset, size)
		}
		if !dashes.open {
			spans = brackets.take(spans, line, offset, size)
		}
		offset += len(line)
	}
	return spans
}

// dashList follows a list whose elements each start with a dash.
type dashList struct {
	open   bool
	indent int
	start  int // of the elements that are in no span yet
}

func (l *dashList) take(spans []span, line string, offset, size int) []span {
	indent := indentOf(line)
	content := strings.TrimSpace(line)
	isElement := content == "-" || strings.HasPrefix(content, "- ")
	switch {
	case content == "" || content[0] == '#':
	case !l.open && isElement:
		*l = dashList{true, indent, offset}
	case !l.open || indent > l.indent:
	case !isElement || indent < l.indent:
		l.open = false
	case offset-l.start >= size:
		spans = append(spans, span{start: l.start, end: offset})
		l.start = offset
	}
	return spans
}

// bracketList follows a list in brackets, as JSON has them.
type bracketList struct {
	depth int // of brackets and braces, within the list; 0 outside any
	start int // of the elements that are in no span yet
}

func (l *bracketList) take(spans []span, line string, offset, size int) []span {
	for i := range len(line) {
		switch c, at := line[i], offset+i; {
		case c == '[' && l.depth == 0:
			if opensAValue(line[:i]) {
				l.depth, l.start = 1, at+1
			}
		case l.depth == 0:
		case c == '[' || c == '{':
			l.depth++
		case c == ']' || c == '}':
			l.depth--
		case c == ',' && l.depth == 1 && at-l.start >= size:
			spans = append(spans, span{l.start, at, true})
			l.start = at + 1
		}
	}
	return spans
}

// opensAValue tells a list's bracket from one inside plain text, by what is before it on its line.
func opensAValue(before string) bool {
	before = strings.TrimRight(before, " ")
	return before == "" || strings.HasSuffix(before, ":")
}
