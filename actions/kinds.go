package actions

import (
	"slices"

	"github.com/minstance/minstance/actions/internal/formats"
	"github.com/minstance/minstance/actions/internal/mpai"
)

var eventKinds []any

// travels lets kinds of Event reach other nodes. A new kind says so beside itself:
//
//	var _ = travels(&Rained{})
func travels(kinds ...Event) struct{} { //nolint:unparam // the result lets a declaration call it
	for _, kind := range kinds {
		eventKinds = append(eventKinds, kind)
	}
	return struct{}{}
}

var _ = travels(&ItemShown{}, &ItemMoved{}, &ItemGone{}, &LocationShown{}, &Acted{}, &TokenSet{},
	&BanSet{}, &Mailed{}, &Spoken{}, &ConsentEnded{}, &Answered{})

// Kinds is for a server that copies Requests, Outcomes and Events from one
// process to another. It returns a value of each kind of Action and of Event and,
// by name, the pointers in them that are compared by their address.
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
