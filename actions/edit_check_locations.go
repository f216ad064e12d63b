package actions

import (
	"cmp"
	"maps"
	"slices"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/worldfile"
	"github.com/minstance/minstance/spatial"
)

// This file decides what an edit does to the Locations which no Item carries. It changes nothing.

// plot is a Location as it will be after an edit.
type plot struct {
	location               // only its ID, record, frame, box and depth
	line      int          // of its entry, or else of the first that it matters to
	changed   fields       // from the stored Location
	isNew     bool         // there is no stored one
	isKept    bool         // as it is stored, whatever the file says
	isRebased bool         // it is kept, and has another Pose only because its parent has moved
	former    spatial.Pose // its frame before
}

// checkLocations works out the plots. It leaves none if one has no parent.
func (e *editing) checkLocations() {
	e.plots = map[string]*plot{}
	for id, l := range e.locations {
		if !l.Carried {
			e.plots[id] = &plot{location: location{asset: asset{id: id}, locationRecord: l.locationRecord}, former: l.frame, isKept: true, line: 1}
		}
	}
	before := map[string]*locationEntry{}
	for i, entry := range e.diff.before.Locations {
		before[entry.ID] = &e.diff.before.Locations[i]
	}
	for _, entry := range e.diff.after.Locations {
		e.checkLocation(before[entry.ID], e.withoutDeleted(entry))
		delete(before, entry.ID)
	}
	for _, id := range slices.Sorted(maps.Keys(before)) {
		e.checkRemoval(before[id])
	}
	for _, id := range slices.Sorted(maps.Keys(e.plots)) {
		if !e.survey(e.plots[id]) {
			e.plots = nil
			return
		}
	}
	for _, id := range slices.Sorted(maps.Keys(e.plots)) {
		if p := e.plots[id]; p.isSold() && !e.diff.isBaseline {
			e.soldPlots = append(e.soldPlots, p)
		}
	}
	for _, p := range e.plots {
		e.checkPlot(p)
		e.checkTrespass(p)
	}
}

func (p *plot) isSold() bool { return p.isKept && p.Owner != "" && p.Owner != Operator }

func (e *editing) checkLocation(old, entry *locationEntry) {
	l, p := e.locations[entry.ID], e.plots[entry.ID]
	if p == nil {
		if l != nil || e.processes[entry.ID] != nil {
			e.mistakes.Add(entry.Line, "the store has a Process or a carried Location %s; choose another ID", entry.ID)
		}
		e.report.Created++
		e.plots[entry.ID] = &plot{location: location{asset: asset{id: entry.ID}, locationRecord: entry.locationRecord}, isNew: true, line: entry.Line}
		e.rezones = true
		return
	}
	e.report.Kept++
	p.line = entry.Line
	if l.Real != entry.Real {
		e.mistakes.Add(entry.Line, "%s is stored as a %s; choose another ID", l.id, l.space.locationNoun)
		return
	}
	lacking := l.differences(&entry.locationRecord)
	// With no last entry, it was left alone when it was removed, and the file takes it over again.
	edited, listedOwner := lacking, l.Owner
	if old != nil {
		edited &= old.differences(&entry.locationRecord)
		listedOwner = old.Owner
	} else if e.diff.isBaseline {
		// Releases that remembered no file read the devices at every start, and knew no stages.
		taken := devicesField | stageField | (placeField | sizeField).when(e.diff.boundsAreEdited)
		edited &= taken
		listedOwner = entry.Owner
	}
	if e.isSold(&l.asset, listedOwner, entry.Owner) {
		e.leaveSold(&l.asset, edited)
		return
	}
	if e.diff.isBaseline && lacking != edited {
		e.report.leave("%s keeps its stored %v", l.id, lacking&^edited)
	}
	p.take(entry, edited)
	e.rezones = e.rezones || edited.has(placeField|sizeField|publicField|ownerField)
}

// withoutDeleted returns an entry that names no deleted user. What was theirs is the operator's.
func (e *editing) withoutDeleted(entry locationEntry) *locationEntry {
	entry.Devices = slices.DeleteFunc(slices.Clone(entry.Devices), func(id string) bool { return e.deleted[id] })
	if e.deleted[entry.Owner] {
		entry.Owner, entry.Price = Operator, nil
	}
	return &entry
}

// take gives p some fields of an entry.
func (p *plot) take(entry *locationEntry, changed fields) {
	p.changed, p.isKept = changed, false
	p.assetRecord.take(&entry.assetRecord, changed)
	if changed.has(placeField) {
		p.Parent, p.Pose = entry.Parent, entry.Pose
	}
	if changed.has(sizeField) {
		p.Box = entry.Box
	}
	if changed.has(stageField) {
		p.Stage = entry.Stage
	}
	if changed.has(devicesField | ownerField) {
		p.Devices = entry.Devices
	}
}

