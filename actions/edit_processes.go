package actions

import (
	"maps"
	"reflect"
	"slices"

	"github.com/minstance/minstance/actions/internal/pricing"
	"github.com/minstance/minstance/actions/internal/worldfile"
)

// This file is the part of an edit that is about Processes and settings.

func (e *editing) checkProcesses() {
	for _, entry := range e.diff.after.Processes {
		p := e.processes[entry.ID]
		switch {
		case p != nil && p.Token != nil && !entry.Registered:
			e.mistakes.Add(entry.Line, "a user has registered as %s; choose another ID, or write `registered: true` if you mean that user", entry.ID)
		case p == nil && entry.Registered && e.meta.World != "":
			// An export outlives the accounts that it names, and must not bring one back.
			set(&e.deleted, entry.ID, true)
		case p == nil && e.locations[entry.ID] != nil:
			e.mistakes.Add(entry.Line, "the store has a Location %s; choose another ID for the Process", entry.ID)
		}
	}
}

func (e *editing) applyProcesses() {
	sameName := func(a, b worldfile.Process) bool { return a.ID == b.ID && a.Name == b.Name }
	if !slices.EqualFunc(e.file.Processes, e.diff.settings.Processes, sameName) {
		e.reserveNames(e.diff.settings)
	}
	before := map[string]processEntry{}
	for _, entry := range e.diff.before.Processes {
		before[entry.ID] = entry
	}
	for _, entry := range e.diff.after.Processes {
		old, wasListed := before[entry.ID]
		delete(before, entry.ID)
		if !e.deleted[entry.ID] {
			e.applyProcess(entry, old, wasListed)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(before)) {
		if p := e.processes[id]; p != nil && p.Token == nil {
			e.report.change("Process %s is taken out, and loses its token; it keeps what it owns", p.id)
			p.fileToken, p.policy = nil, ""
			e.emit(&TokenSet{Process: p.id})
		}
	}
}

func (e *editing) applyProcess(entry, old processEntry, wasListed bool) {
	p := e.processes[entry.ID]
	if p == nil {
		e.createProcess(entry)
		return
	}
	e.report.Kept++
	if p.Token != nil { // a user's, which the file only names
		return
	}
	if !wasListed {
		old = processEntry{Name: p.Name, Token: HashToken(""), Balance: p.account.Balance().String(), Consent: entry.Consent}
	}
	if entry.Balance != old.Balance && entry.Balance != p.account.Balance().String() {
		e.report.leave("%s keeps its stored balance", p.id)
	}
	renamed := entry.Name != old.Name && entry.Name != p.Name && !e.diff.isBaseline && !p.Removed
	if renamed {
		e.setName(p, entry.Name)
	}
	changed := nameField.when(renamed) | consentField.when(entry.Consent != old.Consent) | tokenField.when(e.applyToken(p, entry))
	if changed != 0 && !e.diff.isBaseline {
		e.report.change("Process %s changes its %v", p.id, changed)
	}
}

// applyToken reports whether a running world has had another token for p.
func (e *editing) applyToken(p *process, entry processEntry) (changed bool) {
	wasListed, last := p.fileToken != nil, p.token()
	e.list(p, entry, e.report)
	if last != nil && p.token() == nil {
		e.emit(&TokenSet{Process: p.id})
	}
	return (wasListed || e.isLive) && !samePointee(last, p.token())
}

func (e *editing) createProcess(entry processEntry) {
	e.report.Created++
	e.report.change("Process %s is added", entry.ID)
	p := e.addProcess(entry.ID, processRecord{Name: entry.Name})
	e.startHistory(p)
	e.save(&p.asset)
	balance, _ := pricing.ParseAmount(entry.Balance) // an Amount wrote it
	e.transfer(e.issuer, p, balance, "world file", "")
	e.list(p, entry, e.report)
}

// applySettings puts the new settings in force. It needs the new Locations.
func (e *editing) applySettings() {
	old := e.file
	if e.meta.World == "" {
		e.meta.World, e.metaDirty = e.diff.settings.ID, true
		e.transfer(e.issuer, e.treasury, e.diff.settings.Treasury, "world file", "")
	} else {
		e.reportSettings()
	}
	e.file = e.diff.settings
	e.findSpawn()
	was, is := old.Persona, e.file.Persona
	reshaped := was == nil || is == nil || was.Passable != is.Passable || !slices.Equal(was.Body, is.Body)
	e.regrounds = e.rezones || reshaped || old.Gait != e.file.Gait
	if !reshaped {
		return
	}
	for _, it := range sortedItems(e.present) {
		if e.spawn == nil {
			e.takeOut(it)
			continue
		}
		// A timed path was checked for the old body, so it ends here.
		e.halt(it)
		set(&e.pressed, it, struct{}{})
	}
}

func (e *editing) reportSettings() {
	was, is := e.file, e.diff.settings
	if was.Treasury.Cmp(is.Treasury) != 0 && e.treasury.account.Balance().Cmp(is.Treasury) != 0 {
		e.report.leave("the treasury keeps its stored balance")
	}
	if was.Limits != is.Limits && is.Limits != e.limits && e.isLive {
		e.report.leave("the limits stay as they are until the next start")
	}
	samePersona := was.Persona == nil && is.Persona == nil
	if was.Persona != nil && is.Persona != nil {
		moved := *was.Persona
		moved.Line = is.Persona.Line
		samePersona = reflect.DeepEqual(&moved, is.Persona)
	}
	followsView := was.SpeechRange == was.ViewRange && is.SpeechRange == is.ViewRange // as by default
	differs := map[string]bool{
		"currency": was.Currency != is.Currency, "registration": was.Open != is.Open, "persona": !samePersona,
		"persona.walk": was.Gait != is.Gait, "rules.view-range": was.ViewRange != is.ViewRange, "rules.max-speed": was.MaxSpeed != is.MaxSpeed,
		"rules.speech-range": was.SpeechRange != is.SpeechRange && !followsView, "rules.voices": was.Voices != is.Voices,
		"treasury.welcome": was.Welcome.Cmp(is.Welcome) != 0, "prices": !reflect.DeepEqual(was.Prices, is.Prices),
	}
	for _, key := range slices.Sorted(maps.Keys(differs)) {
		if differs[key] {
			e.report.change("the setting %s changes", key)
		}
	}
}

// givePersonas comes after the Items, so that a made-up ID never takes one of theirs.
// Where Personas are back in the world, it brings in those whose sockets never left.
func (e *editing) givePersonas() {
	if e.spawn == nil {
		return
	}
	var due []string
	for id, p := range e.processes {
		isLacking := p.persona == nil && id[0] != '@' && !p.Removed
		if isLacking || e.regrounds && p.embodied() && p.persona != nil && !p.persona.placed {
			due = append(due, id)
		}
	}
	slices.Sort(due)
	for _, id := range due {
		p := e.processes[id]
		if p.persona == nil {
			e.givePersona(p, "persona-"+id)
			e.save(&p.asset)
			continue
		}
		e.refill(e.limits.SweepWork)
		if place, found := e.arrival(p.persona); found {
			e.putAt(p.persona, place)
		}
	}
}
