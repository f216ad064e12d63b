package server

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
	"github.com/minstance/minstance/tests/redistest"
)

var grounded = strings.Replace(harbour, "position: [0, -10, 0]}", "position: [0, -10, 0], walk: true}", 1)

// terrace is a ramp that rises eastward by 1 m over 4 m, to a deck that is 4 m square.
// The comment makes it too large to be kept among the records.
var terrace = "v 0 0 0\nv 0 4 0\nv 4 4 1\nv 4 0 1\nv 8 4 1\nv 8 0 1\nf 1 2 3 4\nf 4 3 5 6\n#" + strings.Repeat(" pad", 2000) + "\n"

// buildTerrace places one with its foot at 10, -12.
func (s *site) buildTerrace() string {
	s.t.Helper()
	hash, err := s.as("alice").Upload(s.ctx, strings.NewReader(terrace))
	must(s.t, err)
	id := s.do("alice", &actions.Identify{Content: actions.Content{Hash: hash, Qualifier: "OBJ", UpAxis: "z", Shape: "mesh"}}).Item
	s.do("alice", &actions.Add{Item: id, Location: "square", At: spatial.At(10, -12, 0)})
	return id
}

// expectTerrace checks that it is hollow, and has a deck.
func (s *site) expectTerrace(id string) {
	s.t.Helper()
	s.expectHTTP("bob", "GET", "/ray?from=16,-10,0.25&direction=0,0,1&range=5", "", http.StatusOK, fmt.Sprintf(`{"item":%q,"distance":0.75,"normal":[0,0,-1]}`, id))
	s.expectHTTP("alice", "GET", "/route?item=crate&to=16,-10,1", "", http.StatusOK, `"walkable":true`, `"path":[[0,0,0],`, `[16,-10,1]]`)
}

func TestBinaryWalksFollowAMeshAndOthersSeeThem(t *testing.T) {
	s := newSite(t, grounded)
	id := s.buildTerrace()
	watcher := s.hello("carol").watch("location", "square")
	if !strings.Contains(watcher.welcome.raw, `"walk":{"step":0.4,"slope":45,"jump":1,"bound":true}`) {
		t.Errorf("the welcome is %s", watcher.welcome.raw)
	}
	s.do("carol", move("persona-carol", 0, -20, 0))
	bob := s.connect(s.as("bob"))
	must(t, bob.Walk(s.ctx, spatial.At(16, -10, 0)))
	if z := bob.Pose().Position.Z; z != 1 {
		t.Errorf("bob is told that he is at %v", z)
	}
	watcher.see("persona-bob", 16, -10, 1)
	refusal, _ := errors.AsType[*actions.Refusal](bob.Step(s.ctx, spatial.At(16, -10, 2.5)))
	if refusal == nil || refusal.Missing == nil || *refusal.Missing != (actions.Right{Verb: actions.May, Action: "Fly", Location: "square"}) {
		t.Errorf("flying gave %+v", refusal)
	}
	s.do("alice", &actions.Hide{Item: id})
	watcher.see("persona-bob", 16, -10, 0)
}

func TestAnUploadedMeshIsThereAfterARestart(t *testing.T) {
	s := newSite(t, harbour)
	id := s.buildTerrace()
	s.expectTerrace(id)
	s.stop()
	s.start()
	s.expectTerrace(id)

	converted := s.do("alice", &actions.Convert{Item: id, Qualifier: "STL"}).Item
	s.do("alice", &actions.Hide{Item: id, Destroy: true})
	s.do("alice", &actions.Add{Item: converted, Location: "square", At: spatial.At(10, -12, 0)})
	s.expectTerrace(converted)
}

func TestAnUploadedMeshIsThereAfterATakeover(t *testing.T) {
	t.Parallel()
	url := redistest.Start(t).URL
	first := newPeer(t, url, harbour)
	second := newPeer(t, url, harbour)
	id := second.buildTerrace()
	second.expectTerrace(id)
	first.stop()
	second.do("alice", move("crate", 0, 0, 0)) // the client tries again until there is an authority
	second.expectTerrace(id)
}

