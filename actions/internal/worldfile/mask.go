package worldfile

import "strings"

// mask returns YAML with spaces for all that is inside quotes or in a comment, so
// that its brackets, commas and keys can be found by looking. The quotes and each
// comment's # stay. It has the text's length and lines.
//
// It is no parser: it takes a quote to end with its line. Its users lose nothing but
// their help if it is wrong.
func mask(text string) string {
	out := []byte(text)
	var quote, previous byte // previous is the last character of the line that is no space
	for i := 0; i < len(out); i++ {
		c := out[i]
		switch {
		case c == '\n':
			quote, previous = 0, 0
		case quote == '#':
			out[i] = ' '
		case quote != 0 && isEscape(text[i:], quote):
			out[i], out[i+1] = ' ', ' '
			i++
		case quote != 0 && c == quote:
			quote, previous = 0, c
		case quote != 0:
			out[i] = ' '
		case c == '#' && (previous == 0 || text[i-1] == ' ' || text[i-1] == '\t'):
			quote = c
		case (c == '"' || c == '\'') && (previous == 0 || strings.IndexByte(":,[{-?", previous) >= 0):
			quote = c
		case c != ' ' && c != '\t':
			previous = c
		}
	}
	return string(out)
}

// isEscape reports whether text starts with two characters that stand for one inside a quote.
func isEscape(text string, quote byte) bool {
	if len(text) < 2 || text[1] == '\n' {
		return false
	}
	return quote == '"' && text[0] == '\\' || quote == '\'' && text[:2] == "''"
}
