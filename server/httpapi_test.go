package server

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/mmmapi"
)

var apiKeys atomic.Int64

// apiCall is one request to MMM-API. Its token is its source unless it is set.
type apiCall struct{ source, token, key, action, complements string }

type apiAnswer struct {
	gjson.Result
	status int
	header http.Header
}

func routeOf(action string) *mmmapi.Route {
	return mmmapi.Routes[slices.IndexFunc(mmmapi.Routes, func(r *mmmapi.Route) bool { return r.Action == action })]
}

func (s *site) post(c apiCall) apiAnswer {
	s.t.Helper()
	if c.key == "" {
		c.key = fmt.Sprint("key-", apiKeys.Add(1))
	}
	if c.token == "" && c.action != "Register" {
		c.token = c.source
	}
	body := fmt.Sprintf(`{"sourceProcessID": %q, "deonticVerb": "May", "action": %q, "complements": {%s}}`, c.source, c.action, c.complements)
	status, text, header := s.fetch(c.token, http.MethodPost, routeOf(c.action).Path(), body, "Idempotency-Key", c.key)
	return apiAnswer{gjson.Parse(text), status, header}
}

// api performs an action, and fails unless the answer has that status and each of words.
func (s *site) api(source, action, complements string, status int, words ...string) apiAnswer {
	s.t.Helper()
	return s.expectAnswer(s.post(apiCall{source: source, action: action, complements: complements}), status, words...)
}

func (s *site) expectAnswer(a apiAnswer, status int, words ...string) apiAnswer {
	s.t.Helper()
	if a.status != status || slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(a.Raw, word) }) {
		s.t.Fatalf("got %d %.600s, want %d with %q", a.status, a.Raw, status, words)
	}
	return a
}

func (s *site) apiGet(token, path string, status int, words ...string) gjson.Result {
	s.t.Helper()
	return gjson.Parse(s.expectHTTP(token, http.MethodGet, mmmapi.Prefix+path, "", status, words...))
}

func attitude(x, y float64) string {
	return fmt.Sprintf(`{"Header": "OSD-OSA-V1.5", "Position": {"CartPosition": [%v, %v, 0]}}`, x, y)
}

func rightsItem(id, verb, named string) string {
	return fmt.Sprintf(`{"Header": "MMM-RGT-V2.2", "RightsID": %q, "RightsData": [{"DeonticVerb": %q, "Level": "Granted", "PAIDOrPA": [{"ProcessActionID": %q}]}]}`, id, verb, named)
}

func profile(processes ...string) string {
	for i, id := range processes {
		processes[i] = fmt.Sprintf(`{"ProcessIDOrProcess": [{"ProcessID": %q}], "PersonaIDOrPersona": [{"PersonaID": "body of %s"}]}`, id, id)
	}
	return `"With": [{"Header": "MMM-PPR-V2.2", "humanID": "human", "PersonalProfile": {"Processes": [` + strings.Join(processes, ",") + `]}}]`
}

const harbourAndLab = harbour + `
u-locations: [{id: lab, min: [0, 0, 0], max: [12, 8, 3], owner: alice, devices: [bob]}, {id: shed, min: [20, 0, 0], max: [30, 8, 3], owner: alice}]
r-items: [{id: cart, owner: alice, body: *cube}]
`

