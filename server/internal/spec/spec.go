// Package spec describes the server's interfaces to tools: HTTP as OpenAPI, the
// WebSocket as AsyncAPI, and the world file as a JSON Schema.
//
// The YAML files beside this one are their source. In those, a $ref is a bare
// name. The actions, the limits and the routes of MMM-API come from the code.
package spec

import (
	"embed"
	"encoding/json"
	"fmt"
	"strings"
	"sync"

	"github.com/goccy/go-yaml"

	"github.com/minstance/minstance/server/internal/mmmapi"
)

// The documents, as JSON. Each is made when it is first asked for.
var (
	OpenAPI  = sync.OnceValue(func() []byte { return encode(openAPI(), components) })
	AsyncAPI = sync.OnceValue(func() []byte { return encode(asyncAPI(), components) })
	World    = sync.OnceValue(func() []byte { return encode(worldSchema(), "#/definitions/") })
)

const (
	components = "#/components/schemas/"
	indent     = " "
	// version is that of the standard: what these interfaces have keeps working.
	version = "2.2"
)

//go:embed *.yaml
var sources embed.FS

type object = map[string]any

func read[T any](name string) (source T) {
	text, err := sources.ReadFile(name)
	if err == nil {
		err = yaml.UnmarshalWithOptions(text, &source, yaml.Strict())
	}
	if err != nil {
		panic(fmt.Sprintf("spec: %s: %v", name, err))
	}
	return source
}

// encode writes a document with each bare $ref pointing under base.
func encode(document object, base string) []byte {
	refs(document, func(name string) string { return base + name })
	text, err := json.MarshalIndent(document, "", indent)
	if err != nil {
		panic(err)
	}
	return text
}

// refs replaces each bare $ref in v.
func refs(v any, replace func(name string) string) {
	switch v := v.(type) {
	case object:
		if name, ok := v["$ref"].(string); ok && !strings.HasPrefix(name, "#") {
			v["$ref"] = replace(name)
		}
		for _, member := range v {
			refs(member, replace)
		}
	case []any:
		for _, element := range v {
			refs(element, replace)
		}
	}
}

// schemasFor returns those of the shared schemas that v needs.
func schemasFor(v any) object {
	all, needed := read[object]("schemas.yaml"), object{}
	all["Action"] = object{"type": "string", "enum": actionNames()}
	var need func(name string) string
	need = func(name string) string {
		if needed[name] == nil {
			needed[name] = all[name]
			refs(all[name], need)
		}
		return name
	}
	refs(v, need)
	return needed
}

func actionNames() (names []string) {
	for _, route := range mmmapi.Routes {
		names = append(names, route.Action)
	}
	return names
}

func ref(name string) object { return object{"$ref": name} }
