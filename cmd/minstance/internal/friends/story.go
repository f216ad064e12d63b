// Package friends plays "Friends meet", the verification use case of MMM-TEC
// V2.2, against a server: over MMM-API as MPAI's client words it, or over the
// WebSocket. It checks each answer.
package friends

import (
	_ "embed"
	"encoding/json"
	"net/http"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// World is the world file that the story needs. It names the variable SELLER_TOKEN.
//
//go:embed world.yaml
var World []byte

const (
	host, hostPersona   = "Friend1", "Persona1ID"
	guest, guestPersona = "Friend2", "Persona2ID"
	seller              = "Seller"

	square, corner, parcel, room, home = "MVS", "MLocFriend2", "ParcelID", "RoomID", "ULocFriend1"

	invitation = "Message12ID"
)

// step is one request, and what must come of it.
type step struct {
	who, does string
	action    actions.Action
	// right is a Model Right that must come back Final.
	right *actions.Right
	// key, if set, is the PAID, which a later step may repeat.
	key string
	// refused is the error to expect; status, the one of MMM-API if that is not 200.
	refused actions.Code
	status  int
	// walk is where a Persona goes first, step by step, if someone is watching.
	walk []spatial.Vec
	// reads, instead of an action, is the ID of a Message to read.
	reads string
}

// story gives the steps in turn. Each call returns the ID of what its step made.
func story(do func(step) (made string)) {
	do(step{who: guest, does: "registers", action: &actions.Register{Name: guest, Process: guest, Persona: guestPersona}, status: http.StatusCreated})
	do(step{who: guest, does: "adds its Persona in its corner", action: &actions.Add{Item: guestPersona, Location: corner}})
	do(step{who: host, does: "registers", action: &actions.Register{Name: host, Process: host, Persona: hostPersona}, status: http.StatusCreated})

	buyParcel := step{who: host, does: "buys the parcel", action: purchase(parcel), right: may("MM-Add", "", parcel), key: "buy-parcel"}
	do(buyParcel)
	buyParcel.does = "sends that purchase again, and pays nothing more"
	do(buyParcel)
	do(step{who: host, does: "buys the room", action: purchase(room), right: may("MM-Move", "", room)})
	do(step{who: host, does: "adds its Persona on the square", action: &actions.Add{Item: hostPersona, Location: square}, right: may("MM-Add", hostPersona, square)})

	captured := do(step{who: host, does: "captures its human's movements", action: &actions.UMCapture{Location: home, Item: "DataID"}, status: http.StatusCreated})
	stream := do(step{who: host, does: "identifies them as a stream", status: http.StatusCreated,
		action: &actions.Identify{Content: actions.Content{Data: []byte(captured), Qualifier: "Qualifier"}}})
	do(step{who: host, does: "animates its Persona with the stream", action: &actions.Animate{Item: hostPersona, Stream: stream}, right: may("MM-Animate", hostPersona, "")})
	do(step{who: host, does: "tells the presence service", action: message("MessagePRID", "PRSrvc", "I am here."), right: may("MM-Send", "", "")})

	do(step{who: host, does: "walks to the parcel", walk: []spatial.Vec{{X: 7, Y: -1}},
		action: &actions.Move{Item: hostPersona, FromLocation: square, Location: parcel, To: spatial.At(-3, 3, 0)}})
	do(step{who: host, does: "places the room on it", action: &actions.Add{Item: room, Location: parcel}, right: may("MM-Add", room, parcel)})
	do(step{who: host, does: "makes the room perceptible", action: &actions.PropertyChange{Item: room, Perceptible: new(true)}, right: may("Property Change", room, "")})
	do(step{who: host, does: "enters the room", walk: []spatial.Vec{{X: 11, Y: -0.6}, {X: 10.9, Y: -0.55}},
		action: &actions.Move{Item: hostPersona, FromLocation: parcel, Location: room}})
	do(step{who: host, does: "has the room rendered where its human is", status: http.StatusCreated,
		action: &actions.MUActuate{Item: room, Location: home, Type: "RItemType"}, right: may("MU-Actuate", room, home)})

	do(step{who: host, does: "invites Friend2", action: message(invitation, guest, "Visit me: I have a room now."), right: may("MM-Send", "", "")})
	do(step{who: guest, does: "reads the invitation", reads: invitation})
	do(step{who: seller, does: "cannot read it", reads: invitation, refused: actions.InsRights, status: http.StatusForbidden})
	do(step{who: guest, does: "accepts", action: message("Message21ID", host, "On my way."), right: may("MM-Send", "", "")})

	door, entry := []spatial.Vec{{X: 7.3, Y: 0.5}}, may("MM-Move", guestPersona, room)
	enter := &actions.Move{Item: guestPersona, FromLocation: corner, Location: room}
	do(step{who: guest, does: "is refused at the door", action: enter, walk: door, refused: actions.InsRights, status: http.StatusForbidden})
	do(step{who: host, does: "grants Friend2 access", action: access(*entry, actions.May)})
	do(step{who: guest, does: "enters the room", action: enter, right: entry, walk: []spatial.Vec{{X: 9.5, Y: 0.3}}})
	do(step{who: guest, does: "leaves it", action: &actions.Move{Item: guestPersona, FromLocation: room, Location: corner}, walk: []spatial.Vec{{X: -9, Y: 3}}})
	do(step{who: host, does: "revokes the access", action: access(*entry, actions.MayNot)})
	do(step{who: guest, does: "is refused again", action: enter, walk: door, refused: actions.InsRights, status: http.StatusForbidden})
}

func may(action, item, location string) *actions.Right {
	return &actions.Right{Verb: actions.May, Action: action, Item: item, Location: location, Level: actions.Acquired}
}

func purchase(asset string) *actions.Transact {
	return &actions.Transact{Transaction: actions.Transaction{ID: "purchase of " + asset, Asset: asset, Payer: host, Payee: seller}}
}

func access(right actions.Right, verb actions.Verb) *actions.RightsChange {
	right.Verb, right.Level = verb, actions.Granted
	return &actions.RightsChange{Location: room, To: guest, Rights: []actions.Right{right}}
}

func message(id, to, text string) *actions.Send {
	standard, _ := json.Marshal(object{"Header": "MMM-MSG-V2.2", "MessageID": id, "MessageData": []object{{"MessageData": text}}})
	return &actions.Send{To: []string{to}, Text: text, Message: standard}
}
