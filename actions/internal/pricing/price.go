// Package pricing works out what an action costs a Process, under the
// standard's pricing models. It holds no money and no state of its own.
package pricing

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Model is a pricing model, by the standard's name.
type Model string

// The models that are supported.
const (
	OneTime      Model = "OneTime"      // one payment unlocks the action for good
	PayPerUse    Model = "PayPerUse"    // each use is paid for
	Subscription Model = "Subscription" // a payment covers a billing period
	PayPerTime   Model = "PayPerTime"   // a payment covers a window of time
	Freemium     Model = "Freemium"     // some uses are free; a payment lifts the limit
	Tiered       Model = "Tiered"       // the payer picks one of several plans
)

// Models lists them.
var Models = []Model{OneTime, PayPerUse, Subscription, PayPerTime, Freemium, Tiered}

// Price is how one action is priced.
type Price struct {
	Model     Model
	Amount    Amount
	Period    Period
	FreeQuota int // uses, in each Period if there is one
	Tiers     []Tier
	Discounts []Discount
}

// Tier is a plan of a Tiered price, or the rate of PayPerUse after some uses.
type Tier struct {
	Amount Amount
	After  int // PayPerUse: the uses that come before this rate

	Name   string
	Period Period
	Uses   int // 0 for no limit
}

// DiscountType is a kind of discount, by the standard's name.
type DiscountType string

// The kinds of discount. A PromoCode is a percentage for those who give its code.
const (
	Percentage DiscountType = "Percentage"
	Fixed      DiscountType = "Fixed"
	PromoCode  DiscountType = "PromoCode"
)

// Discount lowers a price.
type Discount struct {
	Type        DiscountType
	Value       Amount
	Code        string
	Processes   []string // all if empty
	From, Until time.Time
}

// Usage is what one Process has used and bought of one action. It is stored.
type Usage struct {
	Uses     int       `cbor:"1,keyasint,omitempty"` // since the count was last reset
	Reset    time.Time `cbor:"2,keyasint,omitzero"`
	Pass     bool      `cbor:"3,keyasint,omitempty"`
	PassEnds time.Time `cbor:"4,keyasint,omitzero"`
	PassLeft int       `cbor:"5,keyasint,omitempty"` // uses; 0 for no limit
	Passes   int       `cbor:"6,keyasint,omitempty"` // how many were bought, which numbers the last
	// Returned is how many uses of earlier passes have been added to the last one.
	Returned int `cbor:"7,keyasint,omitempty"`
}

// Choice is what a payer asks for.
type Choice struct{ Process, Tier, Code string }

// Check says what is wrong with p.
func (p *Price) Check() error {
	counts := p.Model == PayPerUse || p.Model == Freemium
	switch {
	case (p.Model == Subscription || p.Model == PayPerTime) && p.Period.IsZero():
		return fmt.Errorf("%s needs a period", p.Model)
	case (p.Model == OneTime || p.Model == Tiered) && !p.Period.IsZero():
		return fmt.Errorf("%s has no period of its own", p.Model)
	case p.Model == Freemium && p.FreeQuota == 0:
		return errors.New("a Freemium price needs a free-quota")
	case !counts && p.FreeQuota != 0:
		return fmt.Errorf("%s has no free-quota; PayPerUse and Freemium have", p.Model)
	case p.Model == Tiered && len(p.Tiers) == 0:
		return errors.New("a Tiered price needs tiers")
	case p.Model != Tiered && p.Model != PayPerUse && len(p.Tiers) > 0:
		return fmt.Errorf("%s has no tiers; PayPerUse and Tiered have", p.Model)
	}
	for i, tier := range p.Tiers {
		if p.Model == PayPerUse && i > 0 && tier.After <= p.Tiers[i-1].After {
			return errors.New("each tier must come after more uses than the one before")
		}
		if first, _ := p.plan(tier.Name); p.Model == Tiered && first != &p.Tiers[i] {
			return fmt.Errorf("two tiers are named %s", tier.Name)
		}
	}
	for _, d := range p.Discounts {
		if d.Type != Fixed && d.Value.Cmp(hundred) > 0 {
			return fmt.Errorf("a discount of %s%% is more than the price", d.Value)
		}
		if (d.Type == PromoCode) != (d.Code != "") {
			return errors.New("a PromoCode discount has a code, and no other kind has")
		}
	}
	return nil
}

