package actions

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/minstance/minstance/actions/internal/mpai"
)

const (
	schemaFolder  = "../../shared/mpai/schemas"
	schemaHost    = "https://schemas.mpai.community/"
	actionSchemas = "MMM4/V2.2/actions/"
)

// errata loads the standard's schemas with their known faults mended.
// docs/conformance.md lists each.
type errata struct{}

func (errata) Load(url string) (any, error) {
	text, err := os.ReadFile(filepath.Join(schemaFolder, strings.TrimPrefix(url, schemaHost)))
	// The standard refers to schemas that it does not give, and those stand for anything.
	// An action's own must be there, or every response of that action would pass.
	if errors.Is(err, fs.ErrNotExist) && !strings.Contains(url, actionSchemas) {
		return true, nil
	} else if err != nil {
		return nil, err
	}
	text = bytes.ReplaceAll(text, []byte("EntityOrID.json#/$defs/"), []byte("Absent")) // and so does any part of one
	schema, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	if err != nil {
		return nil, err
	}
	root, name := schema.(map[string]any), strings.TrimSuffix(filepath.Base(url), ".json")
	root["$schema"] = "https://json-schema.org/draft/2020-12/schema" // misspelt in PersonalProfile
	if !strings.HasSuffix(name, "PA") {
		return root, nil
	}
	properties := root["properties"].(map[string]any)
	for _, complement := range properties[name+"RS"].(map[string]any)["properties"].(map[string]any) {
		if status, ok := complement.(map[string]any)["properties"].(map[string]any)["PAStatus"].(map[string]any); ok {
			mendStatus(status, name)
		}
	}
	if name == "ModifyPA" || name == "UMCapturePA" || name == "UMSendPA" { // they require the request and the response at once
		root["required"] = []any{"Header", "MInstanceID", "Time"}
	}
	if aliases := map[string][]any{"IdentifyPA": {"MMM-IDP-V2.2"}, "MMSendPA": {"MMM-2SP-V2.2"}, "ModifyPA": {"MMM-MDP-V2.2"}, "RightsChangePA": {"MMM-RCP-V2.1"}}[name]; aliases != nil {
		properties["Header"] = map[string]any{"enum": append(aliases, properties["Header"].(map[string]any)["const"])}
	}
	if name == "ResolvePA" || name == "UMSendPA" { // their patterns match nothing
		delete(properties, "Header")
	}
	return root, nil
}

// mendStatus makes PAStatus exactly one of Ack and Err, and adds the errors
// that an action can meet and its list lacks.
func mendStatus(status map[string]any, name string) {
	status["minItems"] = json.Number("1")
	for _, branch := range status["items"].(map[string]any)["oneOf"].([]any) {
		for key, member := range branch.(map[string]any)["properties"].(map[string]any) {
			branch.(map[string]any)["required"] = []any{key}
			if key == "Err" {
				lacking := map[string][]any{
					"PropertyChangePA": {"Clash", "ULocOOR"}, "ConvertPA": {"IncDQ"}, "IdentifyPA": {"IncID"},
					"MMAnimatePA": {"MLocOOR"}, "UMActuatePA": {"Clash"}, "UMCapturePA": {"IncDQ"},
				}[name]
				member.(map[string]any)["enum"] = append(member.(map[string]any)["enum"].([]any), lacking...)
			}
		}
	}
}

var errNoSchemas = errors.New("the standard's schemas are not beside this checkout")

var schemas = sync.OnceValues(func() (map[*mpai.PA]*jsonschema.Schema, error) {
	if _, err := os.Stat(schemaFolder); err != nil {
		return nil, fmt.Errorf("%w: %w", errNoSchemas, err)
	}
	compiler, compiled := jsonschema.NewCompiler(), map[*mpai.PA]*jsonschema.Schema{}
	compiler.UseLoader(errata{})
	for _, pa := range mpai.All() {
		schema, err := compiler.Compile(schemaHost + actionSchemas + strings.NewReplacer("-", "", " ", "").Replace(pa.Name) + "PA.json")
		if err != nil {
			return nil, err
		}
		compiled[pa] = schema
	}
	return compiled, nil
})

// mayGoUnvalidated reports whether err only says that the schemas are absent, outside CI.
func mayGoUnvalidated(err error) bool {
	return errors.Is(err, errNoSchemas) && os.Getenv("CI") == ""
}

// validate checks a document against its schema. Without the schemas its callers still
// have their other checks to make, so it is TestResponsesAreValidated that skips.
func validate(action string, document []byte) error {
	compiled, err := schemas()
	if mayGoUnvalidated(err) {
		return nil
	} else if err != nil {
		return err
	}
	instance, err := jsonschema.UnmarshalJSON(bytes.NewReader(document))
	if err != nil {
		return err
	}
	return compiled[mpai.Named(action)].Validate(instance)
}

// The other tests trust the schemas to catch a wrong response.
func TestResponsesAreValidated(t *testing.T) {
	_, err := schemas()
	if mayGoUnvalidated(err) {
		t.Skip("no test of this package validates its responses:", err)
	}
	if err != nil {
		t.Fatal(err)
	}
	s := newStage(t, harbour)
	good := string(s.do("alice", move("crate", 9, 0, 0), Clash).document)
	for _, change := range [][2]string{{`"Clash"`, `"QualNS"`}, {`"Err":"Clash"`, `"Err":"Clash","Ack":"Ack"`}, {`"TimeID"`, `"ID"`}, {"V2.2", "V2.1"}} {
		if validate("MM-Move", []byte(strings.Replace(good, change[0], change[1], 1))) == nil {
			t.Errorf("a response with %s is valid", change[1])
		}
	}
}

func TestActionsNotPerformedAreRefusedByName(t *testing.T) {
	s := newStage(t, harbour)
	for _, pa := range mpai.All() {
		if _, performed := table[pa]; !performed {
			s.expect(s.send("alice", `{"Header": "`+pa.Header()+`"}`), FaultyPA, "does not perform "+pa.Name)
		}
	}
}

func TestEachHeaderOfTheErrataIsAcceptedAndEchoed(t *testing.T) {
	s := newStage(t, harbour)
	for header, action := range map[string]Action{
		"MMM-IDP-V2.2": &Identify{Content: text("a")}, "MMM-2SP-V2.2": &Send{To: []string{"bob"}},
		"MMM-MDP-V2.2": &Modify{Item: "note", Content: text("b")},
		"MMM-RCP-V2.1": &RightsChange{Item: "crate", To: "bob", Rights: rights(May, "MM-Move")},
	} {
		if r := s.expect(s.request("alice", Request{Action: action, header: header}), ack); !bytes.Contains(r.document, []byte(header)) {
			t.Errorf("%s was answered with %s", header, r.document)
		}
	}
	r := s.expect(s.send("alice", `{"Header": "MMM-IDF-V2.2", "AuthenticatePAID": "i-1",
		"IdentifyPARQ": {"RQ1": {"Data": "x"}, "RQ2": {"Qualifier": "ascii"}}}`), ack)
	if !bytes.Contains(r.document, []byte(`"IdentifyPAID":"i-1","AuthenticatePAID":"i-1"`)) {
		t.Errorf("got %s", r.document)
	}
}
