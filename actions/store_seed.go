package actions

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/worldfile"
	"github.com/minstance/minstance/spatial"
)

// seeding creates what a world file names and the World does not yet have.
// What it has already belongs to the store, and is left alone.
type seeding struct {
	*World
	plan  *Plan
	files Blobs // may be nil
	// mistakes are faults of the file. A store can add conflicts, which are not.
	mistakes *worldfile.Mistakes
	report   Report

	restarted  bool    // the World came from a store
	unrestored []*item // all that are stored; once the poses are read, those that are placed
}

// Report tells what [Open] made of a world file and a store.
type Report struct {
	// Created and Kept count the file's Processes, Locations and Items that were
	// new, and that the store already had.
	Created, Kept int
	// LeftAlone says where the store differs from the file, and the store was followed.
	LeftAlone []string
}

func (s *seeding) keep(id string, differences map[string]bool) {
	s.report.Kept++
	maps.DeleteFunc(differences, func(_ string, differs bool) bool { return !differs })
	if len(differences) > 0 {
		what := strings.Join(slices.Sorted(maps.Keys(differences)), ", ")
		s.report.LeftAlone = append(s.report.LeftAlone, fmt.Sprintf("%s keeps its stored %s", id, what))
	}
}

func (s *seeding) sow() {
	if s.meta.World == "" {
		s.meta.World, s.metaDirty = s.file.ID, true
		s.transfer(s.issuer, s.treasury, s.file.Treasury, "world file", "")
	} else if s.treasury.account.Balance().Cmp(s.file.Treasury) != 0 {
		s.report.LeftAlone = append(s.report.LeftAlone, "the treasury keeps its stored balance")
	}
	for _, p := range s.file.Processes {
		s.sowProcess(p)
	}
	for _, l := range s.file.Locations {
		s.sowLocation(l)
	}
	s.findExtents()
	s.sowSpawn()
	for _, l := range s.topLocations() {
		s.showLocation(l)
	}
	s.restoreScene()
	for i, it := range s.file.Items {
		s.sowItem(it, s.plan.products[i])
	}
	for _, it := range sortedItems(s.present) { // now that all the ground is there
		if s.isBound(it) {
			s.forgetFooting(it)
			it.footing = nil
			s.feelGround(it)
		}
	}
	// After the Items, so that a made-up ID never takes one of theirs.
	for _, id := range slices.Sorted(maps.Keys(s.processes)) {
		if p := s.processes[id]; p.persona == nil && id[0] != '@' && s.spawn != nil {
			s.givePersona(p, "persona-"+id)
			s.save(&p.asset)
		}
	}
}

func (s *seeding) sowProcess(spec worldfile.Process) {
	p := s.processes[spec.ID]
	switch {
	case p != nil && p.Token != nil:
		s.mistakes.Add(spec.Line, "a user has registered as %s; choose another ID", spec.ID)
		return
	case p != nil:
		s.keep(p.id, map[string]bool{"balance": p.account.Balance().Cmp(spec.Balance) != 0})
	default:
		s.report.Created++
		p = s.addProcess(spec.ID, processRecord{Name: spec.Name})
		s.startHistory(p)
		s.save(&p.asset)
		s.transfer(s.issuer, p, spec.Balance, "world file", "")
	}
	p.policy = spec.Consent
	s.sowToken(p, spec.Token)
}

func assetRecordOf(spec worldfile.Asset) assetRecord {
	return assetRecord{Name: spec.Name, Real: spec.Real, Owner: spec.Owner, Public: spec.Public.Names(), Price: spec.Price}
}

func (s *seeding) sowLocation(spec worldfile.Location) {
	record := locationRecord{assetRecordOf(spec.Asset), spec.In, records.PoseOf(spec.Pose), records.BoxOf(spec.Box), spec.Devices, false}
	if l := s.locations[spec.ID]; l != nil {
		// Devices are a setting, since no action changes them; but not for a buyer's Location.
		if l.Real && l.Owner == spec.Owner && !slices.Equal(l.Devices, spec.Devices) {
			s.equip(l, spec.Devices)
			s.save(&l.asset)
		}
		s.keep(l.id, map[string]bool{
			"owner": l.Owner != spec.Owner, "public list": l.public != spec.Public, "devices": !slices.Equal(l.Devices, spec.Devices),
			"place and size": l.Parent != spec.In || l.Pose != record.Pose || l.Box != record.Box || l.Real != spec.Real,
		})
		return
	}
	s.report.Created++
	l := s.addLocation(spec.ID, record)
	s.save(&l.asset)
	body := spatial.Body{l.box}
	if bounds := l.bounds(); !bounds.Min.Valid() || !bounds.Max.Valid() {
		s.mistakes.Add(spec.Line, "%s reaches beyond ±1,000 km", l.id)
	} else if parent := l.parent; parent != nil && (parent.space != l.space || !body.Inside(l.frame, parent.box, parent.frame)) {
		s.mistakes.Add(spec.Line, "%s sticks out of %s by %s", l.id, parent.id, metres(overhang(body, l.frame, parent)))
	}
}

func (s *seeding) sowSpawn() {
	settings := s.file.Persona
	if settings == nil {
		return
	}
	l := s.locations[settings.Spawn]
	s.spawn = newSpawn(settings, l)
	if l.Real || !s.spawn.body.Inside(s.spawn.pose, l.box, l.frame) {
		s.mistakes.Add(settings.Line, "a Persona at the spawn sticks out of %s by %s", l.id, metres(overhang(s.spawn.body, s.spawn.pose, l)))
	}
	if s.file.Gait.Bound && !isUpright(s.spawn.pose) {
		s.mistakes.Add(settings.Line, "a Persona at the spawn is tilted, which `walk` does not allow")
	}
}