// Covered returns the usage after one more use, if that use needs no payment.
func (p *Price) Covered(u Usage, now time.Time) (Usage, bool) {
	u = u.at(now)
	if u.Pass {
		return u.spendPass(), true
	}
	if u.Uses < p.FreeQuota {
		return p.count(u, now), true
	}
	return u, false
}

// Cost returns what the next use costs when it is not Covered.
func (p *Price) Cost(u Usage, c Choice, now time.Time) (Amount, error) {
	cost := p.Amount
	switch p.Model {
	case PayPerUse:
		for _, tier := range p.Tiers {
			if u.at(now).Uses >= tier.After {
				cost = tier.Amount
			}
		}
	case Tiered:
		plan, err := p.plan(c.Tier)
		if err != nil {
			return Amount{}, err
		}
		cost = plan.Amount
	}
	for _, d := range p.discounts(c, now) {
		switch {
		case d.Type != Fixed:
			cost = cost.less(d.Value)
		case cost.Cmp(d.Value) > 0:
			cost = cost.Sub(d.Value)
		default:
			cost = Amount{}
		}
	}
	return cost, nil
}

// CheckChoice says what is wrong with a tier or a code that a payer names.
func (p *Price) CheckChoice(c Choice, now time.Time) error {
	if c.Code != "" && !slices.ContainsFunc(p.discounts(c, now), func(d Discount) bool { return d.Type == PromoCode }) {
		return errors.New("the promotion code is not valid for this action")
	}
	_, err := p.Cost(Usage{}, c, now)
	return err
}

// Paid returns the usage after a use that was paid for.
func (p *Price) Paid(u Usage, tier string, now time.Time) Usage {
	u = u.at(now)
	if p.Model == PayPerUse {
		return p.count(u, now)
	}
	period, uses := p.Period, 0
	if plan, err := p.plan(tier); p.Model == Tiered && err == nil {
		period, uses = plan.Period, plan.Uses
	}
	u.Pass, u.PassEnds, u.PassLeft = true, period.end(now), uses
	u.Passes++
	u.Returned = 0
	return u.spendPass()
}

// at drops from u what has run out by now.
func (u Usage) at(now time.Time) Usage {
	if !u.Reset.IsZero() && !now.Before(u.Reset) {
		u.Uses, u.Reset = 0, time.Time{}
	}
	if !u.PassEnds.IsZero() && !now.Before(u.PassEnds) {
		u.Pass, u.PassEnds, u.PassLeft = false, time.Time{}, 0
	}
	return u
}

func (u Usage) spendPass() Usage {
	if u.PassLeft > 0 {
		u.PassLeft--
		u.Pass = u.PassLeft > 0
	}
	return u
}

func (p *Price) count(u Usage, now time.Time) Usage {
	u.Uses++
	if u.Reset.IsZero() {
		u.Reset = p.Period.end(now)
	}
	return u
}

// plan returns the tier with that name, or the first if name is empty.
func (p *Price) plan(name string) (*Tier, error) {
	names := make([]string, len(p.Tiers))
	for i := range p.Tiers {
		names[i] = p.Tiers[i].Name
		if name == "" || strings.EqualFold(name, names[i]) {
			return &p.Tiers[i], nil
		}
	}
	return nil, fmt.Errorf("there is no such tier; the tiers are %s", strings.Join(names, ", "))
}

func (p *Price) discounts(c Choice, now time.Time) []Discount {
	return slices.DeleteFunc(slices.Clone(p.Discounts), func(d Discount) bool {
		return now.Before(d.From) || !d.Until.IsZero() && !now.Before(d.Until) ||
			d.Type == PromoCode && !strings.EqualFold(d.Code, c.Code) ||
			len(d.Processes) > 0 && !slices.Contains(d.Processes, c.Process)
	})
}
