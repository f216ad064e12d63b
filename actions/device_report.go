package actions

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

// This file is how a command ends.

// maxReason bounds a device's sentence, in characters.
const maxReason = 1024

// DeviceReport is a device's word on a Command.
type DeviceReport struct {
	ID string
	// Status is CommandDone or CommandFailed.
	Status CommandStatus
	Reason string
	// Pose, if set, is where the R-Item now is, in the coordinates of the universe.
	Pose *spatial.Pose
}

// MarshalJSON returns r as {id, status, reason, position, orientation}.
func (r DeviceReport) MarshalJSON() ([]byte, error) {
	o := mpai.Object{"status": r.Status}.Set("id", r.ID).Set("reason", r.Reason)
	if r.Pose != nil {
		o["position"], o["orientation"] = mpai.Triple(r.Pose.Position), mpai.Angles(r.Pose.Orientation)
	}
	return json.Marshal(o)
}

// UnmarshalJSON is the inverse of MarshalJSON. An orientation may be a quaternion.
func (r *DeviceReport) UnmarshalJSON(text []byte) error {
	v, fault := mpai.Fragment(text, "the report")
	*r = DeviceReport{ID: v.Get("id").Text(), Status: CommandStatus(v.Get("status").Required().Text()), Reason: v.Get("reason").Text()}
	if position := v.Get("position"); position.Present() {
		r.Pose = new(poseOf(position.Vec(), v.Get("orientation").Rotation()))
	} else if v.Get("orientation").Present() {
		return errors.New("an orientation needs a position")
	}
	return fault()
}

// Report ends a command that a device was given, and returns it. The first report
// holds: for a command that has ended, this only says how.
func (w *World) Report(device string, r DeviceReport, now time.Time) (*Command, *Refusal) {
	w.Advance(now)
	c := w.commands.byID[r.ID]
	switch {
	case r.Status != CommandDone && r.Status != CommandFailed:
		return nil, refuse(FaultyPA, "a report's status is done or failed, not %q", mpai.Clip(string(r.Status), 40))
	case r.Pose != nil && checkPose("the pose", *r.Pose) != nil:
		return nil, checkPose("the pose", *r.Pose)
	case c == nil || !slices.Contains(c.Devices, device):
		return nil, refuse(IncID, "%s was given no command %q", device, mpai.Clip(r.ID, 80))
	case c.Status != CommandPending:
		return c.describe(), nil
	}
	if r.Pose != nil && c.places() {
		it := w.items[c.Item]
		if home, _ := it.space.locate(it.body, *r.Pose); home == nil {
			return nil, refuse(ULocOOR, "%s would be in no U-Location", it.id)
		}
	}
	c.Reporter = device
	if r.Status == CommandDone {
		w.succeed(c, mpai.Clip(r.Reason, maxReason), r.Pose)
	} else {
		w.fail(c, CommandFailed, cmp.Or(mpai.Clip(r.Reason, maxReason), device+" gave no reason"), r.Pose)
	}
	return c.describe(), nil
}

// siblings returns the other pending commands that place c's R-Item.
func (w *World) siblings(c *command) (earlier, later []*command) {
	all := w.placings(c.Item)
	i := slices.Index(all, c)
	return all[:i], all[i+1:]
}

func (w *World) succeed(c *command, remark string, measured *spatial.Pose) {
	if !c.places() || c.Overtaken {
		w.end(c, CommandDone, remark)
		return
	}
	earlier, later := w.siblings(c)
	it, pose := w.items[c.Item], *cmp.Or(measured, new(c.Pose.Spatial()))
	for _, o := range earlier {
		o.Overtaken = true
	}
	w.end(c, CommandDone, remark)
	w.catchUp(it)
	switch {
	case len(later) > 0: // the record stays where the last of them leaves it
	case it.journey != nil && near(pose, it.journey.track.End().Pose): // the device is early
	case measured != nil || !near(it.pose, pose):
		w.observe(it, pose, w.operator)
	}
	w.noteTruePose(it, pose)
}

