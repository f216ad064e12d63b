package authority

import (
	"time"

	"github.com/minstance/minstance/actions"
)

var _ = registerKinds(&Report{}, &Commands{}, &Frame{})

// Report is a device's word on a command.
type Report struct {
	change
	Process string
	Report  actions.DeviceReport
	Command *actions.Command
	Refused
}

func (r *Report) apply(w *actions.World, now time.Time) bool {
	r.Command, r.Refusal = w.Report(r.Process, r.Report, now)
	return true
}

// Commands reads the command with an ID or, if that is empty, lists a Process's.
type Commands struct {
	query
	Process, ID string
	After       string
	Limit       int
	Commands    []*actions.Command
	Refused
}

func (r *Commands) apply(w *actions.World, _ time.Time) bool {
	if r.ID == "" {
		r.Commands = w.Commands(r.Process, r.After, r.Limit)
	} else if c, refusal := w.Command(r.Process, r.ID); c != nil {
		r.Commands = []*actions.Command{c}
	} else {
		r.Refusal = refusal
	}
	return false
}

// Frame relays a frame of an animation.
type Frame struct {
	query         // it stores nothing
	Process, Item string
	Joints        actions.Joints
	Refused
}

func (r *Frame) apply(w *actions.World, _ time.Time) bool {
	r.Refusal = w.Frame(r.Process, r.Item, r.Joints)
	return false
}
