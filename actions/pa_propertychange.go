package actions

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/spatial"
)

// looks are the properties that the World keeps for clients without reading
// them. They are the complements from firstLook on, in this order.
var looks = []string{"ThreeDModelObject", "VisualObject", "AcousticProfile", "LightSource", "AudioSource", "PersonalStatus"}

const firstLook = 4

// PropertyChange is Property Change. What it leaves unset stays as it is.
type PropertyChange struct {
	Item string
	// Perceptible false takes the Item out of every view. It is still solid, unless it
	// is a Persona or `public` alone has placed it.
	Perceptible *bool
	// Resize stretches the body that the Item was made with, about its origin:
	// {1, 1, 1} undoes any earlier Resize.
	Resize *spatial.Vec
	// Looks holds JSON under ThreeDModelObject, VisualObject, AcousticProfile,
	// LightSource, AudioSource or PersonalStatus. An empty object removes one.
	Looks map[string]json.RawMessage
}

func (*PropertyChange) pa() *mpai.PA { return mpai.PropertyChange }

func readPropertyChange(d *mpai.Document) Action {
	c := &PropertyChange{Item: d.Field("ItemID", "Item", "RItemID").ID()}
	if v := d.Field("PerceptibilityStatus", "PerceptibilityState"); v.Present() {
		c.Perceptible = new(v.Bool())
	}
	if v := d.Field("Resize"); v.Present() {
		c.Resize = &spatial.Vec{X: v.Get("Rx").Required().Number(), Y: v.Get("Ry").Required().Number(), Z: v.Get("Rz").Required().Number()}
	}
	for _, name := range looks {
		if v := d.Field(name); v.Present() {
			set(&c.Looks, name, v.Raw())
		}
	}
	return c
}

func (c *PropertyChange) write(w *mpai.Writer) {
	w.PutOne(1, "Nil", "ItemID", c.Item)
	if c.Perceptible != nil {
		w.PutOne(2, "With", "PerceptibilityStatus", *c.Perceptible)
	}
	if r := c.Resize; r != nil {
		w.PutOne(3, "With", "Resize", mpai.Object{"Rx": r.X, "Ry": r.Y, "Rz": r.Z})
	}
	for i, name := range looks {
		w.PutOne(firstLook+i, "With", name, c.Looks[name])
	}
}

func (c *PropertyChange) checkForm(x *run) *Refusal {
	if c.Perceptible == nil && c.Resize == nil && len(c.Looks) == 0 {
		return refuse(FaultyPA, "the request names no property to change")
	}
	if r := c.Resize; r != nil && !(r.Valid() && min(r.X, r.Y, r.Z) > 0) {
		return refuse(FaultyPA, "Rx, Ry and Rz must be above zero and at most a million")
	}
	for _, name := range slices.Sorted(maps.Keys(c.Looks)) {
		if size := limits.Bytes(len(c.Looks[name])); size > x.limits.PropertySize {
			return refuse(FaultyPA, "%s is %v; the limit is %v (property-size)", name, size, x.limits.PropertySize)
		}
		if !slices.Contains(looks, name) || !json.Valid(c.Looks[name]) {
			return refuse(FaultyPA, "%q must be one of the standard's properties, and hold JSON", name)
		}
	}
	return x.checkID("ItemID", c.Item)
}

func (c *PropertyChange) decide(x *run) (effect, *Refusal) {
	if r := c.checkForm(x); r != nil {
		return nil, r
	}
	it, r := x.findItem(nil, c.Item)
	if r != nil {
		return nil, r
	}
	changed, shape := c.applyTo(it.itemRecord), it.shape()
	if c.Resize != nil && !it.Persona {
		shape = x.shapeAs(it, &changed)
		r = x.decideResize(shape)
	} else if r = x.need(x.pa, &it.asset, it, it.home); r == nil && c.Resize != nil {
		r = refuse(InsRights, "%s is a Persona, and its body is the world's", it.id)
	}
	if r == nil && it.owner != nil {
		r = x.checkStorage(it.owner, changed.size()-it.size())
	}
	if r == nil && !changed.Imperceptible && (c.Resize == nil || it.journey != nil) {
		r = x.checkAppearing()
	}
	return func(x *run) {
		wasFaint := it.isFaint()
		x.count(it, -1)
		it.itemRecord, it.body, it.mesh = changed, shape.Body, shape.Mesh
		x.count(it, 1)
		x.save(&it.asset)
		switch {
		case it.placed && c.Resize != nil:
			x.putAt(it, x.place)
		case it.placed && it.isFaint() != wasFaint:
			x.reseat(it)
		default:
			x.showItem(it)
		}
	}, r
}

func (c *PropertyChange) applyTo(r itemRecord) itemRecord {
	if c.Perceptible != nil {
		r.Imperceptible = !*c.Perceptible
	}
	if c.Resize != nil {
		r.Resize = &[3]float64{c.Resize.X, c.Resize.Y, c.Resize.Z}
	}
	r.Looks = maps.Clone(r.Looks)
	for name, value := range c.Looks {
		value = mustJSON(value)
		if string(value) == "{}" {
			delete(r.Looks, name)
		} else {
			set(&r.Looks, name, value)
		}
	}
	return r
}

// decideResize checks a new shape as if it were added where the Item is.
func (x *run) decideResize(shape spatial.Shape) *Refusal {
	it, body := x.item, shape.Body
	if err := mpai.CheckBody(body, len(body)); err != nil {
		return refuse(FaultyPA, "the resized body %v", err)
	}
	if it.room != nil {
		return refuse(FaultyPA, "%s carries a Location, and cannot be resized", it.id)
	}
	if !it.placed {
		return x.need(x.pa, &it.asset, it, nil)
	}
	// An Item astride a seam is inside no one Location, and need only stay in the world.
	if home := it.home; it.body.Inside(it.pose, home.box, home.frame) && !body.Inside(it.pose, home.box, home.frame) {
		return x.sticksOut(body, it.pose, home)
	}
	// Scaling about an origin outside the body could carry it past the world's rim.
	if r := x.checkRange(body, []spatial.Pose{it.pose}); r != nil {
		return r
	} else if home, _ := it.space.locate(body, it.pose); home == nil {
		return x.sticksOut(body, it.pose, it.home)
	}
	if r := x.decideAdd(it.space.adding, shape, it.pose, it.home); r != nil || it.journey == nil {
		return r
	}
	return x.checkJourney(shape, it.journey.track.From(x.moment()))
}
