package actions

import (
	"slices"

	"github.com/minstance/minstance/actions/internal/mpai"
)

// MUSend is MU-Send: a [Send] to devices. To names them, or their U-Locations.
// The caller must be let into a U-Location of each, or have MU-Send there.
type MUSend struct{ Send }

func (*MUSend) pa() *mpai.PA { return mpai.MUSend }

func readMUSend(d *mpai.Document) Action { return &MUSend{*readSend(d).(*Send)} }

func (s *MUSend) write(w *mpai.Writer) { s.writeTo(w, "ProcessID") }

func (s *MUSend) decide(x *run) (effect, *Refusal) {
	if r := s.checkForm(x); r != nil {
		return nil, r
	}
	told := map[*process]struct{}{}
	var denied *Refusal
	for _, id := range s.To {
		devices, stations := []string{id}, x.stations[id]
		if l := x.locations[id]; l != nil && l.Real && len(l.servedBy()) > 0 {
			devices, stations = l.servedBy(), []*location{l}
		}
		if stations == nil {
			return nil, refuse(IncID, "%q is neither a device nor a U-Location that has one", id)
		}
		if denied == nil && !slices.ContainsFunc(stations, x.maySpeakIn) {
			denied = x.need(x.pa, &stations[0].asset, nil, stations[0])
		}
		for _, device := range devices {
			told[x.processes[device]] = struct{}{}
		}
	}
	if denied != nil {
		return nil, denied
	}
	return s.decideDirect(x, told)
}
