package worldfile

import (
	"maps"
	"slices"
	"strings"
)

// settingKeys are the top-level keys that name no Process, Location or Item.
var settingKeys = []string{"id", "currency", "registration", "persona", "rules", "limits", "treasury", "prices"}

// Settings has the value of each of a file's settingKeys, as one line of YAML. A
// store keeps them so, since the world file's syntax is the one form of them that
// every later release must read anyway.
type Settings map[string]string

func settingsOf(root object) Settings {
	settings := Settings{}
	for _, key := range settingKeys {
		v := root.get(key)
		if v.present() {
			settings[key] = v.flow()
		}
	}
	return settings
}

// Read returns a File that has just these settings.
func (s Settings) Read() (*File, error) {
	var text strings.Builder
	for _, key := range slices.Sorted(maps.Keys(s)) {
		text.WriteString(key + ": " + s[key] + "\n")
	}
	m := &Mistakes{File: "the stored settings"}
	root := parseYAML(text.String(), pieceSize, m)
	if root == nil {
		return nil, m.Err()
	}
	f := &File{}
	f.readSettings(value{root, "the settings", m}.object(settingKeys...))
	return f, m.Err()
}

// flow writes n on one line, with its aliases resolved.
func (n *node) flow() string {
	var parts []string
	switch n.kind {
	case scalar:
		return Scalar(n.text)
	case list:
		for element := range n.elements {
			parts = append(parts, element.flow())
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case mapping:
		for _, m := range n.members {
			if !m.isIgnored() { // its value was never checked, and aliases could make it vast
				parts = append(parts, Scalar(m.key)+": "+m.value.flow())
			}
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return "null"
}
