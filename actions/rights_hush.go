package actions

import "github.com/minstance/minstance/actions/internal/mpai"

// Hushed is an [Event]: a May Not for MM-Send has come into force, or is Lifted. Voice
// never reaches the World, so the edges need these to hold it to the rules of speech.
type Hushed struct {
	Speaker string
	// Listener is the Process that blocks the Speaker. With none, nobody hears it.
	Listener string
	// Location, if set, is where the Speaker must be for this to hold. For a block
	// that includes the Locations inside it. A bar does not hold for its owner.
	Location string
	Lifted   bool
}

func (*Hushed) event() {}

// showHush tells the edges of g, if it is an entry that keeps speech from being heard.
func (w *World) showHush(g *grant, lifted bool) {
	if g.pa != mpai.MMSend || !g.bars() || !lifted && !g.active(w.now) {
		return
	}
	hushed := &Hushed{Speaker: g.holder.id, Lifted: lifted}
	switch target := g.target; {
	case g.isBlock():
		hushed.Listener, hushed.Location = target.item.Owner, g.Only
	case target.location != nil && (g.Only == "" || g.Only == g.holder.Persona):
		hushed.Location = target.id
	case target.process == g.holder && g.Only == "":
	default:
		return
	}
	w.emit(hushed)
}
