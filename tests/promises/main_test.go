// Package promises checks that what the last release offered is still there,
// and that the packages import each other in order. See docs/compatibility.md.
package promises

import (
	"bytes"
	"errors"
	"flag"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	module   = "github.com/minstance/minstance"
	checkout = "../.."
)

var renew = flag.Bool("renew", false, "add what is new to the records in testdata")

// guard compares the present text with the record of that name. broken lists
// what the record promises and the present does not keep.
func guard(t *testing.T, name, present string, broken func(record string) []string) {
	t.Helper()
	path := filepath.Join("testdata", name)
	record, err := os.ReadFile(path)
	if *renew && errors.Is(err, fs.ErrNotExist) {
		record, err = []byte(present), nil
	}
	must(t, err)

	// A checkout on Windows may have changed the ends of the lines.
	faults := broken(strings.ReplaceAll(string(record), "\r\n", "\n"))
	if len(faults) > 0 {
		// This also stops a renewal, which would otherwise hide the break.
		t.Fatalf("%s promises what is no longer so; see docs/compatibility.md:\n%s", path, strings.Join(faults, "\n"))
	}
	if *renew {
		must(t, os.WriteFile(path, []byte(present), 0o644))
	}
}

// guardLines guards a record that has one promise on each line.
func guardLines(t *testing.T, name string, present []string) {
	t.Helper()
	slices.Sort(present)
	present = slices.Compact(present)
	guard(t, name, strings.Join(present, "\n")+"\n", func(record string) []string {
		return missingLines(record, present)
	})
}

func missingLines(record string, present []string) (missing []string) {
	for line := range strings.SplitSeq(strings.TrimSpace(record), "\n") {
		if !slices.Contains(present, line) {
			missing = append(missing, "gone: "+line)
		}
	}
	return missing
}

// run returns the output of a program that must succeed, run at the top of the checkout.
func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	var complaints bytes.Buffer
	command := exec.Command(program, args...)
	command.Dir = checkout
	command.Stderr = &complaints
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", command, err, output, &complaints)
	}
	return string(output)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// expectFault checks that a guard names the fault wanted, or finds none if none is wanted.
func expectFault(t *testing.T, faults []string, want string) {
	t.Helper()
	got := strings.Join(faults, "\n")
	if want == "" && got != "" {
		t.Errorf("a harmless change was refused:\n%s", got)
	}
	if !strings.Contains(got, want) {
		t.Errorf("want a fault with %q, got:\n%s", want, got)
	}
}
