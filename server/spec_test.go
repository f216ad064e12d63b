package server

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/mmmapi"
	"github.com/minstance/minstance/server/internal/spec"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

// These tests keep the YAML of server/internal/spec in step with the code.

// description is a served document, with its objects closed so that a field which it lacks is an error.
type description struct {
	gjson.Result
	compiler *jsonschema.Compiler
}

func (s *site) description(path string) description {
	text := s.expectHTTP("", http.MethodGet, path, "", 200)
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
	must(s.t, err)
	var seal func(any)
	seal = func(v any) {
		o, _ := v.(map[string]any)
		if o["type"] == "object" && o["properties"] != nil && o["additionalProperties"] == nil {
			o["additionalProperties"] = false
		}
		list, _ := v.([]any)
		for _, member := range slices.AppendSeq(list, maps.Values(o)) {
			seal(member)
		}
	}
	seal(document)
	d := description{gjson.Parse(text), jsonschema.NewCompiler()}
	d.compiler.AssertFormat()
	must(s.t, d.compiler.AddResource("spec.json", document))
	return d
}

// check validates JSON against the schema at a path of keys.
func (d description) check(text string, keys ...string) error {
	pointer := "spec.json#"
	for _, key := range keys {
		pointer += "/" + url.PathEscape(strings.ReplaceAll(key, "/", "~1"))
	}
	schema, err := d.compiler.Compile(pointer)
	if err != nil {
		return err
	}
	value, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
	if err != nil {
		return err
	}
	return schema.Validate(value)
}

func expectSame(t *testing.T, what string, described, actual []string) {
	t.Helper()
	for _, name := range actual {
		if !slices.Contains(described, name) {
			t.Errorf("%s: server/internal/spec lacks %s", what, name)
		}
	}
	for _, name := range described {
		if !slices.Contains(actual, name) {
			t.Errorf("%s: only server/internal/spec has %s", what, name)
		}
	}
}