func TestAPIServesEveryActionOfTheTableAndRefusesTheRestByName(t *testing.T) {
	s := newSite(t, harbourAndLab)
	note := s.api("alice", "Identify", `"Nil": "hello", "With": ["UTF-8"]`, 201).Get("complements.Nil").Str
	served := map[string]bool{"Identify": true}
	for _, c := range []struct {
		source, action, complements string
		status                      int
		says                        string
	}{
		{"human", "Register", profile("dora"), 201, `"Nil":"dora","With":["body of dora"]`},
		{"alice", "MM-Add", `"Nil": "chair", "At": "studio", "With": [` + attitude(2, 2) + `]`, 200, "LCSrvc"},
		{"alice", "MM-Move", `"Nil": "chair", "From": "studio", "To": "square", "With": [` + attitude(-2, 2) + `]`, 200, ""},
		{"alice", "Property Change", `"Nil": "chair", "With": [{"Resize": {"Rx": 2, "Ry": 1, "Rz": 1}}]`, 200, ""},
		{"alice", "Discover", `"At": "square", "Of": "alice", "Nil": "chai"`, 200, `"ItemID":"chair"`},
		{"alice", "Modify", `"Nil": "` + note + `", "With": [{"Header": "MMM-ITM-V2.2", "ItemData": [{"Data": "é"}]}, {"Qualifier": "UTF-8"}]`, 201, ""},
		{"alice", "Modify", `"Nil": "` + note + `", "With": ["again", "UTF-8"]`, 201, `"Nil":"item-`},
		{"alice", "Convert", `"Nil": "` + note + `", "To": "bob", "With": [{"Header": "TFA-TXQ-V1.5", "Formats": {"ContentFormat": {"Static": "UTF-16"}}}]`, 201, `"Nil":"item-`},
		{"alice", "License", `"Nil": "chair", "To": "bob", "With": [` + rightsItem("r", "May", "MM-Move") + `]`, 201, `"LicenseeID":"bob"`},
		{"alice", "Validate", `"Nil": "chair", "Of": "bob", "With": [` + rightsItem("r", "May", "MM-Move") + `]`, 200, `{"itemID":"r","status":"Final"}`},
		{"alice", "Rights Change", `"Nil": "studio", "To": "carol", "With": [` + rightsItem("r", "May", "MM-Move") + `]`, 200, `{"itemID":"r","status":"Final"}`},
		{"alice", "Post", `"Nil": "crate", "With": [{"Header": "MMM-SPM-V2.2", "OneTime": {"Price": 2.5}}]`, 200, ""},
		{"bob", "Transact", `"With": [{"Header": "MMM-TRA-V2.2", "TransactionID": "t", "AssetID": [{"ItemID": "crate"}]}]`, 200, `{"itemID":"t","status":"Final"}`},
		{"bob", "Hide", `"Nil": "crate"`, 200, ""},
		{"bob", "MM-Send", `"Nil": "m", "To": "carol", "With": ["hello"]`, 200, "COSrvc"},
		{"alice", "MU-Add", `"Nil": "cart", "At": "shed", "With": [` + attitude(22, 2) + `]`, 200, ""},
		{"alice", "MU-Move", `"Nil": "cart", "From": "shed", "To": "shed", "With": [` + attitude(23, 2) + `]`, 200, ""},
		{"alice", "UM-Capture", `"Nil": "cart", "At": "shed", "With": [` + attitude(24, 2) + `]`, 200, ""},
		{"alice", "UM-Capture", `"Nil": "lab", "With": ["UTF-8", {"Data": "heard"}]`, 201, `"Nil":"item-`},
		{"alice", "UM-Capture", `"Nil": "stream", "At": "lab"`, 201, `"Nil":"stream"`},
		{"alice", "MM-Animate", `"Nil": "chair", "With": [{"itemID": "stream", "status": "Final"}]`, 200, ""},
		{"alice", "UM-Actuate", `"Nil": "cart", "From": "shed", "At": "square", "With": [` + attitude(0, 20) + `]`, 201, `"Nil":"item-`},
		{"alice", "MU-Actuate", `"Nil": "chair", "At": "lab", "With": ["R-Object", ` + attitude(2, 2) + `]`, 201, `"CommandID":"command-`},
		{"alice", "MU-Send", `"To": "bob", "With": ["beep"]`, 200, ""},
		{"bob", "UM-Send", `"To": "alice", "With": ["boop"]`, 200, ""},
		{"alice", "MM-Move", `"Nil": "chair", "To": "square", "With": [{"DryRun": true}, ` + attitude(-3, 2) + `]`, 200, `"DryRun":true`},
		{"alice", "MM-Move", `"Nil": "chair", "With": [{"Stop": true}]`, 200, ""},
	} {
		s.api(c.source, c.action, c.complements, c.status, `"code":"Ack"`, c.says)
		served[c.action] = true
	}
	if chair := s.item("chair"); chair.Pose.Position.X != -2 || chair.Body[0].Max.X != 1 || s.balance("bob") != "7.5" || s.item("cart").Pose.Position.X != 24 {
		t.Errorf("the chair is %+v, and bob has %s", chair, s.balance("bob"))
	}

	performed := s.apiGet("", "m-instance/capabilities", 200).Get("Actions").String()
	if len(mmmapi.Routes) != 30 {
		t.Errorf("there are %d routes", len(mmmapi.Routes))
	}
	for _, route := range mmmapi.Routes {
		if !strings.Contains(performed, `"`+route.Action+`"`) {
			s.api("alice", route.Action, "", 422, "FaultyPA", "does not perform "+route.Action)
		} else if !served[route.Action] {
			t.Errorf("%s is in the table, and is not tried here", route.Action)
		}
	}
}

