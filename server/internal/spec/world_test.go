package spec

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/minstance/minstance/actions"
)

func validateWorld(t *testing.T, text string) error {
	t.Helper()
	schema, _ := jsonschema.UnmarshalJSON(bytes.NewReader(World()))
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("world.json", schema); err != nil {
		t.Fatal(err)
	}
	var world any
	if err := yaml.Unmarshal([]byte(text), &world); err != nil {
		t.Fatal(err)
	}
	asJSON, _ := json.Marshal(world)
	world, _ = jsonschema.UnmarshalJSON(bytes.NewReader(asJSON))
	return compiler.MustCompile("world.json").Validate(world)
}

func TestTheWorldsOfTheProjectFitTheSchema(t *testing.T) {
	worlds := []string{"../../../cmd/minstance/demo/world.yaml", "../../../cmd/minstance/internal/friends/world.yaml"}
	pages, _ := filepath.Glob("../../../docs/*.md")
	count := 0
	for _, name := range slices.Concat(worlds, pages, []string{"../../../README.md"}) {
		text, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		examples := [][]string{{"", string(text)}}
		if strings.HasSuffix(name, ".md") {
			examples = regexp.MustCompile("(?s)```yaml\n((?:id|prices|limits):.*?)```").FindAllStringSubmatch(string(text), -1)
		}
		for _, example := range examples {
			world := example[1]
			count++
			if strings.HasPrefix(world, "prices:") || strings.HasPrefix(world, "limits:") {
				world += smallest
			}
			if err := validateWorld(t, world); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
	if count < 4 {
		t.Fatalf("only %d worlds were found", count)
	}
	for _, mistake := range []string{"rules: {speed: 1}", "registration: ajar", "prices: {Register: {model: OneTime}}", "persona: {spawn: a, position: [1, 2]}"} {
		if validateWorld(t, smallest+mistake) == nil {
			t.Errorf("%s fits the schema", mistake)
		}
	}
}

const smallest = "id: w\nm-locations: [{id: a, min: [0, 0, 0], max: [1, 1, 1]}]\n"

// accepted returns what the server says may stand where a world has qqqqqqqq.
func accepted(world object) []string {
	text, _ := json.Marshal(world)
	if _, err := actions.ReadPlan(actions.Source{Name: "world", Text: text}); err != nil {
		if list := regexp.MustCompile(`"qqqqqqqq".* one of (.*)`).FindStringSubmatch(err.Error()); list != nil {
			return strings.Split(list[1], ", ")
		}
	}
	return nil
}

// For each mapping and choice of the schema, the server is given a wrong key or
// value there, and lists the right ones.
func TestTheSchemaHasTheKeysAndChoicesOfTheWorldFile(t *testing.T) {
	root := worldSchema()
	var visit func(path string, schema object, around func(any) object)
	visit = func(path string, schema object, around func(any) object) {
		if name, ok := schema["$ref"].(string); ok {
			schema = root["definitions"].(object)[name].(object)
		}
		expect := func(ours, theirs []string) {
			ours, theirs = slices.Sorted(slices.Values(ours)), slices.Compact(slices.Sorted(slices.Values(theirs)))
			theirs = slices.DeleteFunc(theirs, func(s string) bool { return s == "" })
			if !slices.Equal(ours, theirs) {
				t.Errorf("%s: world.yaml has %q, and the server takes %q", path, ours, theirs)
			}
		}
		properties, _ := schema["properties"].(object)
		wrongKey := around(object{"qqqqqqqq": 1})
		switch {
		case strings.HasSuffix(path, ".public"): // these, and the keys of prices, come from the code
		case schema["items"] != nil:
			visit(path, schema["items"].(object), func(v any) object { return around([]any{v}) })
		case schema["enum"] != nil:
			var choices []string
			for _, choice := range schema["enum"].([]any) {
				choices = append(choices, choice.(string))
			}
			expect(choices, accepted(around("qqqqqqqq")))
		case path == ".prices":
			properties = object{"Hide": properties["Hide"]}
		case strings.HasSuffix(path, ".tiers"):
			expect(slices.Collect(maps.Keys(properties)), append(accepted(wrongKey),
				accepted(object{"prices": object{"Hide": object{"model": "Tiered", "tiers": object{"qqqqqqqq": 1}}}})...))
		case properties != nil:
			expect(slices.Collect(maps.Keys(properties)), accepted(wrongKey))
		}
		for key, inner := range properties {
			visit(path+"."+key, inner.(object), func(v any) object { return around(object{key: v}) })
		}
	}
	visit("", root, func(v any) object { o, _ := v.(object); return o })
}
