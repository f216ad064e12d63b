package actions

import (
	"cmp"
	"strings"
	"unicode"

	"github.com/minstance/minstance/actions/internal/mpai"
)

// Register makes a Process and its Persona. It needs no caller in a world whose
// registration is open; in a closed one it needs the operator, or an invitation.
// Of a Personal Profile, only the name and the wished-for IDs are kept.
type Register struct {
	Name string
	// Process and Persona are IDs to ask for. The World picks those left empty.
	Process, Persona string
	// Token is set by the server, which makes the token and alone sees it.
	Token TokenHash
	// Invitation is set by the server, from the token that a stranger shows.
	Invitation TokenHash
}

func (*Register) pa() *mpai.PA { return mpai.Register }

func readRegister(d *mpai.Document) Action {
	outer := d.Field("PersonalProfile")
	profile := outer.Get("PersonalProfile").Or(outer)
	data, processes := profile.Get("Data"), profile.Get("Processes")
	first, last := data.First("FirstName").Text(), data.First("LastName").Text()
	name := strings.TrimSpace(first + " " + last)
	return &Register{
		Name:    cmp.Or(name, outer.Get("humanID").Text(), first+last), // only spaces is a blank name, and not none
		Process: processes.First("ProcessIDOrProcess").First("ProcessID").ID(),
		Persona: processes.First("PersonaIDOrPersona").First("PersonaID").ID(),
	}
}

func (r *Register) write(w *mpai.Writer) {
	w.PutOne(2, "With", "PersonalProfile", mpai.Object{"Header": "MMM-PPR-V2.2", "PersonalProfile": mpai.Object{
		"Data": []mpai.Object{{"FirstName": r.Name}},
		"Processes": []mpai.Object{{
			"ProcessIDOrProcess": []mpai.Object{mpai.Object{}.Set("ProcessID", r.Process)},
			"PersonaIDOrPersona": []mpai.Object{mpai.Object{}.Set("PersonaID", r.Persona)},
		}},
	}})
}

func answerRegister(r *Response, c *complements) {
	c.put(3, "With", "ProcessID", r.Process)
	c.put(3, "With", "PersonaID", r.Persona)
	c.put(3, "With", "Token", r.Token)
}

func (r *Register) decide(x *run) (effect, *Refusal) {
	if refusal := x.checkOwnName(r.Name); refusal != nil && r.Name != "" {
		return nil, refusal
	}
	if refusal := cmp.Or(x.checkNewID("ProcessID", r.Process), x.checkNewID("PersonaID", r.Persona)); refusal != nil {
		return nil, refusal
	}
	switch closed := !x.file.Open && x.who != x.operator && x.findInvitation(r.Invitation) == nil; {
	case r.Token == TokenHash{}:
		return nil, refuse(FaultyPA, "the new Process was given no token")
	// Before the IDs, or strangers could probe a closed world for them.
	case closed && r.Invitation != TokenHash{}:
		return nil, refuse(InsRights, "registration is closed, and the invitation is unknown, used or expired; ask the operator of %s for another", x.file.ID)
	case closed:
		return nil, refuse(InsRights, "registration is closed; ask the operator of %s for a token or an invitation", x.file.ID)
	case x.processes[r.Process] != nil || x.locations[r.Process] != nil:
		return nil, refuse(IncID, "the ProcessID %s is taken", r.Process).as(IDTaken)
	case x.items[r.Persona] != nil || x.locations[r.Persona] != nil:
		return nil, refuse(IncID, "the PersonaID %s is taken", r.Persona).as(IDTaken)
	}
	// One with no name is shown by its ID.
	if shown := cmp.Or(r.Name, r.Process); shown != "" {
		return r.finish, x.checkUnreserved(shown)
	}
	return r.finish, nil
}

func (r *Register) finish(x *run) {
	record := processRecord{Name: r.Name, Token: r.Token[:]}
	if in := x.findInvitation(r.Invitation); in != nil {
		record.Invitation = in.ID
		x.useInvitation(in)
	}
	p := x.enrol(r.Process, r.Persona, record)
	x.res.Process, x.res.Persona = p.id, p.Persona
	x.who = cmp.Or(x.who, p)
}

// enrol makes a newcomer's Process and Persona, under the IDs that are not empty.
func (w *World) enrol(id, persona string, record processRecord) *process {
	if id == "" {
		id = w.newID("process")
	}
	p := w.addProcess(id, record)
	w.startHistory(p)
	w.givePersona(p, persona)
	w.save(&p.asset)
	if w.treasury.account.Balance().Cmp(w.file.Welcome) >= 0 {
		w.transfer(w.treasury, p, w.file.Welcome, "welcome", "")
	}
	return p
}

func (x *run) checkNewID(field, id string) *Refusal {
	if err := mpai.CheckID(id, x.limits.IDLength); id != "" && err != nil {
		return refuse(FaultyPA, "%s %v", field, err)
	}
	return nil
}

func (x *run) checkName(name string) *Refusal {
	if strings.ContainsFunc(name, unicode.IsControl) {
		return refuse(FaultyPA, "the name has a control character")
	}
	return x.checkOptionalID("the name", name)
}