// restoreScene places the stored Items, now that all the Locations are known.
func (s *seeding) restoreScene() {
	for _, p := range s.processes {
		if p.persona != nil { // its body is a setting
			p.persona.body = s.bodyOf(p.persona, nil)
		}
	}
	for _, it := range s.unrestored {
		// A Persona's body may have changed, or the world may have no Personas now.
		it.home, it.zones = it.locate()
		if it.home == nil || it.Persona && s.spawn == nil {
			s.lift(it)
			s.settleAt(it, placement{pose: it.pose})
			continue
		}
		s.enterScene(it)
		if it.Persona {
			s.keepPresent(it.owner, s.limits.LingerTime)
		}
	}
	s.unrestored = nil
	for _, it := range sortedItems(s.present) { // now that every path is held
		s.watchTracks(it)
	}
}

func (s *seeding) sowItem(spec worldfile.Item, file *product) {
	record := itemRecord{assetRecord: assetRecordOf(spec.Asset), Body: records.BodyOf(spec.Body), Seeded: true, Colour: spec.Colour, Imperceptible: !spec.Perceptible}
	if file != nil {
		if err := record.fill(file, spec.Body, spec.Scale, spec.Up); err != nil {
			s.mistakes.Add(spec.Line, "the body of %s %v; give it a scale", spec.ID, err)
			return
		}
	}
	record.Ghost = !spec.Solid || len(record.Body) == 0
	at, pose := s.locations[spec.In], spec.Pose
	if at != nil {
		pose = at.frame.Compose(pose)
	}
	if it := s.items[spec.ID]; it != nil {
		s.keep(it.id, map[string]bool{
			"owner": it.Owner != spec.Owner, "public list": it.public != spec.Public,
			"body":     !slices.Equal(it.Body, record.Body) || it.Ghost != record.Ghost || it.Triangles != record.Triangles,
			"file":     !reflect.DeepEqual(it.Content, record.Content),
			"position": it.placed != (at != nil) || at != nil && !mpai.SamePose(it.pose, pose),
		})
		return
	}
	shape := spatial.Shape{Body: s.bodyOf(&item{itemRecord: record}, nil)}
	if record.needsMesh() {
		shape.Mesh = record.inMetres(file.mesh)
	}
	if spec.Room != nil && !s.fitRoom(spec, at, pose) || at != nil && !s.makeRoom(spec, shape, pose, record.Ghost) {
		return
	}
	s.report.Created++
	it := s.addItem(spec.ID, record)
	s.save(&it.asset)
	if file != nil {
		s.giveMesh(it, file.mesh)
	}
	if file != nil && file.content.Inline {
		s.log.Put(records.DataTable, it.id, file.inline)
	}
	if spec.Room != nil {
		s.furnish(it, spec.Room.Box, spec.Room.Public.Names())
	}
	if at != nil && spec.Room != nil {
		s.putAt(it, placement{pose: pose, home: at, zones: at.zone})
	} else if at != nil {
		s.putAt(it, it.placement(pose))
	}
}

// fitRoom reports whether a new Item can have the Location that it carries.
func (s *seeding) fitRoom(spec worldfile.Item, at *location, pose spatial.Pose) bool {
	if s.locations[spec.ID] != nil {
		s.mistakes.Add(spec.Line, "%s cannot carry a Location: the store has one with that ID", spec.ID)
		return false
	} else if at == nil {
		return true
	}
	if r := roomFits(spec.ID, spec.Room.Box, at, pose); r != nil {
		s.mistakes.Add(spec.Line, "%s", r.Reason)
		return false
	}
	other := roomConflict(nil, spec.Room.Box, at, pose)
	if other != nil && s.restarted {
		s.report.LeftAlone = append(s.report.LeftAlone, fmt.Sprintf("%s is not created until the Location %s is out of its way", spec.ID, other.id))
	} else if other != nil {
		s.mistakes.Add(spec.Line, "the Location that %s carries overlaps %s", spec.ID, other.id)
	}
	return other == nil
}

// makeRoom reports whether a new Item can go where the file says. Personas step
// aside. A stored Item does not, but neither may it keep the server from starting.
func (s *seeding) makeRoom(spec worldfile.Item, shape spatial.Shape, pose spatial.Pose, ghost bool) bool {
	at, body := s.locations[spec.In], shape.Body
	if at.Real != spec.Real || !body.Inside(pose, at.box, at.frame) {
		s.mistakes.Add(spec.Line, "%s sticks out of %s by %s", spec.ID, at.id, metres(overhang(body, pose, at)))
		return false
	}
	if ghost {
		return true
	}
	// Scenery may overlap scenery, as the parts of a real level do.
	counts := func(other *item) bool { return spec.Owner != "" || other.owner != nil }
	inTheWay := at.space.overlapping(shape, pose, unlimited(), counts)
	if met, _ := s.comingFor(&item{space: at.space, body: body, mesh: shape.Mesh}, pose, s.moment(), unlimited()); met != nil {
		inTheWay = append(inTheWay, met.Value)
	}
	if i := slices.IndexFunc(inTheWay, func(it *item) bool { return !it.Persona }); i >= 0 && s.restarted {
		s.report.LeftAlone = append(s.report.LeftAlone, fmt.Sprintf("%s is not created until %s is out of its way", spec.ID, inTheWay[i].id))
		return false
	} else if i >= 0 {
		s.mistakes.Add(spec.Line, "%s overlaps %s", spec.ID, inTheWay[i].id)
		return false
	}
	for _, persona := range inTheWay {
		s.takeOut(persona)
	}
	return true
}