func TestOpenAPIHasWhatEveryRouteAnswers(t *testing.T) {
	s := newSite(t, harbourAndLab+"prices: {Post: {model: PayPerUse, price: 1}}")
	d, untried := s.description("/openapi.json"), map[string]gjson.Result{}
	for path, methods := range d.Get("paths").Map() {
		for method, operation := range methods.Map() {
			untried[strings.ToUpper(method)+" "+path] = operation
		}
	}

	try := func(token, pattern, id, body string, want int) gjson.Result {
		t.Helper()
		method, target, _ := strings.Cut(pattern, " ")
		path, _, _ := strings.Cut(target, "?")
		status, text, header := s.fetch(token, method, strings.Replace(target, "{id}", id, 1), body, "Idempotency-Key", fmt.Sprint(apiKeys.Add(1)))
		at, code := []string{"paths", path, strings.ToLower(method)}, fmt.Sprint(status)
		if !d.Get("paths." + gjson.Escape(path) + "." + at[2] + ".responses." + code).Exists() {
			code = code[:1] + "XX"
		}
		var err error
		if header.Get("Content-Type") == "application/json" {
			err = d.check(text, append(at, "responses", code, "content", "application/json", "schema")...)
		}
		if err == nil && status < 300 && json.Valid([]byte(body)) {
			err = d.check(body, append(at, "requestBody", "content", "application/json", "schema")...)
		}
		delete(untried, method+" "+path)
		if err != nil || status != want && want != 0 {
			t.Fatalf("%s gave %d %.400s: %v", pattern, status, text, err)
		}
		return gjson.Parse(text)
	}
	note := s.do("alice", &actions.Identify{Content: actions.Content{Data: []byte("hello"), Qualifier: "UTF-8", Name: "Note"}}).Item
	s.do("alice", &actions.License{Asset: "studio", To: []string{"bob"}, Rights: mayMove})
	s.do("alice", &actions.Convert{Item: note, Qualifier: "UTF-16", Recipient: "bob"})
	try("alice", "POST /pa", "", document("p", &actions.RightsChange{Item: "crate", To: "bob", Rights: mayMove}), 200)
	carol := s.hello("carol")
	carol.send("%s", document("ask", &actions.RightsChange{Item: "wall", Rights: mayMove}))
	s.eventually("alice is asked", func() bool { return try("alice", "GET /consents", "", "", 200).Get("consents.#").Int() == 1 })
	try("alice", "POST /consents/{id}", try("alice", "GET /inbox", "", "", 200).Get("messages.0.id").Str, `{"accept": true, "revocable": true}`, 200)
	try("bob", "DELETE /inbox/{id}", try("bob", "GET /inbox", "", "", 200).Get("messages.0.id").Str, "", 200)
	command := s.do("alice", &actions.MUAdd{RItem: "cart", Location: "lab", At: spatial.At(2, 2, 0)}).Command
	try("bob", "GET /commands", "", "", 200)
	try("bob", "GET /inbox", "", "", 200)
	try("bob", "POST /commands/{id}", command, `{"status": "done", "position": [2, 2, 0]}`, 200)
	try("alice", "POST /data", "", "some bytes", 200)
	for pattern, ids := range map[string][]string{
		"GET /items/{id}": {"crate", note}, "GET /items/{id}/data": {note}, "GET /commands/{id}": {command}, "GET /items/{id}/rights": {"wall"}, "GET /locations/{id}/rights": {"studio"},
		"GET /api/v2.2/items/{id}": {"crate", "studio"}, "GET /api/v2.2/items/{id}/rights": {"studio"},
	} {
		for _, id := range ids {
			try("alice", pattern, id, "", 200)
		}
		try("alice", pattern, "nothing", "", 404)
	}
	try("operator", "POST /operator/world", "", string(wire.JSON(map[string]any{"text": harbour, "dryRun": true})), 200)
	s.do("operator", &actions.Hide{Item: "safe"})
	try("operator", "GET /operator/scenery", "", "", 200)
	try("operator", "POST /operator/restore", "", `{"item": "safe"}`, 200)
	try("operator", "POST /operator/issue", "", `{"to": "bob", "amount": 1.5, "key": "k"}`, 200)
	try("operator", "POST /operator/ban", "", `{"process": "carol", "banned": true, "reason": "noise", "clear": true}`, 200)
	dora, erik := s.do("", &actions.Register{Name: "Dora"}), s.do("", &actions.Register{Name: "Erik"})
	try(dora.Token, "POST /account", "", `{"name": "Dorothea"}`, 200)
	try(dora.Token, "POST /blocks", "", `{"process": "bob"}`, 200)
	try(dora.Token, "DELETE /blocks/{id}", "bob", "", 200)
	try(dora.Token, "DELETE /account", "", "", 200)
	try("operator", "POST /operator/announce", "", `{"text": "welcome"}`, 200)
	try("operator", "POST /operator/mute", "", `{"process": "`+erik.Process+`", "muted": true, "seconds": 60}`, 200)
	try("operator", "POST /operator/kick", "", `{"process": "`+erik.Process+`", "reason": "noise", "seconds": 60}`, 200)
	try("operator", "POST /operator/rename", "", `{"process": "`+erik.Process+`", "name": "Eric"}`, 200)
	try("operator", "DELETE /operator/processes/{id}", erik.Process, "", 200)
	s.do("alice", &actions.Add{Item: "chair", Location: "square", At: spatial.At(20, 20, 0)})
	try("operator", "GET /operator/placed?process=alice", "", "", 200)
	try("operator", "POST /operator/clear", "", `{"item": "chair"}`, 200)
	try("operator", "POST /operator/rotate", "", `{"process": "carol"}`, 200)
	invitation := try("operator", "POST /operator/invitations", "", `{"seconds": 60, "uses": 2, "note": "for Dora"}`, 200).Get("id").Str
	try("operator", "GET /operator/invitations", "", "", 200)
	try("operator", "DELETE /operator/invitations/{id}", invitation, "", 200)
	try("alice", "POST /api/v2.2/economy/post", "", `{"sourceProcessID": "alice", "complements": {"Nil": "crate", "With": [{"Price": 1}]}}`, 402)
	try("alice", "POST /api/v2.2/locate/mm-move", "", `{"sourceProcessID": "alice", "complements": {"Nil": "crate", "With": [`+attitude(9, 0)+`]}}`, 409)
	for _, route := range mmmapi.Routes {
		try("alice", "POST "+route.Path(), "", `{"sourceProcessID": "alice", "complements": {}}`, 0)
	}
	try("alice", "GET /ray?from=0,0,2&direction=1,0,0", "", "", 200)
	try("alice", "GET /route?item=crate&to=3,0,0", "", "", 200)
	delete(untried, "GET /ws")
	for pattern := range untried {
		switch {
		case !strings.HasPrefix(pattern, "GET "):
			t.Errorf("%s is not tried here", pattern)
		case strings.Contains(pattern, "/operator/"):
			try("operator", pattern, "", "", 200)
		default:
			try("bob", pattern, "bob", "", 200)
		}
	}
}

