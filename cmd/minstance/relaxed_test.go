package main

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestTypedJSONBecomesStrict(t *testing.T) {
	for typed, want := range map[string]string{
		"// a move\n{\"a\": 1, /* two\nlines */ \"b\": [1, 2,], # last\n}":    `{"a":1,"b":[1,2]}`,
		"```json\n{\"a\": \"```\"}\n```":                                      "{\"a\":\"```\"}",
		`{"Data": "http://x/*y*/,]#", "ItemID": "007"}`:                       `{"Data":"http://x/*y*/,]#","ItemID":"007"}`,
		`{"cartPosition": ["1", "-2.5", "3e1"], "Scale": "0.5", "Name": "5"}`: `{"cartPosition":[1,-2.5,3e1],"Scale":0.5,"Name":"5"}`,
		`{"Scale": "1,5", "7": 1, "Rx": "NaN"}`:                               `{"Scale":"1,5","7":1,"Rx":"NaN"}`,
		`{"LightSource": {"Range": "5"}, "Range": "5"}`:                       `{"LightSource":{"Range":"5"},"Range":5}`,
	} {
		strict := strictJSON(typed)
		if got := strings.Join(strings.Fields(strict), ""); got != want || strings.Count(strict, "\n") != strings.Count(typed, "\n") {
			t.Errorf("%s became %s", typed, strict)
		}
	}
}

func FuzzStrictJSON(f *testing.F) {
	f.Add(`[{"Scale": "1", /* c */ "a": [1,],}, "\"//"]`)
	f.Fuzz(func(t *testing.T, text string) {
		strict := strictJSON(text)
		if len(strict) != len(text) || json.Valid([]byte(text)) && !json.Valid([]byte(strict)) {
			t.Errorf("%q became %q", text, strict)
		}
	})
}
