package mmmapi

import (
	"encoding/json"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/limits"
)

// These tests hold Routes to the World's table of actions.

func performedActions(t *testing.T) []string {
	plan, err := actions.ReadPlan(actions.Source{Text: []byte("{id: hall, m-locations: [{id: hall, min: [0, 0, 0], max: [9, 9, 3]}]}")})
	if err != nil {
		t.Fatal(err)
	}
	world, _, err := actions.Open(plan, nil, time.Now())
	if err != nil {
		t.Fatal(err)
	}
	return world.Capabilities().Actions
}

func TestEachActionHasOneRouteAndAServiceThatAnswers(t *testing.T) {
	routed := map[string]bool{}
	for _, route := range Routes {
		if routed[route.Action] {
			t.Errorf("%s has two routes", route.Action)
		}
		if route.destination() == "" {
			t.Errorf("no Process answers for the service of %s", route.Action)
		}
		routed[route.Action] = true
	}
	for _, action := range performedActions(t) {
		if !routed[action] {
			t.Errorf("%s is in the table of actions, and needs a row in Routes", action)
		}
	}
}

// An action ignores a field that it does not know, so a misspelt name would drop a
// complement without a word.
func TestEachFieldOfARouteIsOneThatItsActionReads(t *testing.T) {
	l := limits.Default()
	read := func(d *draft) actions.Action {
		request, err := actions.ReadRequest(d.document("key"), l.Nesting)
		if err != nil {
			t.Fatalf("%s: %v", d.Action, err)
		}
		return request.Action
	}
	for _, route := range Routes {
		bare := read(&draft{Route: *route})
		expectRead := func(field string, d *draft) {
			if field != "" && reflect.DeepEqual(read(d), bare) {
				t.Errorf("%s does not read %s", route.Action, field)
			}
		}
		expectRead(route.fields.Nil, &draft{Route: *route, given: Complements{Nil: "x"}})
		expectRead(route.fields.At, &draft{Route: *route, given: Complements{At: "x"}})
		expectRead(route.fields.From, &draft{Route: *route, given: Complements{From: "x"}})
		expectRead(route.fields.To, &draft{Route: *route, given: Complements{To: "x"}})
		expectRead(route.fields.Of, &draft{Route: *route, given: Complements{Of: "x"}})
		for _, field := range route.texts {
			with := map[string]json.RawMessage{"Data": encode("y")} // a Qualifier may count only beside Data
			bare = read(&draft{Route: *route, with: with})
			with[field] = encode("x")
			expectRead(field, &draft{Route: *route, with: with})
		}
	}
}

func TestTheManualHasThePathOfEachPerformedActionAndNoOther(t *testing.T) {
	page, err := os.ReadFile("../../../docs/mmm-api.md")
	if err != nil {
		t.Fatal(err)
	}
	firstCells := strings.Join(regexp.MustCompile(`(?m)^\| [^|]+`).FindAllString(string(page), -1), "")
	performed := performedActions(t)
	for _, route := range Routes {
		path := strings.TrimPrefix(route.Path(), Prefix)
		listed := strings.Contains(firstCells, "`"+path+"`")
		if want := slices.Contains(performed, route.Action); listed != want {
			t.Errorf("%s is performed: %v; docs/mmm-api.md has a row for %s: %v", route.Action, want, path, listed)
		}
	}
}