func (e *editing) checkRemoval(old *locationEntry) {
	l := e.locations[old.ID]
	switch {
	case l == nil || l.Carried:
	case e.isSold(&l.asset, old.Owner, old.Owner):
		e.report.leave("%s is not removed: it was sold to %s", l.id, l.Owner)
	case l.isPaidFor(e.now):
		e.report.leave("%s is not removed: someone has paid for a Licence to it", l.id)
	default:
		delete(e.plots, l.id)
		e.rezones = true
	}
}

// survey finds a plot's frame, and reports whether it has one.
func (e *editing) survey(p *plot) bool {
	var line []*plot // p, and each that is around the last
	for inner := p; inner != nil; inner = e.plots[inner.Parent] {
		if inner.Parent != "" && e.plots[inner.Parent] == nil {
			e.mistakes.Add(inner.line, "%s cannot be removed: %s is in it, and stays for %s", inner.Parent, inner.id, cmp.Or(inner.Owner, "its users"))
			return false
		} else if slices.Contains(line, inner) {
			e.mistakes.Add(p.line, "%s would be inside itself, since a Location that was sold keeps its parent", p.id)
			return false
		}
		line = append(line, inner)
	}
	var around spatial.Pose
	for _, inner := range slices.Backward(line) {
		// One that was sold stays where it is in the world, even if its parent moves.
		if inner.isSold() && !sameSpot(around.Compose(inner.Pose.Spatial()), inner.former) {
			inner.Pose, inner.isRebased = records.PoseOf(around.Relative(inner.former)), true
		}
		around = around.Compose(inner.Pose.Spatial())
	}
	p.box, p.frame, p.depth = p.Box.Spatial(), around, len(line)-1
	return true
}

// checkTrespass refuses to let a Location come into one that was sold, or to change whom
// it admits there. Either would let others see what the buyer keeps in it.
func (e *editing) checkTrespass(p *plot) {
	isMoved := !p.isNew && !sameSpot(p.frame, p.former)
	if !p.isNew && !isMoved && !p.changed.has(placeField|sizeField|ownerField|publicField|devicesField) {
		return
	}
	for _, sold := range e.soldPlots {
		if sold.Real == p.Real && !e.isWithin(sold, p) && (spatial.Body{p.box}).Reaches(p.frame, sold.box, sold.frame) {
			e.mistakes.Add(p.line, "%s cannot be added or changed there: it reaches into %s, which was sold to %s", p.id, sold.id, sold.Owner)
		}
	}
}

// isWithin reports whether a plot is outer, or is nested in it.
func (e *editing) isWithin(p, outer *plot) bool {
	for p != nil && p != outer {
		p = e.plots[p.Parent]
	}
	return p != nil
}

func (e *editing) checkPlot(p *plot) {
	body, parent := spatial.Body{p.box}, e.plots[p.Parent]
	bounds := p.bounds()
	switch {
	case !bounds.Min.Valid() || !bounds.Max.Valid():
		e.mistakes.Add(p.line, "%s reaches beyond ±1,000 km", p.id)
	case parent == nil || body.Inside(p.frame, parent.box, parent.frame):
	default:
		e.mistakes.Add(max(p.line, parent.line), "%s sticks out of %s by %s%s", p.id, parent.id, metres(overhang(body, p.frame, &parent.location)), keptNote(p, parent))
	}
}

// keptNote explains a mistake that the file alone does not show.
func keptNote(plots ...*plot) string {
	for _, p := range plots {
		if p.isKept {
			return "; " + p.id + " stays as it is stored, for " + cmp.Or(p.Owner, "its users")
		}
	}
	return ""
}

func (e *editing) checkSpawn() {
	settings := e.diff.settings.Persona
	if settings == nil {
		return
	}
	p := e.plots[settings.Spawn]
	s := newSpawn(settings, &p.location)
	if !s.body.Inside(s.pose, p.box, p.frame) {
		e.mistakes.Add(e.diff.after.SpawnLine, "a Persona at the spawn sticks out of %s by %s%s", p.id, metres(overhang(s.body, s.pose, &p.location)), keptNote(p))
	}
	if e.diff.settings.Gait.Bound && !isUpright(s.pose) {
		e.mistakes.Add(e.diff.after.SpawnLine, "a Persona at the spawn is tilted, which `walk` does not allow")
	}
	// Everyone may see into the spawn, so another one changes who sees what.
	if spawnOf(e.file) == settings.Spawn {
		return
	}
	e.rezones = true
	for _, sold := range e.soldPlots {
		if e.isWithin(p, sold) {
			e.mistakes.Add(e.diff.after.SpawnLine, "the spawn cannot move into %s, which was sold to %s", sold.id, sold.Owner)
		}
	}
}

func spawnOf(file *worldfile.File) string {
	if file.Persona == nil {
		return ""
	}
	return file.Persona.Spawn
}