func TestTheServedSchemasNameEveryActionOfTheTable(t *testing.T) {
	s := newSite(t, harbour)
	performed := gjson.Get(s.expectHTTP("", http.MethodGet, "/capabilities", "", 200), "Actions").Array()
	if len(performed) == 0 {
		t.Fatal("the server performs no action")
	}
	openAPI, asyncAPI := s.description("/openapi.json"), s.description("/asyncapi.json")
	for _, action := range performed {
		for _, d := range []description{openAPI, asyncAPI} {
			if err := d.check(action.Raw, "components", "schemas", "Action"); err != nil {
				t.Errorf("%s: %v", action.Str, err)
			}
		}
		if !slices.ContainsFunc(openAPI.Get("paths.@values.#.post.summary").Array(), func(summary gjson.Result) bool { return summary.Str == action.Str }) {
			t.Errorf("OpenAPI has no route of MMM-API for %s", action.Str)
		}
	}
}

func TestAsyncAPIHasEveryFrame(t *testing.T) {
	s := newSite(t, harbourAndLab, "requests-per-second=20")
	d := s.description("/asyncapi.json")
	fits := func(action, text string) {
		t.Helper()
		var faults []error
		for _, ref := range d.Get("operations." + action + ".messages.#.$ref").Array() {
			err := d.check(text, append(strings.Split(ref.Str, "/")[1:], "payload")...)
			faults = append(faults, err)
			if err == nil {
				return
			}
		}
		t.Errorf("%s fits no frame that the server may %s: %v", text, action, faults)
	}
	alice, bob := s.hello("alice").watch("location", "square"), s.hello("bob")
	say := func(k *socket, text, answer string) frame {
		t.Helper()
		fits("receive", text)
		k.send("%s", text)
		return k.next(answer)
	}
	alice.see("crate", 0, 0, 0)
	say(alice, document("1", move("crate", 1, 0, 0)), "response")
	alice.see("crate", 1, 0, 0)
	say(alice, document("2", &actions.Hide{Item: "wall"}), "response")
	alice.lose("wall")
	said := say(bob, document("3", &actions.Send{To: []string{"bob"}, Text: "hello"}), "message")
	bob.send("%s", document("4", &actions.RightsChange{Item: "crate", Rights: mayMove}))
	say(alice, `{"type": "consent", "id": "`+alice.next("consent").ID+`", "accept": true, "revocable": true}`, "action")
	say(bob, `{"type": "watch", "location": "studio"}`, "error")
	say(bob, `{"type": "ping"}`, "pong")
	say(bob, `{"type": "follow"}`, "rights")
	say(bob, document("5", &actions.Animate{Item: "persona-bob", Stream: actions.LiveStream}), "response")
	joints := `{"type": "animate", "joints": {"head": {"position": [0, 0, 1.6], "orientation": [1, 0, 0, 0]}}}`
	fits("receive", joints)
	bob.send("%s", joints)
	alice.next("animate")
	alice.send("%s", document("6", &actions.MUAdd{RItem: "cart", Location: "lab", At: spatial.At(2, 2, 0)}))
	say(bob, `{"type": "report", "id": "`+bob.next("command").ID+`", "status": "done"}`, "reported")
	fits("receive", `{"type": "confirm", "ids": ["`+said.ID+`"]}`)
	s.apply(harbourAndLab + "rules: {max-speed: 9}")
	alice.next("edited")
	for range 200 {
		bob.send("%s", document("", move("crate", 1, 0, 0)))
	}
	bob.next("retry")
	s.expectHTTP("operator", http.MethodPost, "/operator/kick", `{"process": "bob", "reason": "noise", "seconds": 60}`, 200)
	bob.next("removed")
	for _, f := range slices.Concat(alice.frames, bob.frames) {
		fits("send", f.raw)
	}

	// Some are too rare to bring about here, so the types are also read from the source.
	var described, written []string
	for _, match := range regexp.MustCompile(`"const": "(\w+)"`).FindAllStringSubmatch(d.Raw, -1) {
		described = append(described, match[1])
	}
	for _, kind := range d.Get("components.schemas.Message.properties.type.enum").Array() {
		described = append(described, kind.Str)
	}
	frameType := regexp.MustCompile(`(?:\bType: |\.Type(?:, [\w.]+)* [!=]?= |\.Type, |"type":)"(\w+)"`)
	for _, pattern := range []string{"internal/edge/*.go", "internal/web/*.go", "internal/view/*.go", "internal/wire/*.go", "../actions/*.go"} {
		names, _ := filepath.Glob(pattern)
		for _, name := range slices.DeleteFunc(names, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
			text, err := os.ReadFile(name)
			must(t, err)
			matches := frameType.FindAllSubmatch(text, -1)
			if name == filepath.FromSlash("internal/edge/frames.go") {
				matches = append(matches, regexp.MustCompile(`case "(\w+)":`).FindAllSubmatch(text, -1)...)
			}
			for _, match := range matches {
				written = append(written, string(match[1]))
			}
		}
	}
	expectSame(t, "types of frame", described, written)
}

