package spec

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/server/internal/mmmapi"
)

// route is an entry of routes.yaml.
type route struct {
	ID, Summary string
	// Token is "none" or "optional" where one is not required.
	Token string
	Query map[string]string
	// Takes and Gives are the schemas of the bodies: JSON, unless a type is set.
	Takes, Gives object
	TakesType    string `yaml:"takes-type"`
	GivesType    string `yaml:"gives-type"`
}

func openAPI() object {
	paths := object{}
	add := func(method, path string, operation object) {
		if paths[path] == nil {
			paths[path] = object{}
		}
		paths[path].(object)[strings.ToLower(method)] = operation
	}
	for tag, routes := range read[map[string]map[string]route]("routes.yaml") {
		for pattern, r := range routes {
			method, path, _ := strings.Cut(pattern, " ")
			add(method, path, r.operation(tag, path))
		}
	}
	for _, r := range mmmapi.Routes {
		add("POST", r.Path(), apiOperation(r))
	}
	return object{
		"openapi": "3.1.0",
		"info": object{
			"title": "minstance", "version": version,
			"description": "The HTTP routes of an M-Instance of MMM-TEC V2.2. /asyncapi.json has its WebSocket. Ignore fields that you do not know.",
		},
		// Relative to this document, so that it holds under any sub-path.
		"servers": []any{object{"url": "."}}, "security": []any{bearer}, "paths": paths,
		"components": object{"schemas": schemasFor(paths), "securitySchemes": object{"bearer": object{"type": "http", "scheme": "bearer"}}},
	}
}

var bearer = object{"bearer": []any{}}

func (r route) operation(tag, path string) object {
	parameters := []any{}
	if strings.Contains(path, "{id}") {
		parameters = append(parameters, parameter("id", "path", "Percent-encoded."))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Query)) {
		parameters = append(parameters, parameter(name, "query", r.Query[name]))
	}
	again := response("Try again, after Retry-After.", ref("Retry"))
	responses := object{
		"200": object{"description": "Done.", "content": content(r.GivesType, r.Gives)},
		"429": again, "503": again, "4XX": response("Refused, with the cause.", ref("Error")),
	}
	o := object{"operationId": r.ID, "summary": r.Summary, "tags": []any{tag}, "parameters": parameters, "responses": responses}
	switch {
	case r.Gives == nil:
		o["responses"] = object{"101": object{"description": "It is a WebSocket from here on."}}
	case r.GivesType == "text/plain":
		o["responses"] = object{"200": responses["200"], "503": object{"description": "Why not.", "content": content(r.GivesType, r.Gives)}}
	}
	if r.Takes != nil {
		o["requestBody"] = object{"required": true, "content": content(r.TakesType, r.Takes)}
	}
	if r.Token != "" {
		o["security"] = map[string][]any{"none": {}, "optional": {object{}, bearer}}[r.Token]
	}
	return o
}

func apiOperation(r *mmmapi.Route) object {
	responses := object{"402": response("The action has a price. Transact the Transaction, then ask again with it Final.", ref("PaymentRequired"))}
	for status, meaning := range map[string]string{
		"200": "Ack.", "201": "Ack, and Nil is what was made.", "400": "The request cannot be read.", "403": "InsRights, or no known token.",
		"404": "No such Item, Process or Location.", "409": "Clash, a taken ID, or the Item is not at From.", "413": "The body is too large.",
		"415": "QualNS.", "422": "Any other error, or an action that is not performed here.",
		"429": "Try again, after Retry-After.", "503": "Try again, after Retry-After.",
	} {
		responses[status] = response(meaning, ref("ActionResponse"))
	}
	o := object{
		"operationId": strings.NewReplacer("-", "", " ", "").Replace(r.Action), "summary": r.Action, "tags": []any{"MMM-API"},
		"parameters":  []any{parameter("Idempotency-Key", "header", "The request's PAID. One that is used again gets its first answer.")},
		"requestBody": object{"required": true, "content": content("", ref("ActionRequest"))}, "responses": responses,
	}
	if r.Registers() {
		o["security"] = []any{object{}, bearer}
		responses["201"].(object)["headers"] = object{"MMM-Tokens": object{"description": "process=token,… with each name percent-encoded.", "schema": object{"type": "string"}}}
	}
	return o
}

func parameter(name, in, description string) object {
	return object{"name": name, "in": in, "required": in != "query", "description": description, "schema": object{"type": "string"}}
}

func content(mediaType string, schema object) object {
	return object{cmp.Or(mediaType, "application/json"): object{"schema": schema}}
}

func response(description string, schema object) object {
	return object{"description": description, "content": content("", schema)}
}

// HasRoutesUnder reports whether a path, such as "/items", is a route or the start of some.
func HasRoutesUnder(path string) bool {
	for route := range gjson.GetBytes(OpenAPI(), "paths").Map() {
		if strings.HasPrefix(route+"/", path+"/") {
			return true
		}
	}
	return false
}