func TestAPIGivesEachErrorItsStatus(t *testing.T) {
	s := newSite(t, harbour, "document-size=4KiB")
	s.api("bob", "MM-Move", `"Nil": "crate", "To": "square"`, 403, "InsRights", `"Missing"`)
	s.api("alice", "MM-Move", `"Nil": "sofa", "To": "square"`, 404, "IncID")
	s.api("alice", "MM-Move", `"Nil": "crate", "To": "attic"`, 404, "MLocOOR")
	s.api("alice", "MM-Move", `"Nil": "crate", "With": [`+attitude(9, 0)+`]`, 409, "Clash", `"With":"wall"`)
	s.api("alice", "MM-Move", `"Nil": "crate", "From": "studio", "To": "square"`, 409, `"Reached"`)
	s.api("alice", "MM-Move", `"Nil": "crate", "With": [`+attitude(0, 999)+`]`, 422, "MLocOOR")
	s.api("alice", "Convert", `"Nil": "crate", "With": ["GLB"]`, 415, "QualNS")
	s.api("alice", "Identify", `"Nil": "no model", "With": ["GLB"]`, 422, "IncDQ")
	s.api("alice", "MM-Move", `"Nil": "crate"`, 422, "FaultyPA")
	s.api("alice", "MM-Move", `"Nil": "crate", "With": [7]`, 422, "entry 1 of With")
	s.api("alice", "MM-Move", `"Nil": "crate", "With": [`+attitude(1, 0)+`,`+attitude(2, 0)+`]`, 422, "twice")
	s.api("alice", "Property Change", `"Nil": "crate", "With": [{"Header": "XYZ-ABC-V1.0"}]`, 422, "XYZ-ABC")
	s.api("alice", "Hide", `"Nil": 7`, 400, "Nil cannot be a JSON number")
	s.api("alice", "Hide", `"Nil": "`+strings.Repeat("x", 5000)+`"`, 413, "document-size")

	hide := apiCall{source: "alice", token: "bob", action: "Hide", complements: `"Nil": "crate"`}
	s.expectAnswer(s.post(hide), 403, "sourceProcessID")
	hide.token = "forged"
	s.expectAnswer(s.post(hide), 403, "InsRights")
	for body, cause := range map[string]string{
		`{"sourceProcessID": "alice", "action": "Post"}`: "is for Hide", `{"sourceProcessID": "alice", "deonticVerb": "Must"}`: "is May", `{`: "cannot be read",
	} {
		if _, text, _ := s.fetch("alice", http.MethodPost, routeOf("Hide").Path(), body, "Idempotency-Key", "k"); !strings.Contains(text, cause) {
			t.Errorf("%s: got %s", body, text)
		}
	}
	s.expectHTTP("alice", http.MethodPost, routeOf("Hide").Path(), `{"sourceProcessID": "alice"}`, 400, "Idempotency-Key")
	if s.item("crate").Location == "" {
		t.Fatal("the crate was hidden")
	}
}

