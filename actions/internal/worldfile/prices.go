package worldfile

import (
	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/pricing"
)

func (f *File) readPrices(v value) {
	v.is(mapping, "a mapping from an action to its price")
	f.Prices, f.PriceLines = map[*mpai.PA]*pricing.Price{}, map[*mpai.PA]int{}
	for _, m := range v.members {
		key := value{&node{line: m.line}, v.name, v.mistakes}
		switch pa := key.action(m.key); {
		case pa == nil:
		case pa == mpai.Register || pa == mpai.Transact:
			key.fail("cannot cover %s, since paying for anything needs it first", pa.Name)
		case f.Prices[pa] != nil:
			key.fail("has %s twice", pa.Name)
		default:
			f.Prices[pa], f.PriceLines[pa] = readPrice(value{m.value, "the price of " + pa.Name, v.mistakes}), m.line
		}
	}
}

func readPrice(v value) *pricing.Price {
	before := len(v.mistakes.list)
	o := v.object("model", "price", "period", "free-quota", "tiers", "discounts")
	p := &pricing.Price{
		Model: choice(o.get("model").required(), pricing.Models...), Amount: o.get("price").amount(),
		Period: parsed(o.get("period"), pricing.ParsePeriod), FreeQuota: o.get("free-quota").count(),
	}
	if p.Model != pricing.Tiered {
		o.get("price").required()
	} else if price := o.get("price"); price.present() {
		price.fail("belongs in each tier of a Tiered model")
	}
	for tier := range o.get("tiers").each() {
		p.Tiers = append(p.Tiers, readTier(tier, p.Model))
	}
	for discount := range o.get("discounts").each() {
		p.Discounts = append(p.Discounts, readDiscount(discount))
	}
	if err := p.Check(); err != nil && len(v.mistakes.list) == before {
		v.mistakes.Add(v.line, "%s: %v", v.name, err)
	}
	return p
}

func readTier(v value, model pricing.Model) pricing.Tier {
	if model != pricing.Tiered {
		o := v.object("after", "price")
		return pricing.Tier{After: o.get("after").required().count(), Amount: o.get("price").required().amount()}
	}
	o := v.object("name", "price", "period", "uses")
	return pricing.Tier{
		Name: o.get("name").required().text(), Amount: o.get("price").required().amount(),
		Period: parsed(o.get("period"), pricing.ParsePeriod), Uses: o.get("uses").count(),
	}
}

func readDiscount(v value) pricing.Discount {
	o := v.object("type", "value", "code", "processes", "from", "until")
	d := pricing.Discount{
		Type:  choice(o.get("type").required(), pricing.Percentage, pricing.Fixed, pricing.PromoCode),
		Value: o.get("value").required().amount(), Code: o.get("code").text(),
		From: o.get("from").moment(), Until: o.get("until").moment(),
	}
	for process := range o.get("processes").each() {
		d.Processes = append(d.Processes, process.id())
	}
	return d
}
