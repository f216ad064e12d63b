package actions

import (
	"cmp"
	"slices"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

// This file is the Stop of an R-Item that is under way. A real robot may be about
// to hurt someone, so only the lack of a Right refuses it: no Clash, no range, no
// limit and no price.

// underWay returns the R-Item that m stops, if it is on a timed path or has a
// command that is to move it.
func (m *MUMove) underWay(x *run) *item {
	it := x.items[m.Item]
	if !m.Stop || it == nil || !it.Real || !it.placed || it.journey == nil && len(x.placings(it.id)) == 0 {
		return nil
	}
	return it
}

func (m *MUMove) decideStop(x *run, it *item) (effect, *Refusal) {
	if r := m.checkForm(x); r != nil {
		return nil, r
	}
	if _, r := x.findItem(&x.universe, m.Item); r != nil {
		return nil, r
	}
	_, fromErr := x.frameOf(&x.universe, m.FromLocation, m.fromView)
	_, toErr := x.frameOf(&x.universe, m.Location, m.toView)
	if r := cmp.Or(fromErr, toErr); r != nil {
		return nil, r
	}
	// Whoever set it going may stop it, even if its Right has ended since.
	pending := x.placings(it.id)
	setItGoing := it.journey != nil && it.journey.mover == x.who ||
		slices.ContainsFunc(pending, func(c *command) bool { return c.requester == x.who && !c.Stop })
	if r := x.need(x.pa, &it.asset, it, it.home); r != nil && !setItGoing {
		return nil, r
	}
	x.free = true
	x.devices = slices.Clone(it.home.servedBy())
	for _, c := range pending {
		x.devices = append(x.devices, c.Devices...)
	}
	slices.Sort(x.devices)
	x.devices = slices.Compact(x.devices)
	return func(x *run) { x.stop(it, pending) }, nil
}

// stop ends an R-Item's commands and its path, and warns those whose way it now blocks.
func (x *run) stop(it *item, pending []*command) {
	known := new(records.PoseOf(it.pose))
	if len(pending) > 0 && it.journey == nil {
		known = pending[0].Known // its record is where it was to end, and it may never have left
	}
	begun := false
	for _, c := range pending {
		if begun {
			x.end(c, CommandFailed, it.id+" was stopped before this began")
		} else {
			x.end(c, CommandReplaced, "")
			begun = !c.Overtaken
		}
	}
	if len(x.devices) > 0 {
		here := spatial.Waypoint{Pose: it.pose}
		x.issue(commandRecord{
			Location: it.home.id, Item: it.id, Stop: true, Known: known,
			Pose: records.PoseOf(it.pose), Path: recordsOfTrack(spatial.Track{here, here}),
		})
	}
	delete(x.conflicts, it) // so that all are told, also those who were warned of it before
	x.observe(it, it.pose, x.who)
}
