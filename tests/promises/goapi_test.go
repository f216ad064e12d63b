package promises

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
	"golang.org/x/exp/apidiff"
)

func TestGoPackagesKeepWhatTheyExported(t *testing.T) {
	t.Parallel()
	public, compiled := loadPublicPackages(t)
	present := outlineAll(public)
	guard(t, "go.txtar", present, func(record string) []string {
		return goFaults(record, present, compiled)
	})
}

// loadPublicPackages returns the packages that another module can import, and
// an importer of everything that they use.
func loadPublicPackages(t *testing.T) ([]*types.Package, types.Importer) {
	var paths []string
	for line := range strings.Lines(run(t, "go", "list", "-f", "{{.Name}} {{.ImportPath}}", "./...")) {
		name, path, _ := strings.Cut(strings.TrimSpace(line), " ")
		if name != "main" && !inFolder(path, "internal") && !inFolder(path, "tests") {
			paths = append(paths, path)
		}
	}

	exportFiles := map[string]string{}
	args := append([]string{"list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}"}, paths...)
	for line := range strings.Lines(run(t, "go", args...)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exportFiles[path] = file
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exportFiles[path])
	})

	var public []*types.Package
	for _, path := range paths {
		pkg, err := compiled.Import(path)
		must(t, err)
		public = append(public, pkg)
	}
	return public, compiled
}

// goFaults has apidiff compare two archives of outlines.
func goFaults(record, present string, compiled types.Importer) (faults []string) {
	today := &outlineImporter{sources: map[string][]byte{}, checked: map[string]*types.Package{}, others: compiled}
	for _, file := range txtar.Parse([]byte(present)).Files {
		today.sources[module+"/"+file.Name] = file.Data
	}
	for _, file := range txtar.Parse([]byte(record)).Files {
		changes, err := today.changesSince(module+"/"+file.Name, file.Data)
		if err != nil {
			faults = append(faults, err.Error())
		}
		for _, change := range changes {
			if !change.Compatible && !isRiseOfStoreFormat(file.Name, change.Message) {
				faults = append(faults, file.Name+": "+change.Message)
			}
		}
	}
	return faults
}

// A release opens the stores of every earlier format, so this constant may rise.
func isRiseOfStoreFormat(pkg, message string) bool {
	var from, to int
	_, err := fmt.Sscanf(message, "StoreFormat: value changed from %d to %d", &from, &to)
	return pkg == "actions" && err == nil && to > from
}

// outlineImporter gives this module's packages from their present outlines.
type outlineImporter struct {
	sources map[string][]byte
	checked map[string]*types.Package
	others  types.Importer
}

func (im *outlineImporter) changesSince(path string, record []byte) ([]apidiff.Change, error) {
	present, err := im.Import(path)
	if err != nil {
		return nil, err
	}
	// The record imports the present packages, as an old program would. So a type
	// of another package may be renamed, if its old name stays as an alias.
	released, err := im.check(path, record)
	if err != nil {
		return nil, err
	}
	return apidiff.Changes(released, present).Changes, nil
}

func (im *outlineImporter) Import(path string) (*types.Package, error) {
	if !strings.HasPrefix(path, module+"/") {
		return im.others.Import(path)
	}
	if im.sources[path] == nil {
		return nil, fmt.Errorf("the package %s is gone", path)
	}
	if im.checked[path] == nil {
		pkg, err := im.check(path, im.sources[path])
		if err != nil {
			return nil, err
		}
		im.checked[path] = pkg
	}
	return im.checked[path], nil
}

func (im *outlineImporter) check(path string, source []byte) (*types.Package, error) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, path, source, 0)
	if err != nil {
		return nil, err
	}
	config := types.Config{Importer: im, IgnoreFuncBodies: true}
	return config.Check(path, files, []*ast.File{file}, nil)
}

func TestTheGoGuardTellsAdditionsFromBreaks(t *testing.T) {
	const released = `package actions
const StoreFormat = 2
const Gap = 0.001
type Action interface{ decide() }
type Store interface{ Get() }
type Move struct{ Item string; place }
type place struct{ Location string }
func (*Move) decide() {}
func (Move) Check(n int) {}
type verdict struct{ Cause cause }
type cause struct{ Text string }
func Try() verdict
`
	outlineOf := func(t *testing.T, source string) string {
		pkg, err := new(outlineImporter).check(module+"/actions", []byte(source))
		must(t, err)
		return outlineAll([]*types.Package{pkg})
	}
	for _, c := range []struct{ old, new, fault string }{
		{"= 2", "= 3", ""},
		{"Item string", "Item, Route string", ""},
		{"decide", "judge", ""},
		{"place", "spot", ""},
		{"type Move struct", "type Move = Step; type Step struct", ""},
		{"= 2", "= 1", "StoreFormat: value changed"},
		{"0.001", "0.002", "Gap: value changed"},
		{"Item string", "ID string", "Move.Item: removed"},
		{"Location string", "Location int", "Move.Location: changed"},
		{"Item string", "Item string; legs []int", "old is comparable"},
		{"(n int)", "(n, m int)", "Move.Check: changed"},
		{"(Move) Check", "(*Move) Check", "Move.Check: removed"},
		{"Text string", "", "Text: removed"},
		{"Get()", "Get(); Put()", "Store.Put: added"},
		{"func (*Move) decide() {}", "", "Implements_Action: removed"},
	} {
		t.Run(c.old+" to "+c.new, func(t *testing.T) {
			present := outlineOf(t, strings.ReplaceAll(released, c.old, c.new))
			expectFault(t, goFaults(outlineOf(t, released), present, nil), c.fault)
		})
	}
}
