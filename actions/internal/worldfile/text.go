package worldfile

import (
	"strings"

	"github.com/minstance/minstance/actions/usertext"
)

// decodeText returns the file as UTF-8 with one kind of line end.
func decodeText(data []byte, m *Mistakes) (string, bool) {
	text, line, err := usertext.Decode(data)
	if err != nil {
		m.Add(line, "%v", err)
		return "", false
	}
	// JSON may be indented with tabs, which YAML forbids. No JSON string holds one.
	if strings.HasPrefix(strings.TrimSpace(text), "{") {
		text = strings.ReplaceAll(text, "\t", " ")
	}
	return text, true
}

// expand replaces each ${NAME} or ${NAME:-default} in v with its variable.
func (v value) expand(env func(string) string) string {
	var out strings.Builder
	for rest := v.text(); ; {
		before, after, found := strings.Cut(rest, "${")
		out.WriteString(before)
		if !found {
			return out.String()
		}
		reference, tail, closed := strings.Cut(after, "}")
		if !closed {
			v.fail("has a ${ with no }")
			return ""
		}
		name, fallback, optional := strings.Cut(reference, ":-")
		setting := env(name)
		if setting == "" && !optional {
			v.fail("needs the environment variable %s, which is not set", name)
		} else if setting == "" {
			setting = fallback
		}
		out.WriteString(setting)
		rest = tail
	}
}