func TestAPIRepeatsAnAnswerForItsKeyAcrossARestart(t *testing.T) {
	s := newSite(t, harbour)
	pay := apiCall{source: "alice", key: "once", action: "Transact", complements: `"With": [{"Header": "MMM-TRA-V2.2",
		"ReceiverData": {"ReceiverID": "bob", "RToSValue": [{"Value": {"Amount": 0.100000000000000001}}]}}, ` + rightsItem("r", "May", "Transact") + `]`}
	first := s.expectAnswer(s.post(pay), 200, `{"itemID":"r","status":"Final"}`)
	s.stop()
	s.start()
	if again := s.post(pay); again.Raw != first.Raw || again.status != 200 || s.balance("bob") != "10.100000000000000001" {
		t.Fatalf("%s became %s; bob has %s", first.Raw, again.Raw, s.balance("bob"))
	}
	s.expectAnswer(s.post(apiCall{source: "alice", key: "once", action: "Hide", complements: `"Nil": "crate"`}), 422, "another request")
	s.expectAnswer(s.post(apiCall{source: "bob", key: "once", action: "Hide", complements: `"Nil": "crate"`}), 403)
}

func TestAPIShowsATokenOnce(t *testing.T) {
	s := newSite(t, harbour)
	for _, complements := range []string{profile("dora"), profile()} {
		register := apiCall{source: "human", key: "1", action: "Register", complements: complements}
		process, token, _ := strings.Cut(s.expectAnswer(s.post(register), 201).header.Get("MMM-Tokens"), "=")
		s.apiGet(token, "processes/"+process+"/capabilities", 200, `"WalletID":"`+process+`"`)
		if again := s.expectAnswer(s.post(register), 409, "is taken"); again.header.Get("MMM-Tokens") != "" || strings.Contains(again.Raw, token) {
			t.Fatalf("the token was shown again: %v", again.header)
		}
	}
	// Another stranger with the same key is someone else.
	tokens := s.expectAnswer(s.post(apiCall{source: "human", key: "1", action: "Register", complements: profile("Zoë, a=b", "eve")}), 201).header.Get("MMM-Tokens")
	zoe, eve, _ := strings.Cut(tokens, ",eve=")
	if !strings.HasPrefix(zoe, "Zo%C3%AB%2C%20a%3Db=") {
		t.Fatalf("got %s", tokens)
	}

	// With HTTP alone she has a Persona and an inbox.
	as := func(action, complements string) {
		t.Helper()
		s.expectAnswer(s.post(apiCall{source: "eve", token: eve, action: action, complements: complements}), 200)
	}
	as("MM-Add", `"Nil": "body of eve", "At": "square"`)
	as("MM-Move", `"Nil": "body of eve", "To": "square", "With": [`+attitude(0, -5)+`]`)
	s.do("bob", &actions.Send{To: []string{"square"}, Text: "welcome"})
	heard := s.apiGet(eve, "processes/eve/inbox", 200, `"from":"bob"`).Get("0.itemID").Str
	s.apiGet(eve, "items/"+heard, 200, "welcome")
}

func TestAPIQuotesAPriceAndTakesItsPayment(t *testing.T) {
	s := newSite(t, harbour+"prices: {Identify: {model: PayPerUse, price: 2.5}, License: {model: PayPerUse, price: 1}}")
	identify := `"Nil": "hello", "With": ["UTF-8"`
	quote := s.api("alice", "Identify", identify+"]", 402)
	transaction, spm := quote.Get("transaction").Raw, quote.Get("servicePricingModel").Raw
	s.apiGet("alice", "items/"+quote.Get("transaction.itemID").Str, 200, "MMM-TRA-V2.2", `"Amount":2.5`)
	s.apiGet("alice", "items/"+quote.Get("servicePricingModel.itemID").Str, 200, "MMM-SPM-V2.2", "PayPerUse")
	s.apiGet("bob", "items/"+quote.Get("transaction.itemID").Str, 404)
	s.api("alice", "Identify", identify+","+strings.Replace(transaction, "Model", "Final", 1)+"]", 422, "InsValue", "not paid")

	paid := s.api("alice", "Transact", `"With": [`+transaction+`]`, 200, "Final").Get("complements.With.0").Raw
	s.api("alice", "Identify", identify+","+paid+","+spm+"]", 201, paid, strings.Replace(spm, "Model", "Final", 1))
	s.api("alice", "Identify", identify+","+paid+"]", 422, "already spent")
	if got := s.balance("alice"); got != "97.5" {
		t.Fatalf("alice has %s", got)
	}

	// The price of a Licence and the fee for issuing it both stand in an SPM.
	license := `"Nil": "crate", "To": "bob", "With": [` + rightsItem("r", "May", "MM-Move") + `, {"Header": "MMM-SPM-V2.2", "OneTime": {"Price": 6}}`
	paid = s.api("alice", "Transact", `"With": [`+s.api("alice", "License", license+"]", 402).Get("transaction").Raw+`]`, 200).Get("complements.With.0").Raw
	s.api("alice", "License", license+","+paid+"]", 201, `"LicenceStatus":"Model"`, `"Amount":6`)
}