// fail ends c, and the later commands that count on it, and puts the R-Item back.
func (w *World) fail(c *command, status CommandStatus, reason string, measured *spatial.Pose) {
	if !c.places() || c.Overtaken {
		w.end(c, status, reason)
		return
	}
	earlier, later := w.siblings(c)
	w.end(c, status, reason)
	for _, o := range later {
		w.end(o, CommandFailed, "it was to follow "+c.id+", which was not done")
	}
	it, known := w.items[c.Item], c.Known
	if measured != nil {
		known = new(records.PoseOf(*measured))
		w.noteTruePose(it, *measured)
	}
	if last := len(earlier) - 1; last >= 0 && !earlier[last].Overtaken {
		known = &earlier[last].Pose
	}
	if known == nil {
		w.takeOut(it)
	} else {
		w.observe(it, known.Spatial(), w.operator)
	}
}

// noteTruePose notes where an R-Item really is, for its commands to fall back on.
func (w *World) noteTruePose(it *item, pose spatial.Pose) {
	for _, c := range w.placings(it.id) {
		c.Known = new(records.PoseOf(pose))
		w.log.Put(records.CommandTable, c.id, &c.commandRecord)
	}
}

// cancelCommands fails those about an Item that is taken away.
func (w *World) cancelCommands(it *item, why string) {
	for _, c := range slices.Clone(w.commands.ofItem[it.id]) {
		w.end(c, CommandFailed, it.id+" "+why)
	}
}

// end settles a command's payment, takes it from the devices, and tells the requester.
func (w *World) end(c *command, status CommandStatus, reason string) {
	cs := &w.commands
	c.Status, c.Reason, c.Ended, c.Notice = status, reason, w.now.UTC(), w.newID("message")
	w.timers.Stop(c.timer)
	delist(cs.pending, c.requester, c)
	delist(cs.ofItem, c.Item, c)
	for _, device := range w.devicesOf(c) {
		delist(cs.ofDevice, device, c)
	}
	w.mail.Withdraw(c.id)
	w.emit(&Withdrawn{c.id, c.Devices})

	text := c.summary() + map[CommandStatus]string{CommandDone: " is done", CommandFailed: " has failed", CommandTimedOut: " has timed out", CommandReplaced: " is replaced"}[status]
	text = strings.TrimSuffix(text+": "+reason, ": ")
	switch {
	case c.Payment == nil:
	case status == CommandDone || status == CommandReplaced:
		w.earn(c)
	default:
		refunded := w.refund(c)
		if !refunded.IsZero() {
			text += "; " + w.money(refunded) + " is refunded"
		}
	}
	c.Payment, c.Path = nil, nil
	w.log.Put(records.CommandTable, c.id, &c.commandRecord)
	w.post(Message{ID: c.Notice, Text: text, Command: c.describe()}, w.operator, w.limits.CommandHistory, []*process{c.requester})
	w.archive(c)
}

// Command describes a command to its requester, its devices or the operator. The
// requester may name it by its PAID.
func (w *World) Command(process, id string) (*Command, *Refusal) {
	if c := w.commands.byID[id]; c != nil && (c.By == process || process == Operator || slices.Contains(c.Devices, process)) {
		return c.describe(), nil
	}
	p := w.processes[process]
	for _, c := range slices.Concat(w.commands.pending[p], w.commands.ended[p]) {
		if c.PAID == id && id != "" {
			return c.describe(), nil
		}
	}
	return nil, refuse(IncID, "there is no command %q of yours", mpai.Clip(id, 80))
}

// Commands describes the commands that a Process has caused and those that wait
// for it as a device: up to limit after the one with that ID, oldest first, and
// without their paths.
func (w *World) Commands(process, after string, limit int) (list []*Command) {
	cs, p := &w.commands, w.processes[process]
	all := slices.DeleteFunc(slices.Concat(cs.pending[p], cs.ended[p], cs.ofDevice[p]), func(c *command) bool { return c.id <= after })
	slices.SortFunc(all, func(a, b *command) int { return cmp.Compare(a.id, b.id) })
	all = slices.Compact(all)
	for _, c := range all[:min(len(all), limit)] {
		brief := *c
		brief.Path = nil
		list = append(list, brief.describe())
	}
	return list
}
