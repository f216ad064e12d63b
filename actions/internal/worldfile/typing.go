package worldfile

import (
	"regexp"
	"strings"
)

// This file has the places where YAML takes what people type for something else,
// without a word. Where the meaning is plain, the text is given the quotes that it lacks.

// keyPattern matches a key at the start of a line or inside braces, up to its value.
func keyPattern(keys string) string { return `(?i)(?:^|[{,]|- )\s*(` + keys + `)\s*:[ \t]+` }

var (
	colourAsComment = regexp.MustCompile(keyPattern(`colou?r`) + `#`)
	colourText      = regexp.MustCompile(`^#[0-9a-fA-F]{6}\b`)
	cutByComment    = regexp.MustCompile(keyPattern(`name|id|file|token`) + `((?:[^\s"'#,{}\[\]&*!|>][^#,{}\[\]]*)?)#`)
	quotedFile      = regexp.MustCompile(keyPattern(`file`) + `"`)
	// escapes are those that a program writes into a path. No one means a tab or a new line.
	escapes = regexp.MustCompile(`\\(?:[\\"/]|x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})`)
)

// quoteAsMeant returns the text with such values quoted. Each line stays where it is.
func quoteAsMeant(text string, m *Mistakes) string {
	if !strings.ContainsAny(text, `#\`) {
		return text
	}
	var out strings.Builder
	out.Grow(len(text))
	number := 0
	for line := range strings.Lines(text) {
		number++
		// Each pass may bring to light what a # has hidden, and quotes one value.
		for before := ""; before != line && len(line) < longestTypedLine && strings.ContainsAny(line, `#\`); {
			before = line
			line = quotePath(quoteName(quoteColour(line), number, m))
		}
		out.WriteString(line)
	}
	return out.String()
}

// longestTypedLine keeps the passes quick. A longer line was written by a program.
const longestTypedLine = 2000

// quoteColour mends `colour: #c08040`, which to YAML is no colour and a comment.
func quoteColour(line string) string {
	at := colourAsComment.FindStringIndex(mask(line))
	if at == nil {
		return line
	}
	start := at[1] - 1
	colour := colourText.FindString(line[start:])
	if colour == "" {
		return line
	}
	return line[:start] + `"` + colour + `"` + line[start+len(colour):]
}

// quoteName mends `name: Crate #2`. Any other # that touches a word might be a
// comment, or would change an ID that is stored, so that is only warned of.
func quoteName(line string, number int, m *Mistakes) string {
	masked := mask(line)
	at := cutByComment.FindStringSubmatchIndex(masked)
	if at == nil {
		return line
	}
	key, start, hash := strings.ToLower(line[at[2]:at[3]]), at[4], at[5]
	rest := strings.TrimRight(line[hash+1:], "\n")
	isComment := hash == start || line[hash-1] == ' ' || line[hash-1] == '\t'
	if !isComment || rest == "" || rest[0] == ' ' || rest[0] == '#' {
		return line
	}
	if key != "name" || rest[0] < '0' || rest[0] > '9' {
		m.Warn(number, "the %s ends before the #, where a comment starts; put it in quotes if it goes on, or else a space after the #", key)
		return line
	}
	rest, _, _ = strings.Cut(rest, " # ")
	inBraces := strings.Contains(masked[:start], "{") || strings.HasSuffix(strings.TrimSpace(rest), "}")
	if end := strings.IndexAny(rest, ",}"); inBraces && end >= 0 {
		rest = rest[:end]
	}
	end := hash + 1 + len(strings.TrimRight(rest, " \t"))
	return line[:start] + singleQuoted(line[start:end]) + line[end:]
}

// quotePath mends `file: "models\table.glb"`, which to YAML has a tab in it.
func quotePath(line string) string {
	at := quotedFile.FindStringIndex(mask(line))
	if at == nil {
		return line
	}
	path, after, closed := strings.Cut(line[at[1]:], `"`)
	if !closed || strings.HasSuffix(path, `\`) || !strings.Contains(escapes.ReplaceAllString(path, ""), `\`) {
		return line
	}
	return line[:at[1]-1] + singleQuoted(path) + after
}

func singleQuoted(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