func TestAWalkOverMMMAPISaysWhereItEnded(t *testing.T) {
	s := newSite(t, harbour)
	s.buildTerrace()
	s.do("alice", move("crate", 0, -10, 0))
	body := `{"sourceProcessID": "alice", "complements": {"Nil": "crate", "With": [{"Walk": true, "SpatialAttitude": {"CartPosition": [16, -10, 0]}}]}}`
	status, answer, _ := s.fetch("alice", "POST", "/api/v2.2/locate/mm-move", body, "Idempotency-Key", "walk")
	if status != http.StatusOK || !strings.Contains(answer, `"position":[16,-10,1]`) {
		t.Errorf("got %d %s", status, answer)
	}
}

func TestBadRaysAndRoutesAreRefusedWithTheirCause(t *testing.T) {
	s := newSite(t, harbour)
	s.expectHTTP("bob", "GET", "/ray?from=[0,%20-9,%201e+00]&direction=0,-1,0", "", http.StatusOK, "{}")
	s.expectHTTP("bob", "GET", "/ray?from=-10,0,2&direction=0,0,-1", "", http.StatusOK, "{}") // at the safe
	s.expectHTTP("alice", "GET", "/route?item=crate&to=5,0,3", "", http.StatusOK, `{"walkable":false,"length":0,"path":[]}`)
	s.expectHTTP("", "GET", "/route?to=1,1,0", "", http.StatusUnauthorized)
	s.expectHTTP("bob", "GET", "/route?item=safe&to=1,1,0", "", http.StatusForbidden, "may not see")
	s.expectHTTP("bob", "GET", "/route?item=nothing&to=1,1,0", "", http.StatusNotFound, "no Item")
	for query, words := range map[string]string{
		"/ray?direction=1,0,0":                       "from is missing",
		"/ray?from=1,2&direction=1,0,0":              "three numbers",
		"/ray?from=1,5,2,5,0&direction=1,0,0":        "three numbers",
		"/ray?from=NaN,0,0&direction=1,0,0":          "finite",
		"/ray?from=0,0,0&direction=0,0,0":            "not be zero",
		"/ray?from=0,0,0&direction=1,0,0&range=0":    "above zero",
		"/ray?from=0,0,0&direction=1,0,0&range=far":  "number of metres",
		"/ray?from=0,0,0&direction=1,0,0&real=maybe": "true or false",
		"/route?item=crate":                          "to is missing",
		"/route?item=crate&to=1e9,0,0":               "1,000 km",
		"/route?to=1,1,0":                            "not placed",
	} {
		s.expectHTTP("bob", "GET", query, "", http.StatusBadRequest, words)
	}
}

func TestAFloodOfRoutesIsToldToTryAgainAndOthersAreServed(t *testing.T) {
	s := newSite(t, harbour, "jobs=2", "route-work=3000000", "public-item-size=400")
	// Nobody can get past this, and there is much to search on either side.
	fence := s.do("alice", &actions.Identify{Content: actions.Content{Body: spatial.Body{{Min: spatial.Vec{X: -200}, Max: spatial.Vec{X: 200, Y: 1, Z: 2}}}}}).Item
	s.do("alice", &actions.Add{Item: fence, Location: "square", At: spatial.At(0, 20, 0)})
	var flood sync.WaitGroup
	statuses := make(chan int, 12)
	for range cap(statuses) {
		flood.Go(func() {
			status, _, _ := s.fetch("bob", "GET", "/route?item=crate&to=0,40,0", "")
			statuses <- status
		})
	}
	s.expectHTTP("carol", "GET", "/route?item=crate&to=9,0,0", "", http.StatusOK, `"walkable":true`)
	flood.Wait()
	count := map[int]int{}
	for range cap(statuses) {
		count[<-statuses]++
	}
	if count[http.StatusTooManyRequests] == 0 || count[http.StatusBadRequest] == 0 || len(count) != 2 {
		t.Errorf("the flood was answered with %v", count)
	}
}
