package actions

import (
	"encoding/json"
	"maps"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// Item describes an Item or an R-Item at one moment. Its JSON is that of
// GET /items/{id}, and of an entry that enters a scene.
type Item struct {
	ID    string `json:"id"`
	Name  string `json:"name,omitempty"`
	Owner string `json:"owner,omitempty"`
	// Label is what to show for a Persona. No two look alike.
	Label string `json:"label,omitempty"`
	// PlacedBy is the Process that put it in the scene. Only the operator is told.
	PlacedBy      string `json:"placedBy,omitempty"`
	PlacedByLabel string `json:"placedByLabel,omitempty"`
	// Real marks an R-Item.
	Real    bool `json:"real,omitempty"`
	Persona bool `json:"persona,omitempty"`
	// Location is the innermost that holds it; empty unless it is placed.
	Location string `json:"location,omitempty"`
	// Pose is in world coordinates.
	Pose spatial.Pose `json:"-"`
	// Path is the timed path that it is on.
	Path Path `json:"path,omitempty"`
	// Body has any Resize applied.
	Body spatial.Body `json:"-"`
	// Shape is "mesh" if its model's triangles are its body. Body is then their bounds.
	Shape  string `json:"shape,omitempty"`
	Solid  bool   `json:"solid"`
	Colour string `json:"colour,omitempty"`
	// Perceptible repeats the PerceptibilityStatus of Properties.
	Perceptible bool `json:"-"`
	// Properties are under the names that Property Change gives them.
	Properties map[string]json.RawMessage `json:"properties"`

	Qualifier string `json:"qualifier,omitempty"`
	Data      *Data  `json:"data,omitempty"`
	// Scale and UpAxis say how a model is drawn; see [Content].
	Scale  float64 `json:"scale,omitempty"`
	UpAxis string  `json:"up,omitempty"`
	// Source is the Item that it was modified or converted from.
	Source string `json:"source,omitempty"`
	// TwinOf is the R-Item that it follows, and Captured the U-Location that it came from.
	TwinOf   string `json:"twinOf,omitempty"`
	Captured string `json:"captured,omitempty"`
	// Carries marks an Item that carries the Location with its ID.
	Carries   bool       `json:"carries,omitempty"`
	Animation *Animation `json:"animation,omitempty"`
	// Joints are the latest frame of its stream. Only a client that watches has them.
	Joints Joints `json:"-"`

	Public   []string `json:"public,omitempty"`
	Revision int      `json:"revision"`
	// Price is set while it is for sale.
	Price *Amount `json:"price,omitempty"`
}

// Location describes an M-Location or a U-Location.
type Location struct {
	ID    string `json:"id"`
	Name  string `json:"name,omitempty"`
	Owner string `json:"owner,omitempty"`
	// Real marks a U-Location.
	Real bool `json:"real,omitempty"`
	// In is its parent.
	In string `json:"in,omitempty"`
	// Carried marks one that the Item with its ID carries.
	Carried bool `json:"carried,omitempty"`
	// Stage marks one from which a voice is heard throughout its parent.
	Stage bool `json:"stage,omitempty"`
	// Pose is its frame in world coordinates, and Box its extent in that frame.
	Pose     spatial.Pose `json:"-"`
	Box      spatial.Box  `json:"-"`
	Public   []string     `json:"public,omitempty"`
	Revision int          `json:"revision"`
	Price    *Amount      `json:"price,omitempty"`
}

const perceptibility = "PerceptibilityStatus"

// Shared by the Items that have no other property, which is most of them.
var plainProperties = map[bool]map[string]json.RawMessage{
	true: {perceptibility: json.RawMessage("true")}, false: {perceptibility: json.RawMessage("false")},
}

func (it *item) describe() *Item {
	d := &Item{
		ID: it.id, Name: it.Name, Owner: it.Owner, Real: it.Real, Persona: it.Persona, Body: it.body, Solid: it.isSolid(),
		Colour: it.Colour, Perceptible: !it.Imperceptible, Properties: plainProperties[!it.Imperceptible],
		Source: it.Source, Public: it.Public, Revision: it.Revision, Price: it.Price,
		Captured: it.Captured, Carries: it.room != nil, Animation: it.Animation,
	}
	if it.Persona {
		d.Label = it.owner.label
	}
	if it.Triangles > 0 {
		d.Shape = meshShape
	}
	if it.journey != nil {
		d.Path = pathOf(it.journey.track)
	}
	if it.Tie != nil {
		d.TwinOf = it.Tie.RItem
	}
	if it.placed {
		d.Location, d.Pose = it.home.id, it.pose
	}
	if c := it.Content; c != nil {
		d.Qualifier, d.Data, d.Scale, d.UpAxis = c.Format, new(c.data(it.id)), c.Scale, c.UpAxis
	}
	if len(it.Looks) > 0 || it.Resize != nil {
		d.Properties = maps.Clone(d.Properties)
		maps.Copy(d.Properties, it.Looks)
	}
	if r := it.Resize; r != nil {
		d.Properties["Resize"] = mustJSON(mpai.Object{"Rx": r[0], "Ry": r[1], "Rz": r[2]})
	}
	return d
}

func (l *location) describe() *Location {
	return &Location{
		ID: l.id, Name: l.Name, Owner: l.Owner, Real: l.Real, In: l.Parent, Pose: l.frame, Box: l.box,
		Public: l.Public, Revision: l.Revision, Price: l.Price, Carried: l.Carried, Stage: l.Stage,
	}
}

type poseJSON struct {
	Position    *[3]float64 `json:"position,omitempty"`
	Orientation *[3]float64 `json:"orientation,omitempty"`
}

func poseJSONOf(p spatial.Pose) poseJSON {
	return poseJSON{new(mpai.Triple(p.Position)), new(mpai.Angles(p.Orientation))}
}

func (p poseJSON) pose() (pose spatial.Pose) {
	if o := p.Orientation; p.Position != nil && o != nil {
		pose = poseOf(vecFrom(*p.Position), spatial.Euler(o[0], o[1], o[2]))
	}
	return pose
}

type boxJSON struct {
	Min [3]float64 `json:"min"`
	Max [3]float64 `json:"max"`
}

func boxJSONOf(b spatial.Box) boxJSON { return boxJSON{mpai.Triple(b.Min), mpai.Triple(b.Max)} }
func (b boxJSON) box() spatial.Box    { return spatial.Box{Min: vecFrom(b.Min), Max: vecFrom(b.Max)} }

type (
	plainItem Item
	itemJSON  struct {
		*plainItem
		poseJSON
		Body []boxJSON `json:"body"`
	}
	plainLocation Location
	locationJSON  struct {
		*plainLocation
		poseJSON
		boxJSON
	}
)

// MarshalJSON adds position, orientation and body to the tagged fields.
func (it *Item) MarshalJSON() ([]byte, error) {
	j := itemJSON{plainItem: (*plainItem)(it)}
	if it.Location != "" {
		j.poseJSON = poseJSONOf(it.Pose)
	}
	for _, box := range it.Body {
		j.Body = append(j.Body, boxJSONOf(box))
	}
	return json.Marshal(j)
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (it *Item) UnmarshalJSON(text []byte) error {
	j := itemJSON{plainItem: (*plainItem)(it)}
	err := json.Unmarshal(text, &j)
	it.Pose, it.Body, it.Perceptible = j.pose(), nil, string(it.Properties[perceptibility]) != "false"
	for _, box := range j.Body {
		it.Body = append(it.Body, box.box())
	}
	return err
}

// MarshalJSON adds position, orientation, min and max to the tagged fields.
func (l *Location) MarshalJSON() ([]byte, error) {
	return json.Marshal(locationJSON{(*plainLocation)(l), poseJSONOf(l.Pose), boxJSONOf(l.Box)})
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (l *Location) UnmarshalJSON(text []byte) error {
	j := locationJSON{plainLocation: (*plainLocation)(l)}
	err := json.Unmarshal(text, &j)
	l.Pose, l.Box = j.pose(), j.box()
	return err
}
