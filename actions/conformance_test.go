package actions

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions/internal/mpai"
)

func TestTheConformancePageHasTheStateOfEachAction(t *testing.T) {
	page, err := os.ReadFile("../docs/conformance.md")
	if err != nil {
		t.Fatal(err)
	}
	states := map[string]string{}
	for _, row := range regexp.MustCompile(`(?m)^\| ([\w -]+?)(?: ★)? \| (Performed|Refused) \|`).FindAllStringSubmatch(string(page), -1) {
		states[row[1]] = row[2]
	}
	for _, pa := range mpai.All() {
		_, performed := table[pa]
		if want := map[bool]string{true: "Performed", false: "Refused"}[performed]; states[pa.Name] != want {
			t.Errorf("%s is %s, and the page says %q", pa.Name, want, states[pa.Name])
		}
	}
	if count := fmt.Sprintf("%d of the standard's %d", len(table), len(mpai.All())); len(states) != len(mpai.All()) || !strings.Contains(string(page), count) {
		t.Errorf("the page has %d rows, or does not say %q", len(states), count)
	}
}

func TestTheSDKHasTheHeaderAndTheSlotsOfEachAction(t *testing.T) {
	source, err := os.ReadFile("../client-js/src/documents.ts")
	if err != nil {
		t.Fatal(err)
	}
	inSDK := map[string]string{}
	for _, row := range regexp.MustCompile(`(?m)^\t"?([\w -]+)"?: \["(\w+)", (\d+, \d+)\],$`).FindAllStringSubmatch(string(source), -1) {
		inSDK[row[1]] = "MMM-" + row[2] + "-V2.2, " + row[3]
	}
	for pa, row := range table {
		want := fmt.Sprintf("%s, %d, %d", pa.Header(), row.rights.request, row.spm.request)
		if inSDK[pa.Name] != want {
			t.Errorf("%s is %s, and the SDK's catalogue says %q", pa.Name, want, inSDK[pa.Name])
		}
	}
	if len(inSDK) != len(table) || !strings.Contains(string(source), fmt.Sprintf("dryRunSlot = %d;", dryRunSlots.request)) {
		t.Errorf("the SDK has %d actions, or another slot for a dry run", len(inSDK))
	}
}
