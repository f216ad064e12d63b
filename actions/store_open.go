package actions

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/minstance/minstance/actions/internal/ledger"
	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/pricing"
	"github.com/minstance/minstance/actions/internal/records"
)

// Open returns the World that a store holds, edited to follow the plan. The store
// may be empty, or nil. Store the World's first Changes before anything is served.
//
// It cannot read the meshes that users have uploaded, so those Items count as
// their bounds, and the Report says so. [OpenWithBlobs] reads them.
func Open(plan *Plan, stored Records, now time.Time) (*World, Report, error) {
	return OpenWithBlobs(plan, stored, nil, now)
}

// OpenWithBlobs is [Open], and reads from blobs the triangles of each Item whose body is a mesh.
func OpenWithBlobs(plan *Plan, stored Records, blobs Blobs, now time.Time) (*World, Report, error) {
	return (&seeding{World: newWorld(plan, now), plan: plan, files: blobs}).open(stored)
}

// Reopen is [OpenWithBlobs] for a node that takes over from another, whose plan may be
// out of date. If the store remembers a world file, that holds, and the plan gives only the limits.
func Reopen(plan *Plan, stored Records, blobs Blobs, now time.Time) (*World, Report, error) {
	return (&seeding{World: newWorld(plan, now), plan: plan, files: blobs, keepsEdition: true}).open(stored)
}

// seeding is a World that is being read from a store.
type seeding struct {
	*World
	plan         *Plan
	files        Blobs // may be nil
	keepsEdition bool
	report       Report

	restarted  bool     // the World came from a store
	outline    *outline // of the edition that it remembers, if it does
	unrestored []*item  // all that are stored; once the poses are read, those that are placed
}

func (s *seeding) open(stored Records) (*World, Report, error) {
	if stored != nil {
		if err := s.load(stored); err != nil {
			return nil, Report{}, err
		}
	}
	s.restoreScene()
	if s.outline != nil && (s.keepsEdition || s.edition.Digest == s.plan.edition.Digest) {
		s.resumeEdition()
	} else if err := s.takePlan(); err != nil {
		return nil, Report{}, err
	}
	s.Advance(s.now)
	return s.World, s.report, nil
}

// resumeEdition puts in force what only the remembered edition says.
func (s *seeding) resumeEdition() {
	for _, entry := range s.outline.Processes {
		if p := s.processes[entry.ID]; p != nil && p.Token == nil {
			s.list(p, entry, &s.report)
		}
	}
	s.report.Kept = len(s.outline.Processes) + len(s.outline.Locations) + s.outline.ItemCount
	s.showRules()
}

// takePlan edits the World from the edition that it remembers, if any, to the plan's.
func (s *seeding) takePlan() error {
	d, err := compareEditions(s.plan.name, s.edition, s.plan.edition)
	if err != nil {
		return err
	}
	d.isBaseline, d.models = s.restarted && s.outline == nil, s.plan.meshes
	report, err := s.takeEdition(d, Started)
	if err != nil {
		return err
	}
	if !s.restarted { // all is new, and the counts say so
		report.Changed, report.Omitted = nil, 0
	}
	report.LeftAlone = append(s.report.LeftAlone, report.LeftAlone...)
	s.report = *report
	return nil
}