func TestAPIRightsNameThePAsThatTravelWithThem(t *testing.T) {
	s := newSite(t, harbour)
	enter := `{"Header": "MMM-2MP-V2.2", "MMMovePAID": "enter", "MMMovePARQ": {"RQ1": {"Complement": "Nil", "ItemID": "persona-bob"},
		"RQ3": {"Complement": "To", "PointOfView2": {"PointOfViewID": "studio"}}}}`
	goIn := `"Nil": "persona-bob", "To": "studio", "With": [` + attitude(0, -3) + `]`
	s.api("bob", "MM-Add", `"Nil": "persona-bob", "With": [`+enter+`,`+rightsItem("wish", "May", "enter")+`]`, 200, `{"itemID":"wish","status":"Model"}`, "0 of the 1")
	s.api("bob", "MM-Move", goIn, 403)
	s.api("alice", "Rights Change", `"Nil": "bob", "With": [`+enter+`,`+rightsItem("r", "May", "enter")+`]`, 200)
	s.api("bob", "MM-Move", goIn, 200)
	s.apiGet("alice", "items/studio/rights", 200, `"RightsID":"bob"`, `"AtItem":"studio"`)
	s.apiGet("bob", "processes/bob/rights", 200, `"AtItem":"studio"`)
	s.apiGet("bob", "items/studio/rights", 403)
	s.apiGet("carol", "processes/bob/rights", 403)
	s.apiGet("carol", "processes/nobody/rights", 404)

	// Nobody is asked when a grant is taken back, even on an Item.
	for _, verb := range []string{"May", "May Not"} {
		s.api("alice", "Rights Change", `"Nil": "chair", "To": "bob", "With": [`+rightsItem("r", verb, "MM-Add")+`]`, 200)
		s.apiGet("bob", "items/chair", map[string]int{"May": 200, "May Not": 403}[verb])
	}
}

func TestAPIReadsItemsLocationsAndMessages(t *testing.T) {
	s := newSite(t, harbour)
	s.api("alice", "MM-Send", `"Nil": "a/b?", "To": "bob", "With": [{"ItemName": "m", "ItemValueOrRef": [{"Header": "MMM-MSG-V2.2", "MessageData": [{"MessageData": "psst"}]}]}]`, 200)
	s.apiGet("bob", "items/a%2Fb%3F", 200, "psst")
	s.apiGet("alice", "items/a%2Fb%3F", 200, "psst")
	s.apiGet("carol", "items/a%2Fb%3F", 403)
	s.apiGet("carol", "processes/bob/inbox", 403)
	s.apiGet("bob", "processes/bob/inbox", 200, `"itemID":"a/b?"`)
	s.apiGet("bob", "items/crate", 200, `"Owner":"alice"`, `"Location":"square"`)
	s.apiGet("bob", "items/studio", 200, "MMM-LOC")
	s.apiGet("bob", "items/safe", 403)
	s.apiGet("bob", "items/sofa", 404)
	s.apiGet("", "items/crate", 401)
	for query, want := range map[string]string{"": `["a/b?","persona-bob","square","studio"]`, "?dataType=MSG": `["a/b?"]`, "?dataType=RIT": `[]`} {
		if got := s.apiGet("bob", "items"+query, 200).Get("#.itemID").Raw; got != want {
			t.Errorf("items%s: got %s", query, got)
		}
	}
}
