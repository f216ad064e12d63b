package mmmapi

import (
	"strings"
	"testing"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/limits"
)

func TestEachRouteDecodesToItsOwnAction(t *testing.T) {
	l := limits.Default()
	for _, route := range Routes {
		call, err := route.Read([]byte(`{"sourceProcessID": "me"}`), "key", "me", &l)
		if err != nil || call.Requests[0].Name() != route.Action || call.Requests[0].ID != "key" {
			t.Errorf("%s: got %+v, %v", route.Action, call, err)
		}
	}
}

func TestRightsCannotMultiplyAPABeyondTheDocumentSize(t *testing.T) {
	l := limits.Default()
	body := `{"sourceProcessID": "me", "complements": {"With": [{"HidePAID": "big", "x": "` + strings.Repeat("x", 100_000) + `"},
		{"Header": "MMM-RGT-V2.2", "RightsData": [{"PAIDOrPA": [` + strings.Repeat(`"big",`, 50_000) + `"big"]}]}]}}`
	if _, err := Routes[0].Read([]byte(body), "key", "me", &l); err == nil || !strings.Contains(err.Error(), "document-size") {
		t.Fatalf("got %v", err)
	}
}

// Any body is read without a panic, and what is read can be answered.
func FuzzRead(f *testing.F) {
	for i := range Routes {
		f.Add(uint8(i), `{"Nil": "a", "At": "b", "To": "c", "With": ["d", {"itemID": "transaction-0123456789", "status": "Final"}, {"Body": []},
			{"HidePAID": "p", "HidePARQ": {}}, {"Header": "MMM-RGT-V2.2", "RightsData": [{"DeonticVerb": "May", "PAIDOrPA": ["p"]}]},
			{"ItemValueOrRef": [{"Header": "MMM-PPR-V2.2", "PersonalProfile": {"Processes": [{"ProcessIDOrProcess": [{"ProcessID": "x"}]}]}}]}]}`)
	}
	l := limits.Default()
	f.Fuzz(func(t *testing.T, i uint8, complements string) {
		route := Routes[int(i)%len(Routes)]
		call, err := route.Read([]byte(`{"sourceProcessID": "me", "complements": `+complements+`}`), "key", "me", &l)
		if err != nil {
			return
		}
		if status, body := call.Answer(&actions.Response{}, "world"); status/100 != 2 || parse(body).Get("paStatus.code").Str != "Ack" {
			t.Fatalf("got %d %s", status, body)
		}
	})
}
