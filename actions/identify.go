package actions

import "github.com/minstance/minstance/actions/internal/mpai"

// Identify makes an Item, which the caller owns and holds, from Data, a Body or both.
type Identify struct {
	Content
	// Ghost makes an Item that clashes with nothing. One with no body always is.
	Ghost bool
}

func (*Identify) pa() *mpai.PA { return mpai.Identify }

func readIdentify(d *mpai.Document) Action {
	solid := d.Field("Solid")
	return &Identify{Content: readContent(d), Ghost: solid.Present() && !solid.Bool()}
}

func (i *Identify) write(w *mpai.Writer) {
	if i.Content.write(w, 1, "Nil"); i.Ghost {
		w.PutOne(7, "With", "Solid", false)
	}
}

func (i *Identify) decide(x *run) (effect, *Refusal) {
	if !i.hasData() && len(i.Body) == 0 {
		return nil, refuse(FaultyPA, "Identify needs Data, a Body, or both")
	}
	if r := i.checkForm(x); r != nil {
		return nil, r
	}
	size, r := i.size(x)
	if r != nil {
		return nil, r
	}
	if r := x.needUnbarred(); r != nil {
		return nil, r
	}
	return i.Content.decide(x, itemRecord{Ghost: i.Ghost}, size)
}
