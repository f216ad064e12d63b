package actions

import "github.com/minstance/minstance/actions/internal/mpai"

// Post offers an Item or a Location for sale to anyone, who buys it with [Transact].
type Post struct {
	Asset string
	Price *Amount
	// Withdraw ends the offer instead.
	Withdraw bool
}

func (*Post) pa() *mpai.PA { return mpai.Post }

func readPost(d *mpai.Document) Action {
	spm := d.Field("SPM")
	price := d.Field("Price").Or(spm.Get("AssetPosting").Get("ValueToSender").Get("Amount")).Or(spm.Get("OneTime").Get("Price"))
	return &Post{Asset: d.Field("AssetID", "ItemID", "MLocationID").ID(), Price: readAmount(price), Withdraw: d.Field("Withdraw").Bool()}
}

func (p *Post) write(w *mpai.Writer) {
	w.PutOne(1, "Nil", "AssetID", p.Asset)
	if p.Withdraw {
		w.PutOne(6, "With", "Withdraw", true)
	} else if p.Price != nil {
		w.PutOne(6, "With", "Price", *p.Price)
	}
}

func (p *Post) decide(x *run) (effect, *Refusal) {
	if r := x.checkID("AssetID", p.Asset); r != nil {
		return nil, r
	}
	if !p.Withdraw && (p.Price == nil || p.Price.Cmp(Amount{}) < 0) {
		return nil, refuse(FaultyPA, "a Post needs a price: AssetPosting.ValueToSender or OneTime.Price in its SPM")
	}
	a, r := x.findAsset(p.Asset)
	if r != nil {
		return nil, r
	}
	x.about(a)
	x.asking = p.Price
	if a.item != nil && a.item.Persona {
		return nil, refuse(InsRights, "%s is a Persona, and cannot be sold", a.id)
	}
	return func(x *run) {
		a.stored().Price = nil
		if !p.Withdraw {
			a.stored().Price = new(*p.Price)
		}
		if a.item != nil {
			a.item.Hidden = a.item.Hidden && p.Withdraw // a buyer must be able to name it
		}
		x.save(a)
		x.show(a)
	}, x.needOwner(a)
}
