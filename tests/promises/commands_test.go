package promises

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

var (
	listedCommand = regexp.MustCompile(`(?m)^  ([a-z][\w-]*(?: [a-z][\w-]*)*)  `)
	usageArgument = regexp.MustCompile(`(\[?)<[^>]+>`)
	// A flag's entry begins near the margin, unlike the name of a flag in another's description.
	flagEntry    = regexp.MustCompile(`^ {2,6}(?:(-\w), )?(--[\w-]+)(=\S*)?`)
	variableName = regexp.MustCompile(`\$(MINSTANCE_\w+)`)
)

// commandLines lists what the program's help says that each command takes.
func commandLines(t *testing.T, program string) (lines []string) {
	_, listing, _ := strings.Cut(run(t, program, "--help"), "\nCommands:\n")
	for _, match := range listedCommand.FindAllStringSubmatch(listing, -1) {
		command := match[1]
		help := run(t, program, append(strings.Fields(command), "--help")...)
		lines = append(lines, helpLines(command, help)...)
	}
	return lines
}

func helpLines(command, help string) []string {
	usage, rest, _ := strings.Cut(help, "\n")
	lines := []string{command}

	// Scripts give arguments by position, so their names may change. A flag that
	// must be given is in the usage too, and a new one would break every script.
	arguments := usageArgument.FindAllStringSubmatch(usage, -1)
	required := strings.Count(usage, " --")
	for _, argument := range arguments {
		if argument[1] == "" {
			required++
		}
	}
	for given := required; given <= max(required, len(arguments)); given++ {
		lines = append(lines, fmt.Sprintf("%s runs with arguments: %d", command, given))
	}

	var flag string
	for line := range strings.Lines(rest) {
		entry := flagEntry.FindStringSubmatch(line)
		if entry != nil && entry[2] != "--help" {
			flag = command + " " + entry[2]
			lines = append(lines, flagLines(flag, entry[1], entry[3])...)
		}
		for _, variable := range variableName.FindAllStringSubmatch(line, -1) {
			lines = append(lines, flag+" from "+variable[1])
		}
	}
	return lines
}

func flagLines(flag, short, value string) []string {
	lines := []string{flag}
	if value != "" {
		lines[0] += " VALUE"
	}
	if short != "" {
		lines = append(lines, flag+" or "+short)
	}
	return lines
}

func TestTheCommandGuardTellsAdditionsFromBreaks(t *testing.T) {
	const released = `Usage: minstance put <file> [flags]

Flags:
      --json      Print JSON.
      --up=AXIS   A model's up axis
                  ($MINSTANCE_UP).
`
	record := strings.Join(helpLines("put", released), "\n")
	for _, c := range []struct{ old, new, fault string }{
		{"<file>", "<path> [<name>]", ""},
		{"Flags:", "Flags:\n      --new=X   New ($MINSTANCE_NEW).", ""},
		{"<file>", "<file> <name>", "put runs with arguments: 1"},
		{"<file>", "--id=ID <file>", "put runs with arguments: 1"},
		{"--json ", "--json=X", "put --json"},
		{"--up", "--axis", "put --up VALUE"},
		{"_UP", "_AXIS", "put --up from MINSTANCE_UP"},
	} {
		present := helpLines("put", strings.Replace(released, c.old, c.new, 1))
		expectFault(t, missingLines(record, present), c.fault)
	}
}
