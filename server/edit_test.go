package server

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
)

func (s *site) postEdit(body map[string]any, status int, words ...string) gjson.Result {
	s.t.Helper()
	return gjson.Parse(s.expectHTTP("operator", http.MethodPost, "/operator/world", string(wire.JSON(body)), status, words...))
}

func (s *site) apply(world string) gjson.Result {
	s.t.Helper()
	return s.postEdit(map[string]any{"text": world}, http.StatusOK, `"applied":true`)
}

func edited(world string, pairs ...string) string {
	return strings.NewReplacer(pairs...).Replace(world)
}

// fence is an OBJ of upright triangles in the plane x = 0, with z up. It is too large to go among the records.
func fence() string {
	var text strings.Builder
	for y := -100; y < 100; y++ {
		fmt.Fprintf(&text, "v 0 %d 0\nv 0 %d 0\nv 0 %d 9\nf -1 -2 -3\n", y, y+1, y)
	}
	return text.String()
}

func TestAnEditOfTheWorldFileReachesThoseWhoAreThere(t *testing.T) {
	s := newSite(t, harbour)
	bob, carol := s.hello("bob").watch("location", "square"), s.hello("carol").watch("item", "persona-carol")
	bob.see("wall", 5, 0, 0)
	carol.see("crate", 0, 0, 0)

	world := edited(harbour, "position: [5, 0, 0]", "position: [7, 0, 0]")
	s.postEdit(map[string]any{"text": world, "dryRun": true}, http.StatusOK, `"applied":false`, "Item wall changes its place")
	s.apply(world)
	bob.see("wall", 7, 0, 0)

	// The studio opens, the world grows, the wall goes, and sight is shortened.
	world = edited(world, "owner: alice}\nitems", "owner: alice, public: [MM-Move]}\nitems", "max: [200, 200, 30]", "max: [300, 200, 30]",
		"  - {id: wall", "#", "registration: open", "rules: {view-range: 3}")
	s.apply(world)
	if f := bob.next("edited"); !strings.Contains(f.raw, `"viewRange":3`) || bob.count(func(f frame) bool { return f.Type == "edited" }) != 1 {
		t.Errorf("bob is told %s", f.raw)
	}
	bob.see("safe", -10, 0, 0)
	bob.lose("wall")
	carol.lose("crate")
	s.do("alice", move("crate", 250, 0, 0))
	s.expectHTTP("", http.MethodGet, "/capabilities", "", http.StatusOK, `"registration":"closed"`)
	s.expectHTTP("", http.MethodGet, "/preview", "", http.StatusNotFound)

	s.apply(edited(world, ", public: [MM-Move]}", "}", "token: carol", "token: caroline"))
	bob.lose("safe")
	if closed := carol.closed(); closed.Code != wire.CloseUnauthorized {
		t.Errorf("the old token's socket ends with %v", closed)
	}
	s.expectHTTP("caroline", http.MethodGet, "/wallet", "", http.StatusOK)
	s.apply(edited(world, "  - {id: carol", "#"))
	s.expectHTTP("caroline", http.MethodGet, "/wallet", "", http.StatusUnauthorized)
}

func TestAnEditBringsItsModelsAndNamesNothingOfTheServers(t *testing.T) {
	t.Setenv("SECRET_OF_THE_HOST", "bob")
	s := openSite(t, Config{Plan: planOf(t, harbour)})
	model := fence()
	body := map[string]any{
		"text":  harbour + "  - {id: fence, file: fence.obj, up: z, body: mesh, at: square, position: [30, 0, 0]}\n",
		"files": map[string]string{"fence.obj": actions.HashData([]byte(model))},
	}
	s.postEdit(body, http.StatusOK, `"applied":false`, `"missing":["sha256:`)
	s.expectHTTP("operator", http.MethodPost, "/data", model, http.StatusOK)
	s.postEdit(body, http.StatusOK, "Item fence is added")
	s.do("alice", &actions.Add{Item: "crate", Location: "square", At: move("", 25, 0, 0).To})
	if _, err := s.as("alice").Do(s.ctx, move("crate", 35, 0, 0)); codeOf(err) != actions.Clash {
		t.Errorf("the crate goes through the fence: %v", err)
	}
	export := gjson.Parse(s.expectHTTP("operator", http.MethodGet, "/operator/world?folder=models", "", http.StatusOK, "file: models/fence-"))
	if export.Get("files.0.hash").Str != actions.HashData([]byte(model)) {
		t.Errorf("the export is %s", export.Raw)
	}

	for words, body := range map[string]map[string]any{
		`does not give its hash`:      {"text": harbour + "  - {id: x, file: edit_test.go}\n"},
		`64 hexadecimal digits`:       {"text": harbour, "files": map[string]string{"x": "sha256:.."}},
		`SECRET_OF_THE_HOST, which`:   {"text": edited(harbour, "processes:", "processes:\n  - {id: spy, token: '${SECRET_OF_THE_HOST}'}")},
		`w.yaml: line 2: unknown key`: {"text": edited(harbour, "id: harbour", "idd: harbour"), "name": "w.yaml"},
		`holds the world harbour`:     {"text": edited(harbour, "id: harbour", "id: desert")},
	} {
		s.postEdit(body, http.StatusBadRequest, words)
	}
	for _, route := range []string{"POST /operator/world", "GET /operator/world", "GET /operator/scenery", "POST /operator/restore"} {
		method, path, _ := strings.Cut(route, " ")
		s.expectHTTP("alice", method, path, "", http.StatusForbidden)
	}
}

func TestAnEditOutlivesTheNodesThatWereStartedBeforeIt(t *testing.T) {
	a, b, redis := twoPeers(t)
	watcher := b.hello("bob").watch("location", "square")
	world := edited(harbour, "position: [5, 0, 0]", "position: [7, 0, 0]", "token: carol", "token: caroline")
	b.apply(world)
	watcher.see("wall", 7, 0, 0)

	a.stop()
	b.eventually("the other node takes over", b.node.Leads)
	a.start() // with the old file
	for _, p := range []peer{a, b} {
		p.expectHTTP("caroline", http.MethodGet, "/items/wall", "", http.StatusOK, `"position":[7,0,0]`)
		p.expectHTTP("carol", http.MethodGet, "/wallet", "", http.StatusUnauthorized)
	}
	if !a.has("the operator has applied a later file") {
		t.Error("the node does not say that its file is passed over")
	}

	// A node that is started with a new file brings it to all.
	newPeer(t, redis.URL, edited(world, "position: [7, 0, 0]", "position: [9, 0, 0]"))
	watcher.see("wall", 9, 0, 0)
}
