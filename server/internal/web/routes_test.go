package web

import (
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/server/internal/metrics"
	"github.com/minstance/minstance/server/internal/spec"
)

func TestOpenAPIHasEveryRouteAndNoOther(t *testing.T) {
	s := &service{Config: Config{Metrics: metrics.New()}}
	described := map[string]gjson.Result{}
	for path, methods := range gjson.GetBytes(spec.OpenAPI(), "paths").Map() {
		for method, operation := range methods.Map() {
			described[strings.ToUpper(method)+" "+path] = operation
		}
	}
	take := func(pattern string) gjson.Result {
		operation, found := described[pattern]
		if !found {
			t.Errorf("server/internal/spec lacks %s", pattern)
		}
		delete(described, pattern)
		return operation
	}
	for pattern := range s.openRoutes() {
		take(pattern)
	}
	for pattern := range s.privateRoutes() {
		if take(pattern).Get("security").Exists() {
			t.Errorf("%s needs a token", pattern)
		}
	}
	for pattern := range described {
		t.Errorf("only server/internal/spec has %s", pattern)
	}
}
