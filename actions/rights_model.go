package actions

import (
	"cmp"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
)

// asked is a Right of a request, with its names looked up.
type asked struct {
	Right
	pa       *mpai.PA
	item     *item
	location *location
}

// checkRights refuses a list of Rights that is malformed.
func (x *run) checkRights(field string, rights []Right) *Refusal {
	if len(rights) > x.limits.Rights {
		return refuse(FaultyPA, "%s has %d entries; the limit is %d (rights)", field, len(rights), x.limits.Rights)
	}
	for _, r := range rights {
		switch {
		case !slices.Contains([]Verb{May, MayNot, Must}, r.Verb):
			return refuse(FaultyPA, "a DeonticVerb is May, May Not or Must, not %q", mpai.Clip(string(r.Verb), 40))
		case !slices.Contains([]Level{"", Internal, Acquired, Granted}, r.Level):
			return refuse(FaultyPA, "a Level is Internal, Acquired or Granted, not %q", mpai.Clip(string(r.Level), 40))
		case r.After < 0 || r.For < 0 || r.After > 0 && r.For == 0 || r.From.After(mpai.Never) || r.Until.After(mpai.Never),
			!r.Until.IsZero() && !r.From.Before(r.Until):
			return refuse(FaultyPA, "a time window in %s must end after it starts, and before the year 10000", field)
		}
		if r := cmp.Or(x.checkID("an action in "+field, r.Action), x.checkOptionalID("an Item in "+field, r.Item),
			x.checkOptionalID("a Location in "+field, r.Location)); r != nil {
			return r
		}
	}
	return nil
}

// lookUp finds the action and the things that r names, and dates its window.
func (x *run) lookUp(r Right) (asked, *Refusal) {
	a := asked{Right: r, pa: mpai.RightNamed(r.Action)}
	if r.For > 0 {
		a.From, a.Until, a.After, a.For = x.now.Add(r.After), x.now.Add(r.After).Add(r.For), 0, 0
	}
	a.From, a.Until = a.From.UTC(), a.Until.UTC()
	if earlier := x.who.repeats.byID[r.Action]; a.pa == nil && earlier != nil {
		a.pa = mpai.Named(earlier.Action)
		if subject := x.assetByKey(earlier.Subject); subject != nil {
			a.item, a.location = subject.item, subject.location
		}
	} else if a.pa == nil && r.Action == x.req.ID {
		a.pa = x.pa
	}
	if a.pa == nil {
		return a, refuse(IncID, "%q is neither an action nor the PAID of a stored request of %s", r.Action, x.who.id)
	}
	if r.Item != "" {
		a.item = x.items[r.Item]
		if a.item == nil || !x.mayName(x.who, a.item) {
			return a, refuse(IncID, "there is no Item %q", r.Item)
		}
	}
	if r.Location != "" {
		a.location = x.locations[r.Location]
		if a.location == nil {
			return a, refuse(MLocOOR, "there is no Location %q", r.Location).as(NoSuchLocation)
		}
	}
	a.Action = a.pa.Name
	return a, nil
}

// on returns a as an entry on target, narrowed by the other thing that it names.
func (a asked) on(target *asset, holder *process) *grant {
	if entrance := target.entrance(a.pa); entrance != target {
		a.item, target = nil, entrance
	} else if a.item != nil && a.item.room != nil && a.item.room == target.location {
		a.item = nil // one ID names both
	}
	g := &grant{target: target, holder: holder, pa: a.pa, grantRecord: grantRecord{
		Verb: a.Verb, Level: cmp.Or(a.Level, Granted), From: a.From, Until: a.Until,
	}}
	if target.item != nil && a.location != nil {
		g.Only = a.location.id
	} else if target.location != nil && a.item != nil {
		g.Only = a.item.id
	}
	return g
}

// grantModelRights makes Final those of the request's Model Rights that the
// caller is entitled to. It gives nobody anything: all that it stores is a Must.
func (x *run) grantModelRights() {
	for _, r := range x.req.Rights {
		a, refusal := x.lookUp(r)
		if refusal != nil || a.Verb == MayNot {
			continue
		}
		if a.item == nil && a.location == nil && x.subject != nil {
			a.item, a.location = x.subject.item, x.subject.location
		}
		if g := x.entitlement(a); g != nil {
			x.res.Rights = append(x.res.Rights, g.right())
			if g.Verb == Must && g.target.entry(x.who, g.pa) == nil && x.who.granted < x.limits.Grants {
				g.Grantor, g.Pledge = x.who.id, true
				x.give(g)
			}
		}
	}
}

// entitlement returns as much of a as the caller already has, or nil.
func (x *run) entitlement(a asked) *grant {
	targets := a.targets()
	if targets == nil {
		a.Level = Internal
		if !table[a.pa].openToAll || x.barred(x.who, a.pa) {
			return nil
		}
		return a.on(&x.who.asset, x.who)
	}
	a.Level = Internal
	for _, target := range targets {
		if !x.may(x.who, a.pa, target, a.item, cmp.Or(a.location, x.place.home)) || table[a.pa].ownersOnly && target.owner != x.who {
			return nil
		}
		x.narrow(&a, x.who, target)
	}
	if g := a.on(targets[0], x.who); !g.ended(x.now) && (g.Until.IsZero() || g.From.Before(g.Until)) {
		return g
	}
	return nil
}

// narrow cuts a down to the entry, if any, by which p may do it to target.
func (x *run) narrow(a *asked, p *process, target *asset) {
	if it := target.item; it != nil && x.sourceOf(it) != nil {
		x.narrow(a, x.processes[it.Bound.Maker], &x.sourceOf(it).asset)
	}
	if target.owner == p {
		return
	}
	a.Level = Granted
	if g := target.entry(p, a.pa); g != nil && g.active(x.now) && g.confers() && !target.public.Has(a.pa) {
		a.Level, a.Until = g.Level, earlier(a.Until, g.Until)
		if g.Only != "" && target.item != nil {
			a.location = cmp.Or(a.location, x.locations[g.Only])
		}
	}
}

// earlier returns the first of two ends, of which zero means never.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
