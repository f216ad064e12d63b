package actions

import (
	"cmp"

	"github.com/minstance/minstance/actions/internal/formats"
	"github.com/minstance/minstance/actions/internal/mpai"
)

// Modify makes a new Item, which the caller owns and holds, from an existing one
// and new Data. The source is untouched.
type Modify struct {
	Item string
	Content
}

func (*Modify) pa() *mpai.PA { return mpai.Modify }

func readModify(d *mpai.Document) Action {
	return &Modify{Item: d.Field("ItemID", "Item").ID(), Content: readContent(d)}
}

func (m *Modify) write(w *mpai.Writer) {
	w.PutOne(1, "Nil", "ItemID", m.Item)
	m.Content.write(w, 2, "With")
}

func (m *Modify) decide(x *run) (effect, *Refusal) {
	if !m.hasData() {
		return nil, refuse(FaultyPA, "Data is missing")
	}
	if r := cmp.Or(x.checkID("ItemID", m.Item), m.checkForm(x)); r != nil {
		return nil, r
	}
	source, r := x.findItem(&x.metaverse, m.Item)
	if r != nil {
		return nil, r
	}
	size, r := m.size(x)
	if r != nil {
		return nil, r
	}
	record, r := x.derive(source)
	if r != nil {
		return nil, r
	}
	// A new version of a model, in the same format, is most likely drawn the same way.
	c := m.Content
	f, known := formats.Lookup(c.Qualifier)
	if known && source.Content != nil && f.Name == source.Content.Format && f.Name != "3MF" {
		c.Scale, c.UpAxis = cmp.Or(c.Scale, source.Content.Scale), cmp.Or(c.UpAxis, source.Content.UpAxis)
	}
	if known && f.Kind == formats.Model && source.Triangles > 0 && c.Body == nil {
		c.Shape = cmp.Or(c.Shape, meshShape)
	}
	return c.decide(x, record, size)
}
