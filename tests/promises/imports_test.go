package promises

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// order says what may import what. A package may import those to the right of
// it, and whatever they may import in turn. A name that ends in /... also stands
// for every package beneath it that has no row, and those may import each other.
var order = map[string][]string{
	"cmd/...": {"server", "server/load/..."},
	"server":  {"server/internal/web", "server/internal/upkeep"},

	"server/internal/web": {"server/internal/edge", "server/internal/spec", "server/internal/backup"},
	"server/internal/edge": {
		"server/internal/cluster/...", "server/internal/listen", "server/internal/view",
		"server/internal/login", "server/internal/metrics",
	},

	"server/internal/upkeep":      {"server/internal/authority", "server/internal/store", "server/internal/sleep"},
	"server/internal/listen":      {"server/internal/nonblock", "server/internal/sleep", "actions/limits"},
	"server/internal/metrics":     {"actions"},
	"server/internal/cluster/...": {"server/internal/authority", "server/internal/store", "server/internal/sleep"},
	"server/internal/spec":        {"server/internal/mmmapi"},
	"server/internal/backup":      {"server/internal/store"},
	"server/internal/view":        {"server/internal/wire"},
	"server/internal/authority":   {"actions"},
	"server/internal/store":       {"actions"},
	"server/internal/mmmapi":      {"actions"},
	"server/internal/login":       {"actions"},
	"server/internal/wire":        {"actions"},
	"server/internal/sleep":       {},
	"server/internal/nonblock":    {},

	// A program that only talks to a server must not link one.
	"server/load/...":   {"server/client/..."},
	"server/client/...": {"server/internal/wire", "server/internal/sleep"},

	"actions":                   {"actions/internal/inbox", "actions/internal/ledger"},
	"actions/internal/inbox":    {"actions/internal/records", "actions/internal/timers"},
	"actions/internal/ledger":   {"actions/internal/records"},
	"actions/internal/records":  {"actions/internal/..."},
	"actions/internal/timers":   {},
	"actions/internal/...":      {"actions/limits", "actions/usertext", "spatial/..."},
	"actions/limits":            {"actions/usertext"},
	"actions/internal/duration": {},
	"actions/usertext":          {},
	"spatial/...":               {},
}

// rowOf returns the nearest row of a package, or "" if it has none.
func rowOf(name string) string {
	if _, listed := order[name]; listed {
		return name
	}
	folders := strings.Split(name, "/")
	for depth := len(folders); depth > 0; depth-- {
		row := strings.Join(folders[:depth], "/") + "/..."
		if _, listed := order[row]; listed {
			return row
		}
	}
	return ""
}

// rowsRightOf returns every row to which the arrows lead from a row.
func rowsRightOf(row string) []string {
	found := slices.Clone(order[row])
	for i := 0; i < len(found); i++ {
		for _, next := range order[found[i]] {
			if !slices.Contains(found, next) {
				found = append(found, next)
			}
		}
	}
	return found
}

func importFaults(name string, imports []string) (faults []string) {
	row := rowOf(name)
	if row == "" {
		return []string{name + " needs a row in the order of imports"}
	}
	allowed := append(rowsRightOf(row), row)
	for _, path := range imports {
		imported, ours := strings.CutPrefix(path, module+"/")
		if ours && !slices.Contains(allowed, rowOf(imported)) {
			faults = append(faults, fmt.Sprintf("%s may not import %s", name, imported))
		}
	}
	return faults
}

func TestImportsGoOnlyToTheRight(t *testing.T) {
	listing := run(t, "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")
	for line := range strings.Lines(listing) {
		paths := strings.Fields(line)
		name := strings.TrimPrefix(paths[0], module+"/")
		if inFolder(name, "tests") {
			continue
		}
		for _, fault := range importFaults(name, paths[1:]) {
			t.Error(fault)
		}
	}
}

// A circle would let each of its rows import all the others.
func TestTheOrderHasNoCircleAndNoLooseEnd(t *testing.T) {
	for row, arrows := range order {
		if slices.Contains(rowsRightOf(row), row) {
			t.Errorf("%s is to the right of itself", row)
		}
		for _, target := range arrows {
			if _, listed := order[target]; !listed {
				t.Errorf("%s points at %s, which has no row", row, target)
			}
		}
	}
}

func TestTheOrderTellsGoodImportsFromBad(t *testing.T) {
	for _, c := range []struct{ name, imported, fault string }{
		{"cmd/new", "spatial", ""},
		{"actions/internal/new", "actions/internal/mpai", ""},
		{"actions/internal/new", "actions", "may not import"},
		{"server/client", "server/internal/store", "may not import"},
		{"server", "tests/redistest", "may not import"},
		{"server/internal/new", "actions", "needs a row"},
	} {
		expectFault(t, importFaults(c.name, []string{module + "/" + c.imported}), c.fault)
	}
}

// inFolder reports whether any step of an import path has that name.
func inFolder(path, folder string) bool {
	return slices.Contains(strings.Split(path, "/"), folder)
}
