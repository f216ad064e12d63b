package actions

import (
	"slices"

	"github.com/minstance/minstance/actions/internal/formats"
	"github.com/minstance/minstance/actions/internal/mpai"
)

// This file is for a server that copies Requests, Outcomes and Events from one process to another.

// eventKinds has a value of each kind of Event. A kind that is missing cannot reach other nodes.
var eventKinds = []any{
	&ItemShown{}, &ItemMoved{}, &ItemAnimated{}, &ItemGone{}, &LocationShown{}, &LocationGone{},
	&Acted{}, &TokenSet{}, &BanSet{}, &Mailed{}, &Spoken{}, &Withdrawn{}, &Answered{},
	&Removed{}, &AccountChanged{}, &Edited{}, &Hushed{},
}

// Kinds returns a value of each kind of Action and of Event and, by name, the
// pointers in them that are compared by their address.
func Kinds() (kinds []any, constants map[string]any) {
	kinds, constants = slices.Clone(eventKinds), map[string]any{}
	for _, pa := range mpai.All() {
		constants["action "+pa.Name] = pa
		if row, performed := table[pa]; performed {
			blank, _ := mpai.Read([]byte(`{"Header": "`+pa.Header()+`"}`), 1)
			kinds = append(kinds, row.read(blank))
		}
	}
	for _, f := range formats.All() {
		constants["format "+f.Name] = f
	}
	return kinds, constants
}

// PrivateFields returns pointers to those unexported fields of a struct that a copy
// of it needs, in their order, given a pointer to it. It returns nil for any other.
func PrivateFields(v any) []any {
	switch v := v.(type) {
	case *Request:
		return []any{&v.pa, &v.header, &v.digest, &v.fault, &v.hint, &v.product}
	case *Response:
		return []any{&v.instance, &v.header, &v.subject, &v.document}
	case *Move:
		return []any{&v.fromView, &v.toView}
	case *SPM:
		return []any{&v.terms, &v.asking}
	case *Job:
		return []any{&v.request, &v.source, &v.bytes, &v.from, &v.to, &v.options, &v.limits, &v.meshUp, &v.indexed, &v.converted}
	case *Edit:
		return []any{&v.name, &v.edition}
	case *product:
		return []any{&v.refusal, &v.content, &v.info, &v.inline, &v.dropped, &v.recipe, &v.triangles}
	}
	return nil
}
