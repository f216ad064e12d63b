package actions

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/worldfile"
	"github.com/minstance/minstance/spatial"
)

// The files edit*.go make a World follow its world file. The store remembers the
// edition that it last took, and an edit has three steps:
//
//  1. Compare the two editions. That is slow, and needs nothing of the World.
//  2. Check the difference against the World, and decide what to do. That changes nothing.
//  3. Do it. That cannot fail, so an edit applies whole or not at all.
//
// A first start is an edit too: from no file at all, of an empty World.

// ErrPlanDoesNotFit is what the error of [Open] or [World.Edit] wraps if the store is
// sound, and the world file conflicts with it.
var ErrPlanDoesNotFit = errors.New("the world file does not fit what is stored")

// ErrEditUnfinished is how [World.Edit] asks for [Edit.Run].
var ErrEditUnfinished = errors.New("the edit has slow work to do first")

// Occasion is why a running World is given a world file.
type Occasion int

// The occasions.
const (
	// Applied means that the operator asks for it.
	Applied Occasion = iota
	// Started means that the server which opened the World was started with it.
	Started
	// Joined means that another node was. It is passed over if the operator has
	// replaced that file, or one of its tokens: a node that merely restarts must not undo an edit.
	Joined
)

// Edit is a world file on its way into a running World. Get one from [Plan.Edit].
type Edit struct {
	Occasion Occasion
	// DryRun finds out what it would do, and changes nothing.
	DryRun bool

	name    string
	edition encodedEdition

	// These stay in the process that has the World.
	meshes map[meshKey]*spatial.Mesh `copy:"never"`
	work   *editWork                 `copy:"never"`
}

// editWork is what [Edit.Run] needs of the World, and what it leaves.
type editWork struct {
	against   encodedEdition
	inMemory  map[meshKey]*spatial.Mesh
	rehearsal *worldCopy // for a dry run

	done       bool
	difference *difference
	report     *Report // of a dry run
	fault      error
}

// Edit returns the plan as an edit. Store its [Plan.Blobs] before you apply that.
func (p *Plan) Edit() *Edit { return &Edit{name: p.name, edition: p.edition, meshes: p.meshes} }

// Edit applies the difference between the world file that the World last took and
// another, whole or not at all. Its limits stay as they were at [Open].
//
// While the error is [ErrEditUnfinished] it has done nothing: call [Edit.Run], on any
// goroutine, and then this again. Store the changes before you tell anyone.
func (w *World) Edit(e *Edit, now time.Time) (*Report, error) {
	w.Advance(now)
	work := e.work
	switch {
	case work == nil || work.against.Digest != w.edition.Digest: // another edit has come between
		e.work = w.beginEdit(e)
		return nil, ErrEditUnfinished
	case !work.done:
		return nil, ErrEditUnfinished
	case work.fault != nil:
		return nil, work.fault
	case e.Occasion == Joined && w.isOutdated(&work.difference.after):
		return &Report{LeftAlone: []string{e.name + " is not taken: the operator has applied a later file, or other tokens. Give this node those"}}, nil
	case e.DryRun:
		return work.report, nil
	}
	return w.takeEdition(work.difference, e.Occasion)
}

// Edition returns the [Plan.Edition] of the world file that the World last took.
func (w *World) Edition() string { return w.edition.Digest }

func (w *World) beginEdit(e *Edit) *editWork {
	work := &editWork{against: w.edition, inMemory: w.meshes.all()}
	if e.DryRun {
		work.rehearsal = w.copy()
	}
	return work
}

// Run does the slow part of an edit, after [World.Edit] has asked for it. An error
// means that ctx ended or blobs failed, and that it should be tried again.
func (e *Edit) Run(ctx context.Context, blobs Blobs) error {
	work := e.work
	work.difference, work.fault = compareEditions(e.name, work.against, e.edition)
	if work.fault == nil {
		err := work.difference.findMeshes(ctx, blobs, e.meshes, work.inMemory)
		if err != nil {
			return err
		}
	}
	if work.fault == nil && e.DryRun {
		// The edit itself, on a copy, is the one forecast that cannot be wrong.
		var scratch *World
		scratch, work.fault = work.rehearsal.open()
		if work.fault == nil {
			work.report, work.fault = scratch.takeEdition(work.difference, e.Occasion)
		}
	}
	work.done = true
	return nil
}

// editing is one edit of a World. The World's own fields are as things stand, and
// diff has the two files.
type editing struct {
	clearing
	diff     *difference
	mistakes *worldfile.Mistakes
	// judging means that the World is empty, and is built only to judge the file. What
	// is in something's way is then a mistake, where it would otherwise give way.
	judging bool
	// isLive means that the server is running, and so cannot change its limits.
	isLive bool

	// What the check has decided.
	deleted   map[string]bool  // the users whom the file names, and who have no account
	plots     map[string]*plot // the Locations as they will be
	soldPlots []*plot
	removals  []*item
	steps     []*itemStep

	// What is noted on the way, and seen to at the end.
	homes     []formerHome
	wasShut   []*location // those that not everyone could see into
	gone      []string    // the Locations that are removed
	regrounds bool        // what each Persona stands on must be found anew
}

// takeEdition checks a difference and, if it fits, applies it.
func (w *World) takeEdition(d *difference, occasion Occasion) (*Report, error) {
	e := w.checkEdit(d, occasion)
	if d.isBaseline && e.mistakes.Err() != nil {
		// The file does not fit the Locations as they are stored. No action ever changes
		// their bounds, so those of the store are the last file's, and this is an edit.
		d.boundsAreEdited = true
		e = w.checkEdit(d, occasion)
	}
	if err := e.mistakes.Err(); err != nil {
		return nil, fmt.Errorf("%w:\n%w", ErrPlanDoesNotFit, err)
	}
	e.apply()
	w.remember(d, occasion)
	w.showRules()
	return e.report, nil
}

func (w *World) checkEdit(d *difference, occasion Occasion) *editing {
	e := &editing{
		clearing: clearing{World: w, report: &Report{Kept: d.unchanged}},
		diff:     d, isLive: occasion == Applied, mistakes: &worldfile.Mistakes{File: d.name},
	}
	e.checkProcesses()
	e.checkLocations()
	if e.plots == nil { // they have no frames to check the rest in
		return e
	}
	e.checkSpawn()
	for _, change := range d.changes {
		e.checkItem(change)
	}
	if d.isBaseline {
		e.reportUnlisted()
	}
	return e
}

// apply does what the check has decided.
func (e *editing) apply() {
	// Owners must be there before what they own.
	e.applyProcesses()
	e.noteHomes()

	// All that changes leaves the indexes before anything comes back, so that two walls
	// can swap places. The Locations are still the old ones, which all Items name.
	for _, it := range e.removals {
		e.removeItem(it)
	}
	for _, step := range e.steps {
		e.prepareItem(step)
	}
	e.clearLocations()

	// Between the first and the last of these, an Item may name a Location that is gone.
	// The spawn needs its Location, and who may see into a Location depends on the spawn.
	e.applyLocations()
	e.applySettings()
	e.rezone()

	// Personas come last, since where they can stand depends on all else.
	e.placeItems()
	e.returnStrays()
	e.setPersonasAside()
	e.givePersonas()
	if e.regrounds {
		e.feelGroundAnew()
	}

	e.tellOwners()
	// A request for consent may be about what is gone, or wait for one who no longer owns it.
	if e.rezones || len(e.removals)+len(e.steps) > 0 {
		for _, id := range slices.Sorted(maps.Keys(e.petitions)) {
			e.takeUp(e.petitions[id], "")
		}
	}
}
