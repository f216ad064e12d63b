package pricing

import (
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
)

// Terms returns the members of a Service Pricing Model that describe p: its
// model's section and the discounts that apply to c. It never shows a code.
func (p *Price) Terms(action string, c Choice, now time.Time) mpai.Object {
	terms := mpai.Object{string(p.Model): p.section(action)}
	var discounts []mpai.Object
	for _, d := range p.discounts(c, now) {
		o := mpai.Object{"Type": d.Type, "Value": d.Value, "AppliesTo": action}
		if !d.Until.IsZero() {
			o["Validity"] = mpai.TimeObject("validity", mpai.Stamp(d.Until))
		}
		discounts = append(discounts, o)
	}
	if discounts != nil {
		terms["Discounts"] = discounts
	}
	return terms
}

func (p *Price) section(action string) mpai.Object {
	tiers := []mpai.Object{}
	switch p.Model {
	case PayPerUse:
		for _, tier := range p.Tiers {
			tiers = append(tiers, mpai.Object{"Threshold": tier.After, "Rate": tier.Amount})
		}
		return mpai.Object{"Meter": action, "Unit": "use", "Rate": p.Amount, "FreeQuota": p.FreeQuota, "Tiers": tiers}
	case Subscription:
		o := mpai.Object{"RecurringPrice": p.Amount, "CommitmentTerm": p.Period.iso(), "AutoRenew": false}
		return o.Set("BillingPeriod", p.Period.name)
	case PayPerTime:
		return mpai.Object{"Window": mpai.TimeObject("window", p.Period.iso()), "Price": p.Amount}
	case Freemium:
		upgrade := "pay " + p.Amount.String() + " for unlimited use"
		if !p.Period.IsZero() {
			upgrade += " during " + p.Period.iso()
		}
		return mpai.Object{"UpgradePath": upgrade, "UsageLimits": mpai.Object{"Meter": action, "Unit": "use", "Limit": p.FreeQuota}}
	case Tiered:
		for _, tier := range p.Tiers {
			limits := mpai.Object{}
			if tier.Uses > 0 {
				limits["Uses"] = tier.Uses
			}
			if tier.Period.length > 0 {
				limits["Seconds"] = tier.Period.length.Seconds()
			}
			o := mpai.Object{"Name": tier.Name, "Price": tier.Amount, "Limits": limits}
			tiers = append(tiers, o.Set("BillingPeriod", tier.Period.name))
		}
		return mpai.Object{"Tiers": tiers}
	}
	return mpai.Object{"Price": p.Amount}
}