// jsonFields lists the names that a struct's fields have in JSON.
func jsonFields(of reflect.Type) (names []string) {
	for field := range of.Fields() {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
			names = append(names, name)
		} else if field.Anonymous {
			names = append(names, jsonFields(field.Type)...)
		}
	}
	return names
}

func TestTheSpecHasEveryFieldOfWhatIsSent(t *testing.T) {
	shared, frames := gjson.GetBytes(spec.OpenAPI(), "components.schemas"), gjson.ParseBytes(spec.AsyncAPI())
	expect := func(v any, properties gjson.Result) {
		for _, name := range jsonFields(reflect.TypeOf(v)) {
			if !strings.Contains(properties.Raw, `"`+name+`":`) {
				t.Errorf("server/internal/spec lacks %s of %T", name, v)
			}
		}
	}
	for _, v := range []any{
		actions.Item{}, actions.Location{}, actions.Holding{}, actions.Message{}, actions.Wallet{}, actions.Entry{},
		actions.Trace{}, actions.Process{}, actions.Invitation{}, actions.Format{}, actions.Command{},
	} {
		expect(v, shared.Get(reflect.TypeOf(v).Name()+".properties"))
	}
	expect(actions.Animation{}, shared.Get("Item.properties.animation"))
	expect(actions.Warning{}, shared.Get("Message.properties.warning"))
	expect(wire.Welcome{}, frames.Get("channels.socket.messages.welcome.payload"))
	expect(actions.Acted{}, frames.Get("channels.socket.messages.action.payload"))
	expect(wire.Command{}, frames.Get("channels"))
	expect(wire.Notice{}, frames)
}
