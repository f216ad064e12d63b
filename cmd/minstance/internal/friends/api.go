package friends

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// overAPI is a plain client of MMM-API, which uses none of this server's extensions.
type overAPI struct{ url string }

type object map[string]any

type complements struct {
	Nil  string `json:",omitempty"`
	At   string `json:",omitempty"`
	From string `json:",omitempty"`
	To   string `json:",omitempty"`
	With []any  `json:",omitempty"`
}

func (o *overAPI) send(ctx context.Context, who, token string, r *actions.Request) (answer, error) {
	path, c := word(r.Action)
	for _, right := range r.Rights {
		c.With = append(c.With, rightsItems(right)...)
	}
	body, _ := json.Marshal(object{"sourceProcessID": who, "deonticVerb": "May", "action": r.Name(), "complements": c})
	response, header, status, err := o.fetch(ctx, http.MethodPost, path, token, r.ID, body)
	a := answer{status: status, made: response.Get("complements.Nil").Str, final: response.Get(`complements.With.#(itemID=="rights").status`).Str == "Final"}
	if code := response.Get("paStatus.code").Str; code != "Ack" {
		a.refusal = &actions.Refusal{Code: actions.Code(code), Reason: cmp.Or(response.Get("paStatus.detail").Str, response.Raw)}
	}
	_, a.token, _ = strings.Cut(header.Get("MMM-Tokens"), "=")
	return a, err
}

func (o *overAPI) read(ctx context.Context, token, id string) (answer, error) {
	response, _, status, err := o.fetch(ctx, http.MethodGet, "items/"+url.PathEscape(id), token, "", nil)
	a := answer{status: status}
	if response.Get("ItemValueOrRef.0.MessageID").Str != id {
		a.refusal = &actions.Refusal{Code: actions.Code(response.Get("PAStatus.0.Err").Str), Reason: response.Get("DescrMetadata").Str}
	}
	return a, err
}

func (*overAPI) close() {}

func (o *overAPI) fetch(ctx context.Context, method, path, token, key string, body []byte) (gjson.Result, http.Header, int, error) {
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimSuffix(o.url, "/")+"/api/v2.2/"+path, bytes.NewReader(body))
	if err != nil {
		return gjson.Result{}, nil, 0, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Idempotency-Key", key)
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return gjson.Result{}, nil, 0, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	return gjson.ParseBytes(text), response.Header, response.StatusCode, err
}

// word returns the path and the complements of each action of the story.
func word(action actions.Action) (path string, c complements) {
	switch a := action.(type) {
	case *actions.Register:
		return "identity/register", complements{With: []any{object{"Header": "MMM-PPR-V2.2", "humanID": a.Name, "PersonalProfile": object{
			"Processes": []object{{"ProcessIDOrProcess": []object{{"ProcessID": a.Process}}, "PersonaIDOrPersona": []object{{"PersonaID": a.Persona}}}},
		}}}}
	case *actions.Transact: // MPAI's client makes the buyer the Sender
		return "economy/transact", complements{With: []any{object{
			"Header": "MMM-TRA-V2.2", "TransactionID": a.ID, "TransactionStatus": "Model", "AssetID": []object{{"ItemID": a.Asset}},
			"SenderData": object{"SenderID": a.Payer}, "ReceiverData": object{"ReceiverID": a.Payee},
		}}}
	case *actions.Add:
		return "locate/mm-add", complements{Nil: a.Item, At: a.Location, With: []any{attitude(a.At)}}
	case *actions.Move:
		return "locate/mm-move", complements{Nil: a.Item, From: a.FromLocation, To: a.Location, With: []any{attitude(a.To)}}
	case *actions.Animate:
		return "locate/mm-animate", complements{Nil: a.Item, With: []any{a.Stream}}
	case *actions.PropertyChange: // with no property, it means "make it perceptible"
		return "locate/property-change", complements{Nil: a.Item}
	case *actions.UMCapture:
		return "import/um-capture", complements{Nil: a.Item, At: a.Location, With: []any{"Qualifier"}}
	case *actions.Identify:
		return "identity/identify", complements{Nil: string(a.Data), With: []any{a.Qualifier}}
	case *actions.MUActuate:
		return "export/mu-actuate", complements{Nil: a.Item, At: a.Location, With: []any{a.Type, attitude(a.At)}}
	case *actions.Send:
		return "communicate/mm-send", complements{Nil: gjson.GetBytes(a.Message, "MessageID").Str, To: a.To[0], With: []any{a.Message}}
	case *actions.RightsChange:
		return "rights/rights-change", complements{Nil: a.To, With: rightsItems(a.Rights[0])}
	}
	panic(fmt.Sprintf("friends: %T is not in the story", action))
}

func attitude(pose spatial.Pose) object {
	p := pose.Position
	yaw, pitch, roll := pose.Orientation.Euler()
	return object{
		"Header":      "OSD-OSA-V1.5",
		"Position":    object{"Header": "OSD-OPS-V1.5", "CartPosition": []float64{p.X, p.Y, p.Z}},
		"Orientation": object{"Header": "OSD-OOR-V1.5", "Orientation": []float64{yaw, pitch, roll}},
	}
}

// rightsItems returns a PA that is only named, never performed, and Rights that name it.
func rightsItems(r actions.Right) []any {
	item, location := object{"Complement": "Nil", "ItemID": r.Item}, object{"Complement": "At", "MLocationID": r.Location}
	switch r.Action {
	case "MM-Move":
		location = object{"Complement": "To", "PointOfView2": object{"PointOfViewID": r.Location, "CartPosition": [3]int{}}}
	case "MU-Actuate":
		location = object{"Complement": "At", "ULocation": r.Location}
	}
	stem := strings.NewReplacer("-", "", " ", "").Replace(r.Action)
	code := map[string]string{"MM-Add": "2DP", "MM-Animate": "2AP", "MM-Move": "2MP", "MM-Send": "MSP", "MU-Actuate": "3CP", "Property Change": "PCP"}[r.Action]
	return []any{
		object{"Header": "MMM-" + code + "-V2.2", stem + "PAID": "named", stem + "PARQ": object{"RQ1": item, "RQ3": location}},
		object{"Header": "MMM-RGT-V2.2", "RightsID": "rights", "RightsData": []object{
			{"DeonticVerb": r.Verb, "Level": r.Level, "PAIDOrPA": []object{{"ProcessActionID": "named"}}},
		}},
	}
}