// restoreScene places the stored Items, now that all the Locations are known.
func (s *seeding) restoreScene() {
	s.findExtents()
	s.findSpawn()
	for _, l := range s.topLocations() {
		s.showLocation(l)
	}
	for _, it := range s.unrestored {
		// A store that remembers no file may have had other Personas than the plan has.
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
	s.feelGroundAnew()
}

func (s *seeding) load(from Records) (err error) {
	if s.meta, s.restarted, err = records.Get[metaRecord](from, records.MetaTable, "world"); err != nil || !s.restarted {
		return err
	}
	if s.meta.World != s.file.ID {
		return fmt.Errorf("the store holds the world %s, not %s; give this world a store of its own", s.meta.World, s.file.ID)
	}
	for _, step := range []func(Records) error{
		s.loadEdition, s.loadProcesses, s.loadLocations, s.loadItems, s.loadMeshes, s.loadPoses, s.loadJourneys, s.loadGrants, s.loadMoney, s.loadMessages, s.loadRequests,
		s.loadInvitations, s.loadCommands, s.loadBonds,
	} {
		if err := step(from); err != nil {
			return err
		}
	}
	return nil
}

// scanByProcess reads a table whose keys start with a Process's ID.
func scanByProcess[R any](w *World, from Records, table string, visit func(p *process, rest string, record R) error) error {
	return records.ScanAll(from, table, func(key string, record R) error {
		id, rest, _ := strings.Cut(key, records.Separator)
		if p := w.processes[id]; p != nil {
			return visit(p, rest, record)
		}
		return records.ErrDangling
	})
}

func (s *seeding) loadProcesses(from Records) error {
	return records.ScanAll(from, records.ProcessTable, func(id string, r processRecord) error {
		p := s.addProcess(id, r)
		if id == Operator {
			s.operator = p
		}
		return nil
	})
}

func (s *seeding) loadLocations(from Records) error {
	children := map[string]map[string]locationRecord{}
	count := 0
	err := records.ScanAll(from, records.LocationTable, func(id string, r locationRecord) error {
		siblings := children[r.Parent]
		set(&siblings, id, r)
		children[r.Parent], count = siblings, count+1
		return nil
	})
	var add func(parent string)
	add = func(parent string) {
		for _, id := range slices.Sorted(maps.Keys(children[parent])) {
			s.addLocation(id, children[parent][id])
			add(id)
		}
	}
	add("")
	if err == nil && len(s.locations) != count {
		err = errors.New("the store is damaged: a Location's parent is missing")
	}
	return err
}

func (s *seeding) loadItems(from Records) error {
	const mostPlausible = 1 << 24
	room := min(max(0, s.meta.Items), mostPlausible)
	s.items, s.events, s.unrestored = make(map[string]*item, room), slices.Grow(s.events, room), make([]*item, 0, room)
	err := records.ScanAll(from, records.ItemTable, func(id string, r itemRecord) error {
		it := s.addItem(id, r)
		s.unrestored = append(s.unrestored, it)
		if r.Triangles > 0 && r.Content == nil || it.owner == nil && (r.Owner != "" || r.Persona) || r.Bound != nil && s.processes[r.Bound.Maker] == nil ||
			r.Tie != nil && (s.processes[r.Tie.Maker] == nil || s.locations[r.Tie.Source] == nil) {
			return records.ErrDangling
		} else if r.Persona {
			it.owner.persona = it
		}
		return nil
	})
	if err != nil {
		return err
	}
	return scanByProcess(s.World, from, records.UploadTable, func(p *process, hash string, r uploadRecord) error {
		s.addUpload(p, hash, &upload{uploadRecord: r})
		return nil
	})
}

func (s *seeding) loadMeshes(from Records) error {
	for _, it := range s.unrestored {
		if !it.needsMesh() {
			continue
		}
		if err := s.restoreMesh(it, from); err != nil {
			return err
		}
	}
	return nil
}

func (s *seeding) loadPoses(from Records) error {
	var fault error
	// Both tables are in the order of their IDs, which spares a lookup for each.
	items := s.unrestored
	s.unrestored = items[:0]
	err := from.Scan(records.PoseTable, "", func(id string, value []byte) bool {
		for len(items) > 0 && items[0].id < id {
			items = items[1:]
		}
		pose, placed, err := records.DecodePose(value)
		if len(items) == 0 || items[0].id != id {
			err = records.ErrDangling
		}
		if err != nil {
			fault = records.Damaged(records.PoseTable, id, err)
			return false
		}
		it := items[0]
		it.pose, it.saved = pose, it.Persona
		if placed {
			s.unrestored = append(s.unrestored, it)
		}
		return true
	})
	return errors.Join(err, fault)
}

func (s *seeding) loadGrants(from Records) error {
	return records.ScanAll(from, records.GrantTable, func(key string, r grantRecord) error {
		target, rest, _ := strings.Cut(key, records.Separator)
		holder, action, _ := strings.Cut(rest, records.Separator)
		g := &grant{target: s.assetByKey(target), holder: s.processes[holder], pa: mpai.RightNamed(action), grantRecord: r}
		if g.target == nil || g.holder == nil || g.pa == nil || s.processes[r.Grantor] == nil {
			return records.ErrDangling
		}
		s.addGrant(g)
		return nil
	})
}

func (s *seeding) loadMoney(from Records) error {
	accountOf := func(id string) *ledger.Account {
		if p := s.processes[id]; p != nil {
			return &p.account
		}
		return nil
	}
	return errors.Join(
		ledger.Load(from, accountOf),
		scanByProcess(s.World, from, records.UsageTable, func(p *process, action string, u pricing.Usage) error {
			set(&p.usage, mpai.Named(action), u)
			return nil
		}),
		records.ScanAll(from, records.BillTable, func(id string, r billRecord) error {
			if s.processes[r.Payer] == nil || r.Licence != nil && (s.processes[r.Licence.Licensor] == nil || r.Licence.Asset == "") {
				return records.ErrDangling
			}
			s.addBill(id, r)
			return nil
		}))
}

func (s *seeding) loadMessages(from Records) error {
	return s.mail.Load(from, func(id string) bool { return s.processes[id] != nil })
}

func (s *seeding) loadRequests(from Records) error {
	return errors.Join(
		records.ScanAll(from, records.RepeatTable, func(key string, r repeatRecord) error {
			if s.processes[r.Process] == nil {
				return records.ErrDangling
			}
			s.addRepeat(s.processes[r.Process], &repeat{records.KeyNumber(key), r})
			return nil
		}),
		records.ScanAll(from, records.PetitionTable, func(id string, r petitionRecord) error {
			request, err := ReadRequest(r.Document, ownNesting)
			if err != nil || request.Action == nil || s.processes[r.Requester] == nil {
				return errors.Join(err, records.ErrDangling)
			}
			request.Process, request.digest = r.Requester, r.Digest
			s.addPetition(id, request, r)
			return nil
		}))
}
