package actions

import "github.com/minstance/minstance/actions/internal/mpai"

// Nearby is a recipient of a [Send]. It stands for those whose Personas are
// within the world's speech range of the sender's, and who may see it.
const Nearby = "@nearby"

// checkVoiced refuses speech to Nearby from one that nobody could see speaking.
func (x *run) checkVoiced() *Refusal {
	it := x.who.persona
	if it == nil || !it.placed {
		return refuse(FaultyPA, "%s has no Persona in the scene, so nobody is near it; send to a Process or an M-Location", x.who.id)
	}
	x.catchUp(it)
	if it.Imperceptible {
		return refuse(InsRights, "the Persona of %s is not perceptible, so nobody near it may hear it", x.who.id)
	}
	if x.isBarredFrom(x.who, mpai.MMSend, &it.home.asset, it, it.home) {
		return lacking(it.home.right(mpai.MMSend), "%s is barred from MM-Send in %s", x.who.id, it.home.id)
	}
	return nil
}

// crowdNearby returns the others who hear what the caller says to Nearby, less those
// already told. It adds them to told.
func (x *run) crowdNearby(told map[*process]struct{}) []*process {
	speaker, crowd := x.who.persona, map[*process]struct{}{}
	for it := range x.present {
		p := it.owner
		x.catchUp(it)
		_, isTold := told[p]
		isNear := it.pose.Position.Sub(speaker.pose.Position).Len() <= x.file.SpeechRange
		if isNear && !isTold && p != x.who && !it.Imperceptible && x.seesInto(p, speaker.zones) {
			crowd[p], told[p] = struct{}{}, struct{}{}
		}
	}
	return sortedByID(crowd)
}

// sayNearby delivers m to a crowd. The operator has no Persona to stand near anyone
// with, and keeps order by what is said, so it hears by watching the Location.
func (x *run) sayNearby(m Message, crowd []*process) {
	m.Location, m.Nearby = x.who.persona.home.id, true
	allButOperator := Audience{Open: true, Listed: map[string]bool{Operator: true}}
	x.emit(&Spoken{m.Location, allButOperator, x.post(m, x.who, x.limits.SpeechTime, crowd)})
}
