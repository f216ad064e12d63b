package main

import (
	"encoding/json"
	"slices"
	"strings"
)

// numeric are the names, in lower case, whose values are numbers or lists of them.
var numeric = []string{
	"cartposition", "orientation", "min", "max", "rx", "ry", "rz", "scale", "near", "range", "limit",
	"flagsbyte", "starttime", "endtime",
}

// carried are those whose values are the user's own JSON, and are passed on as they are.
var carried = []string{
	"message", "threedmodelobject", "visualobject", "acousticprofile", "lightsource", "audiosource", "personalstatus",
}

// strictJSON makes JSON of what people type for it. It puts spaces for comments, for a
// comma before a closing bracket, and for the quotes around a number where the
// standard has one. All else stays where it is, so an error still has its line.
func strictJSON(text string) string {
	out := []byte(text)
	var key, lastString string // key is the name of the value that comes next
	var keys []string          // of the arrays and objects that are open
	comma := -1                // where one stands that nothing has followed yet
	for i := 0; i < len(text); i++ {
		if end := commentEnd(text, i); end > i {
			blank(out[i:end])
			i = end - 1
			continue
		}
		switch c := text[i]; c {
		case ' ', '\t', '\n':
			continue
		case ',':
			comma = i
			continue
		case ':':
			key = strings.ToLower(lastString)
		case '[', '{':
			keys = append(keys, key)
		case ']', '}':
			if comma >= 0 {
				out[comma] = ' '
			}
			if last := len(keys) - 1; last >= 0 {
				key, keys = keys[last], keys[:last]
			}
		case '"':
			end := closingQuote(text, i)
			lastString = text[i+1 : end]
			if end < len(text) && slices.Contains(numeric, key) && isNumber(lastString) && !isKey(text[end+1:]) && !isCarried(keys) {
				out[i], out[end] = ' ', ' '
			}
			i = end
		}
		comma = -1
	}
	return string(out)
}

// commentEnd returns where a comment that starts at i ends, or i if none does.
func commentEnd(text string, i int) int {
	switch rest := text[i:]; {
	case strings.HasPrefix(rest, "//"), rest[0] == '#', strings.HasPrefix(rest, "```"): // a Markdown fence, pasted along
		line, _, _ := strings.Cut(rest, "\n")
		return i + len(line)
	case strings.HasPrefix(rest, "/*"):
		inside, _, closed := strings.Cut(rest[2:], "*/")
		if closed {
			return i + len(inside) + len("/**/")
		}
	}
	return i
}

func blank(text []byte) {
	for i, c := range text {
		if c != '\n' {
			text[i] = ' '
		}
	}
}

// closingQuote returns where the string that opens at i ends, or len(text).
func closingQuote(text string, i int) int {
	for i++; i < len(text) && text[i] != '"'; i++ {
		if text[i] == '\\' {
			i++
		}
	}
	return min(i, len(text))
}

func isNumber(text string) bool {
	return strings.Trim(text, "+-.0123456789eE") == "" && json.Valid([]byte(text))
}

func isKey(after string) bool { return strings.HasPrefix(strings.TrimLeft(after, " \t\n"), ":") }

func isCarried(keys []string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return slices.Contains(carried, key) })
}
