package actions

import (
	"strconv"
	"time"

	"github.com/minstance/minstance/actions/internal/inbox"
	"github.com/minstance/minstance/actions/internal/ledger"
	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/timers"
	"github.com/minstance/minstance/actions/internal/worldfile"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/spatial"
)

// World is the state of one M-Instance. Get one from [Open].
type World struct {
	file *worldfile.File // only its settings, and the IDs and names of its Processes
	// edition is the world file that was last taken. outdated has the marks of those
	// that the operator has replaced; see outdatedAfter.
	edition  encodedEdition
	outdated []string

	limits limits.Limits
	now    time.Time
	meta   metaRecord
	meter
	timers timers.Queue
	book   *ledger.Book
	mail   *inbox.Office

	processes map[string]*process
	locations map[string]*location
	items     map[string]*item
	metaverse space
	universe  space
	spawn     *spawn             // nil in a world with no Personas
	present   map[*item]struct{} // the Personas that are placed
	blobs     map[string]int     // how many Items and uploads name each hash
	bills     map[string]*bill
	petitions map[string]*petition
	inTheWay  map[*item]*obstruction        // the Personas that stand on a held path
	copies    map[string]map[*item]struct{} // the Items that are bound to each source
	narrowed  map[string][]*grant           // by the ID that they are narrowed to
	offers    map[string][]*bill            // Licences on offer, by the IDs that they are about
	heldLegs  map[*process]int
	bearing   map[*item]map[*item]struct{} // the bound Personas that stand on each Item
	meshes    meshes

	commands  commands
	stations  map[string][]*location        // by device: the U-Locations that list it
	twins     map[string][]*item            // by R-Item
	conflicts map[*item]map[*item]time.Time // that those affected were warned of

	catalogue catalogue

	logins      map[TokenHash]*process
	invitations map[string]*invitation
	directory   directory
	withNews    []*process // whose wallet or Rights have changed since the last events

	treasury, escrow, issuer, operator *process

	events    []Event
	moves     []ItemMoved // spare events, allocated in bulk
	log       records.Log
	moved     []*item // whose pose is not yet among the changes
	metaDirty bool

	// Used again, so that a step allocates nothing.
	run          run
	path         []spatial.Pose
	surroundings surroundings
}

func newWorld(plan *Plan, now time.Time) *World {
	w := &World{
		file: plan.file, limits: plan.limits, now: now, meshes: meshes{ofPlan: plan.meshes},
		processes: map[string]*process{}, locations: map[string]*location{}, items: map[string]*item{},
		metaverse: space{adding: mpai.MMAdd, moving: mpai.MMMove, outOfRange: MLocOOR, locationNoun: "M-Location", itemNoun: "Item"},
		universe:  space{adding: mpai.MUAdd, moving: mpai.MUMove, outOfRange: ULocOOR, locationNoun: "U-Location", itemNoun: "R-Item"},
		present:   map[*item]struct{}{}, blobs: map[string]int{},
		bills: map[string]*bill{}, petitions: map[string]*petition{},
	}
	w.budget = spatial.Budget(w.limits.SweepWork)
	w.book = ledger.NewBook(&w.log, w.limits.StatementLength)
	w.mail = inbox.NewOffice(&w.log, &w.timers, w.serial)
	w.reserveNames(w.file)
	w.treasury, w.escrow = w.addProcess(Treasury, processRecord{}), w.addProcess(escrow, processRecord{})
	w.issuer, w.operator = w.addProcess(issuer, processRecord{}), w.addProcess(Operator, processRecord{})
	return w
}

// Advance moves the World's clock, and ends whatever has run out: Rights,
// quotes, consent requests, absent Personas. Every method that takes the time
// does this first; call it a few times a second as well.
func (w *World) Advance(now time.Time) {
	w.now = now
	for work := w.timers.Due(now); work != nil; work = w.timers.Due(now) {
		w.runTimer(work)
	}
	w.refill(w.limits.SweepWork)
}

// serial returns a number above every earlier one. Following the clock keeps it
// so even for a store that is put back from a backup.
func (w *World) serial() uint64 {
	w.meta.Serial = max(w.meta.Serial+1, uint64(max(0, w.now.UnixMicro())))
	w.metaDirty = true
	return w.meta.Serial
}

// newID returns an unused ID. IDs of one kind sort by age, so a store appends them.
func (w *World) newID(kind string) string {
	for {
		id := kind + "-" + strconv.FormatUint(w.serial(), 36)
		if w.items[id] == nil && w.processes[id] == nil && w.locations[id] == nil {
			return id
		}
	}
}

func (w *World) space(isReal bool) *space {
	if isReal {
		return &w.universe
	}
	return &w.metaverse
}
