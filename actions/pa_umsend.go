package actions

import "github.com/minstance/minstance/actions/internal/mpai"

// UMSend is UM-Send: a [Send] from a device to Processes.
type UMSend struct{ Send }

func (*UMSend) pa() *mpai.PA { return mpai.UMSend }

func readUMSend(d *mpai.Document) Action { return &UMSend{*readSend(d).(*Send)} }

func (s *UMSend) write(w *mpai.Writer) { s.writeTo(w, "ProcessID") }

func (s *UMSend) decide(x *run) (effect, *Refusal) {
	if r := s.checkForm(x); r != nil {
		return nil, r
	}
	told := map[*process]struct{}{}
	for _, id := range s.To {
		p, r := x.findProcess(id)
		if r != nil {
			return nil, r
		}
		told[p] = struct{}{}
	}
	if len(x.stations[x.who.id]) == 0 {
		return nil, refuse(InsRights, "%s is not among the devices of any U-Location; use MM-Send", x.who.id)
	}
	return s.decideDirect(x, told)
}
