package promises

import (
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
)

// routeLines lists the routes of an OpenAPI document, with what each takes and gives.
func routeLines(document gjson.Result) []string {
	lines := definitionLines(document.Get("components.schemas"))
	for url, methods := range document.Get("paths").Map() {
		for method, operation := range methods.Map() {
			route := strings.ToUpper(method) + " " + url
			lines = append(lines, route)
			for _, parameter := range operation.Get("parameters").Array() {
				lines = append(lines, route+" "+parameter.Get("in").Str+" "+parameter.Get("name").Str)
			}
			for _, content := range operation.Get("requestBody.content").Map() {
				lines = append(lines, schemaLines(route+" takes body", content.Get("schema"))...)
			}
			for _, content := range operation.Get("responses.200.content").Map() {
				lines = append(lines, schemaLines(route+" gives body", content.Get("schema"))...)
			}
		}
	}
	return lines
}

// frameLines lists the frames of an AsyncAPI document, with their fields.
func frameLines(document gjson.Result) []string {
	lines := definitionLines(document.Get("components.schemas"))
	for direction, operation := range document.Get("operations").Map() {
		for _, reference := range operation.Get("messages.#.$ref").Array() {
			name := path.Base(reference.Str)
			payload := document.Get("channels.socket.messages." + name + ".payload")
			lines = append(lines, schemaLines(direction+" "+name, payload)...)
		}
	}
	return lines
}

// worldLines lists the keys of the world file, among which are the names of the limits.
func worldLines(schema gjson.Result) []string {
	return append(definitionLines(schema.Get("definitions")), schemaLines("world", schema)...)
}

func definitionLines(definitions gjson.Result) (lines []string) {
	for name, schema := range definitions.Map() {
		lines = append(lines, schemaLines(name, schema)...)
	}
	return lines
}

// schemaLines gives a line for each field, type and choice of a JSON Schema, so
// that a wider schema only has more lines. A reference is given by name.
func schemaLines(at string, schema gjson.Result) (lines []string) {
	if reference := schema.Get("$ref"); reference.Exists() {
		return []string{at + ": " + path.Base(reference.Str)}
	}
	for _, kind := range schema.Get("type").Array() {
		lines = append(lines, at+": "+kind.Str)
	}
	for _, choice := range slices.Concat(schema.Get("enum").Array(), schema.Get("const").Array()) {
		lines = append(lines, at+" = "+choice.String())
	}
	for _, branch := range slices.Concat(schema.Get("oneOf").Array(), schema.Get("anyOf").Array(), schema.Get("allOf").Array()) {
		lines = append(lines, schemaLines(at, branch)...)
	}
	for name, field := range schema.Get("properties").Map() {
		lines = append(lines, schemaLines(at+"."+name, field)...)
	}
	if element := schema.Get("items"); element.IsObject() {
		lines = append(lines, schemaLines(at+"[]", element)...)
	}
	if member := schema.Get("additionalProperties"); member.IsObject() {
		lines = append(lines, schemaLines(at+".*", member)...)
	}
	if len(lines) == 0 {
		return []string{at + ": any"}
	}
	return lines
}

func TestTheSchemaGuardTellsAdditionsFromBreaks(t *testing.T) {
	const released = `{
		"properties": {"items": {"items": {"$ref": "#/definitions/item"}}},
		"definitions": {"item": {"properties": {"up": {"enum": ["y", "z"]}, "scale": {"type": "number"}}}}}`
	record := strings.Join(worldLines(gjson.Parse(released)), "\n")
	for _, c := range []struct{ old, new, fault string }{
		{`"y"`, `"x", "y"`, ""},
		{`{"type": "number"}`, `{"oneOf": [{"type": "number"}, {"type": "array"}]}`, ""},
		{`"up"`, `"name": {}, "up"`, ""},
		{`"items"`, `"things"`, "world.items[]: item"},
		{`"y", `, ``, "item.up = y"},
		{`"scale"`, `"size"`, "item.scale"},
		{`"number"`, `"string"`, "item.scale: number"},
	} {
		present := worldLines(gjson.Parse(strings.Replace(released, c.old, c.new, 1)))
		expectFault(t, missingLines(record, present), c.fault)
	}
}
