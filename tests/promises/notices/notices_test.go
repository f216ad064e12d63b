package main

import (
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func partWith(t *testing.T, names ...string) part {
	files := fstest.MapFS{"internal/used/code.go": {}}
	for _, name := range names {
		files[name] = &fstest.MapFile{Data: []byte("text of " + name)}
	}
	root := t.TempDir()
	if err := os.CopyFS(root, files); err != nil {
		t.Fatal(err)
	}
	return part{name: "library", root: root, used: []string{"internal/used"}}
}

func TestEveryNoticeOfTheCodeInUseIsWritten(t *testing.T) {
	wanted := []string{"LICENSE.md", "NOTICE", "THIRD_PARTY_LICENSES/Other", "internal/COPYING"}
	unwanted := []string{"license.go", "unused/LICENSE"}
	var out strings.Builder
	if err := write(&out, []part{partWith(t, slices.Concat(wanted, unwanted)...)}); err != nil {
		t.Fatal(err)
	}
	for _, name := range slices.Concat(wanted, unwanted) {
		if strings.Contains(out.String(), "text of "+name) != slices.Contains(wanted, name) {
			t.Errorf("wrong about %s:\n%s", name, &out)
		}
	}
}

func TestAPartWithNoLicenceOfItsOwnIsAnError(t *testing.T) {
	err := write(new(strings.Builder), []part{partWith(t, "NOTICE", "internal/LICENSE")})
	if err == nil || !strings.Contains(err.Error(), "library has no licence file") {
		t.Errorf("got %v", err)
	}
}

func TestAPartUnderApacheNeedsTheTextOfThatLicence(t *testing.T) {
	err := write(new(strings.Builder), []part{partWith(t, "LICENSE"), {name: "decoder", underApache: true}})
	if err == nil || !strings.Contains(err.Error(), "decoder needs the text") {
		t.Errorf("got %v", err)
	}
}

func TestBundledFilesAreTracedToTheirPackages(t *testing.T) {
	parts, err := packagesOf([]string{
		"page/main.ts", "node_modules/@scope/a/x.js", "node_modules/@scope/a/y.js",
		"node_modules/b/node_modules/c/x.js", threeLibraries + "fflate.module.js",
	})
	var names []string
	for _, p := range parts {
		names = append(names, strings.Fields(p.name)[0])
	}
	if err != nil || !slices.Equal(names, []string{"@scope/a", "c", "fflate"}) {
		t.Errorf("got %v, %v", names, err)
	}
	if _, err := packagesOf([]string{threeLibraries + "unknown.js"}); err == nil {
		t.Error("a copy with no known licence passes")
	}
}
