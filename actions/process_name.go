package actions

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/minstance/minstance/actions/internal/names"
	"github.com/minstance/minstance/actions/internal/worldfile"
)

// This file gives each Process its label: what people are shown in its place. A name
// may be anyone's, but no two labels look alike.

const operatorLabel = "Operator"

// directory knows the names in use, by their keys; see [names.Keys].
type directory struct {
	reserved map[string]bool
	listed   map[string]bool // the IDs of the world file's Processes
	bearers  map[string]*process
	// lastNumber spares the thousandth namesake from trying every number before its own.
	lastNumber map[string]int
}

// reserveNames takes the names that no user may have from a world file, and gives
// every Process its label anew.
func (w *World) reserveNames(file *worldfile.File) {
	d := directory{reserved: map[string]bool{}, listed: map[string]bool{}, bearers: map[string]*process{}, lastNumber: map[string]int{}}
	taken := []string{operatorLabel, "The " + operatorLabel}
	for _, spec := range file.Processes {
		d.listed[spec.ID] = true
		taken = append(taken, spec.ID, cmp.Or(spec.Name, spec.ID))
	}
	for _, name := range taken {
		for _, key := range names.Keys(name) {
			d.reserved[key] = true
		}
	}
	w.directory = d
	for _, id := range slices.Sorted(maps.Keys(w.processes)) {
		p := w.processes[id]
		before := p.label
		w.giveLabel(p)
		if p.label != before && p.persona != nil {
			w.showItem(p.persona)
		}
	}
}

func (d *directory) reserves(name string) bool {
	keys := names.Keys(name)
	return d.reserved[keys[0]] || d.reserved[keys[1]]
}

// claim gives p a label, unless one like it is another's.
func (d *directory) claim(p *process, label string) bool {
	keys := names.Keys(label)
	for _, key := range keys {
		if d.bearers[key] != nil || d.reserved[key] && !d.listed[p.id] {
			return false
		}
	}
	p.label, d.bearers[keys[0]], d.bearers[keys[1]] = label, p, p
	return true
}

func (d *directory) release(p *process) {
	for _, key := range names.Keys(p.label) {
		if d.bearers[key] == p {
			delete(d.bearers, key)
		}
	}
	delete(d.lastNumber, names.Keys(d.stemOf(p))[0])
}

// stemOf returns p's label without its number. A name may be unfit to show if an
// earlier release stored it, or if the world file has since taken it.
func (d *directory) stemOf(p *process) string {
	if names.Check(p.Name) != nil || !d.listed[p.id] && d.reserves(p.Name) {
		return p.id
	}
	return p.Name
}

// giveLabel labels a Process that holds no label. It keeps its number if it can.
func (w *World) giveLabel(p *process) {
	d := &w.directory
	stem := d.stemOf(p)
	switch {
	case p.id == Operator:
		p.label = operatorLabel
		return
	// No user chose these IDs, and many of them differ only by an l or a 1.
	case stem == p.id && (strings.HasPrefix(p.id, "@") || p.Removed || d.listed[p.id] || isGenerated("process", p.id)):
		p.label = p.id
		return
	case d.claim(p, numbered(stem, p.Namesake)):
		return
	}
	key := names.Keys(stem)[0]
	p.Namesake = max(2, d.lastNumber[key]+1)
	for !d.claim(p, numbered(stem, p.Namesake)) {
		p.Namesake++
	}
	d.lastNumber[key] = p.Namesake
	w.save(&p.asset)
}

func numbered(stem string, number int) string {
	if number == 0 {
		return stem
	}
	return stem + " (" + strconv.Itoa(number) + ")"
}

// checkOwnName refuses what a user may not be called.
func (w *World) checkOwnName(name string) *Refusal {
	if len(name) > w.limits.IDLength {
		return refuse(FaultyPA, "the name is %d bytes long; the limit is %d (id-length)", len(name), w.limits.IDLength)
	}
	if err := names.Check(name); err != nil {
		return refuse(FaultyPA, "%v", err)
	}
	return nil
}

func (w *World) checkUnreserved(name string) *Refusal {
	if w.directory.reserves(name) {
		return refuse(FaultyPA, "the name %q could pass for the operator's, or for that of one of the world's own Processes; choose another", name).as(NameReserved)
	}
	return nil
}

// Rename changes the name of a Process and of its Persona. The caller is that
// Process, for which it counts as a line of speech, or the [Operator].
func (w *World) Rename(caller, process, name string, now time.Time) (Process, *Refusal) {
	w.Advance(now)
	p, r := w.findOwnProcess(caller, process)
	if r != nil {
		return Process{}, r
	}
	if p.fileToken != nil {
		return Process{}, refuse(InsRights, "%s has its name from the world file; change it there", p.id)
	}
	name = strings.TrimSpace(name)
	if r := cmp.Or(w.checkOwnName(name), w.checkUnreserved(name)); r != nil {
		return Process{}, r
	}
	if name == p.Name {
		return w.describeProcess(p), nil
	}
	// Everyone near reads a name, so it must be no way round a mute or the rate of speech.
	if caller != Operator {
		if r := cmp.Or(w.checkUnmuted(p), w.checkSpeechRate(p)); r != nil {
			return Process{}, r
		}
		w.countSpeech(p)
	}
	w.setName(p, name)
	return w.describeProcess(p), nil
}

// setName renames p with no check, and tells those who watch its Persona.
func (w *World) setName(p *process, name string) {
	w.directory.release(p)
	p.Name, p.Namesake = name, 0
	w.giveLabel(p)
	w.save(&p.asset)
	if it := p.persona; it != nil {
		it.Name = name
		w.save(&it.asset)
		w.showItem(it)
	}
}
