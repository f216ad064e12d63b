package actions

import (
	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// Identify makes an Item, which the caller owns and holds, from Data, a Body or both.
type Identify struct {
	Content
	// Ghost makes an Item that clashes with nothing. One with no body always is.
	Ghost bool
	// Location, if set, is the extent in the Item's frame of an M-Location that it
	// carries, under the same ID.
	Location *spatial.Box
}

func (*Identify) pa() *mpai.PA { return mpai.Identify }

func readIdentify(d *mpai.Document) Action {
	solid := d.Field("Solid")
	i := &Identify{Content: readContent(d), Ghost: solid.Present() && !solid.Bool()}
	if v := d.Field("Location"); v.Present() {
		i.Location = &spatial.Box{Min: v.Get("min").Required().Vec(), Max: v.Get("max").Required().Vec()}
	}
	return i
}

func (i *Identify) write(w *mpai.Writer) {
	i.Content.write(w, 1, "Nil")
	if i.Ghost {
		w.PutOne(7, "With", "Solid", false)
	}
	if i.Location != nil {
		w.PutOne(8, "With", "Location", mpai.Boxes(spatial.Body{*i.Location})[0])
	}
}

func (i *Identify) decide(x *run) (effect, *Refusal) {
	if !i.hasData() && len(i.Body) == 0 && i.Location == nil {
		return nil, refuse(FaultyPA, "Identify needs Data, a Body, or both")
	}
	if r := i.checkForm(x); r != nil {
		return nil, r
	}
	if box := i.Location; box != nil && (!box.Min.Valid() || !box.Max.Valid() || min(box.Size().X, box.Size().Y, box.Size().Z) < spatial.MinEdge) {
		return nil, refuse(FaultyPA, "the Location's max must be above its min in x, y and z, and both within ±1,000 km")
	}
	size, r := i.size(x)
	if r != nil {
		return nil, r
	}
	if r := x.needUnbarred(); r != nil {
		return nil, r
	}
	content, record := i.Content, itemRecord{Ghost: i.Ghost}
	if stream := i.stream(x); stream != nil {
		content.Data, record.Source, record.Captured = nil, stream.id, stream.Captured
	}
	create, r := content.decide(x, record, size)
	if create == nil || i.Location == nil {
		return create, r
	}
	return func(x *run) {
		create(x)
		x.furnish(x.item, *i.Location, nil)
	}, r
}

// stream returns the live stream of the caller's whose ID is the Data, if the
// Qualifier is not that of a format.
func (i *Identify) stream(x *run) *item {
	if _, known := FormatNamed(i.Qualifier); known || len(i.Data) > x.limits.IDLength {
		return nil
	}
	if it := x.items[string(i.Data)]; it != nil && it.owner == x.who && it.Captured != "" && it.Content == nil {
		return it
	}
	return nil
}
