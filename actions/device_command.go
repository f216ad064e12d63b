package actions

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/timers"
	"github.com/minstance/minstance/spatial"
)

// CommandStatus is how far a Command has come.
type CommandStatus string

// The statuses. A Command that is not CommandPending has ended.
const (
	CommandPending  CommandStatus = "pending"
	CommandDone     CommandStatus = "done"
	CommandFailed   CommandStatus = "failed"
	CommandTimedOut CommandStatus = "timed-out"
	// CommandReplaced ends a timed move whose R-Item is sent elsewhere before it arrives.
	CommandReplaced CommandStatus = "replaced"
)

// Command is what an MU-Add, MU-Move or MU-Actuate asks of a U-Location's devices.
type Command struct {
	ID     string `json:"id"`
	Action string `json:"action"`
	// By is the requester, and PAID its request.
	By   string `json:"by"`
	PAID string `json:"paid,omitempty"`
	// Location is the U-Location.
	Location string   `json:"location"`
	Devices  []string `json:"devices"`
	// Item is the R-Item to place or move, or the Item to render.
	Item string `json:"item,omitempty"`
	// Scene is the M-Location to render, and Type what to render it or the Item as.
	Scene string `json:"scene,omitempty"`
	Type  string `json:"type,omitempty"`
	// Pose is where it is to end, in the coordinates of the universe.
	Pose spatial.Pose `json:"-"`
	// Path is the way of an MU-Move, from its start. It is the one that was checked.
	Path Path `json:"path,omitempty"`
	// Stop asks for the R-Item to halt wherever it is. Pose is only where it is thought to be.
	Stop bool `json:"stop,omitempty"`

	Issued   time.Time     `json:"issued"`
	Deadline time.Time     `json:"deadline"`
	Status   CommandStatus `json:"status"`
	// Reporter is the device that ended it, if one did.
	Reporter string    `json:"reporter,omitempty"`
	Reason   string    `json:"reason,omitempty"`
	Ended    time.Time `json:"ended,omitzero"`
}

type (
	plainCommand Command
	commandJSON  struct {
		*plainCommand
		poseJSON
	}
)

// MarshalJSON adds position and orientation to the tagged fields.
func (c *Command) MarshalJSON() ([]byte, error) {
	return json.Marshal(commandJSON{(*plainCommand)(c), poseJSONOf(c.Pose)})
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (c *Command) UnmarshalJSON(text []byte) error {
	j := commandJSON{plainCommand: (*plainCommand)(c)}
	err := json.Unmarshal(text, &j)
	c.Pose = j.pose()
	return err
}

type command struct {
	id        string
	requester *process
	timer     *timers.Timer // its deadline or, once it has ended, when it is forgotten
	commandRecord
}

type commandRecord struct {
	Action   string           `cbor:"1,keyasint"`
	By       string           `cbor:"2,keyasint"`
	PAID     string           `cbor:"3,keyasint,omitempty"`
	Location string           `cbor:"4,keyasint"`
	Devices  []string         `cbor:"5,keyasint,omitempty"`
	Item     string           `cbor:"6,keyasint,omitempty"`
	Scene    string           `cbor:"7,keyasint,omitempty"`
	Type     string           `cbor:"8,keyasint,omitempty"`
	Pose     records.Pose     `cbor:"9,keyasint"`
	Path     []waypointRecord `cbor:"10,keyasint,omitempty"`
	Issued   time.Time        `cbor:"11,keyasint"`
	Deadline time.Time        `cbor:"12,keyasint"`
	Status   CommandStatus    `cbor:"13,keyasint"`
	Reporter string           `cbor:"14,keyasint,omitempty"`
	Reason   string           `cbor:"15,keyasint,omitempty"`
	Ended    time.Time        `cbor:"16,keyasint,omitzero"`
	// Known is where the R-Item was last known to be; nil if it was nowhere.
	Known *records.Pose `cbor:"17,keyasint,omitempty"`
	// Overtaken means that a later command for the R-Item is done.
	Overtaken bool            `cbor:"18,keyasint,omitempty"`
	Payment   *commandPayment `cbor:"19,keyasint,omitempty"`
	Notice    string          `cbor:"20,keyasint,omitempty"` // the Message that tells its outcome
	Stop      bool            `cbor:"21,keyasint,omitempty"`
}

// commands are a World's. Each list is oldest first.
type commands struct {
	byID           map[string]*command
	pending, ended map[*process][]*command // by requester
	ofItem         map[string][]*command   // pending
	ofDevice       map[*process][]*command // pending
	reminders      map[*process]*timers.Timer
}

func (c *command) describe() *Command {
	return &Command{
		ID: c.id, Action: c.Action, By: c.By, PAID: c.PAID, Location: c.Location, Devices: append([]string{}, c.Devices...),
		Item: c.Item, Scene: c.Scene, Type: c.Type, Pose: c.Pose.Spatial(), Path: pathOf(trackOf(c.Path)), Stop: c.Stop,
		Issued: c.Issued, Deadline: c.Deadline, Status: c.Status, Reporter: c.Reporter, Reason: c.Reason, Ended: c.Ended,
	}
}

func (r *commandRecord) isTimed() bool { return len(r.Path) > 0 && r.Path[0].Time != 0 }

// places reports whether c puts an R-Item somewhere.
func (c *command) places() bool { return c.Action != mpai.MUActuate.Name }

// servedBy returns l's devices. One that lists none is served by those of the
// Location around it, unless it is someone else's.
func (l *location) servedBy() []string {
	for len(l.Devices) == 0 && l.parent != nil && (l.owner == nil || l.owner == l.parent.owner) {
		l = l.parent
	}
	return l.Devices
}

// engage makes the run's action a command to the devices of some U-Locations, if
// they have any.
func (x *run) engage(pathLegs int, locations ...*location) *Refusal {
	for _, l := range locations {
		x.devices = append(x.devices, l.servedBy()...)
	}
	slices.Sort(x.devices)
	if len(x.devices) == 0 {
		return nil
	}
	x.devices = slices.Compact(x.devices)
	if len(x.commands.pending[x.who]) >= x.limits.Commands {
		return refuse(InsRights, "%s has %d commands that no device has answered, which is the limit (commands)", x.who.id, x.limits.Commands)
	}
	return x.checkPostage(len(x.devices), 1024+128*pathLegs)
}

// order sends the devices a command for an R-Item. Call it before the R-Item is moved.
func (x *run) order(named *location, end spatial.Pose, path spatial.Track) {
	it := x.item
	record := commandRecord{Location: named.id, Item: it.id, Pose: records.PoseOf(end), Path: recordsOfTrack(path)}
	earlier := x.placings(it.id)
	if len(earlier) > 0 {
		record.Known = earlier[0].Known
	} else if it.placed {
		record.Known = new(records.PoseOf(it.pose))
	}
	if last := len(earlier) - 1; last >= 0 && it.journey != nil && !earlier[last].Overtaken {
		x.end(earlier[last], CommandReplaced, "")
	}
	if x.devices != nil {
		x.issue(record)
		return
	}
	for _, c := range x.placings(it.id) { // this is done already, so they must not undo it
		c.Overtaken = true
	}
	x.noteTruePose(it, end)
}

// issue stores a command and delivers it. With no device it is done at once.
func (x *run) issue(r commandRecord) {
	r.Action, r.By, r.PAID, r.Devices, r.Issued, r.Status = x.pa.Name, x.who.id, x.req.ID, x.devices, x.now.UTC(), CommandPending
	r.Deadline = r.Issued
	if r.isTimed() {
		r.Deadline = timeOf(time.Duration(r.Path[len(r.Path)-1].Time))
	}
	r.Deadline = r.Deadline.Add(x.limits.CommandTime)
	if x.devices == nil {
		r.Status, r.Ended = CommandDone, r.Issued
	} else {
		r.Payment = x.payment()
	}
	c := x.addCommand(x.newID("command"), r)
	x.log.Put(records.CommandTable, c.id, &c.commandRecord)
	m := Message{Type: "command", ID: c.id, Text: c.summary(), Command: c.describe()}
	x.post(m, x.who, r.Deadline.Sub(x.now), x.devicesOf(c))
	x.res.Command = c.id
}

func (c *command) summary() string {
	if c.Stop {
		return "Stop of " + c.Item + " in " + c.Location
	}
	return c.Action + " of " + cmp.Or(c.Item, c.Scene) + " in " + c.Location
}

func (w *World) devicesOf(c *command) (devices []*process) {
	for _, id := range c.Devices {
		devices = append(devices, w.processes[id])
	}
	return devices
}

func (w *World) addCommand(id string, r commandRecord) *command {
	cs, c := &w.commands, &command{id: id, requester: w.processes[r.By], commandRecord: r}
	set(&cs.byID, id, c)
	if c.Status != CommandPending {
		w.archive(c)
		return c
	}
	enlist(&cs.pending, c.requester, c)
	enlist(&cs.ofItem, c.Item, c)
	for _, device := range w.devicesOf(c) {
		enlist(&cs.ofDevice, device, c)
		w.remind(device)
	}
	c.timer = w.timers.At(c.Deadline, func() {
		w.fail(c, CommandTimedOut, "no device reported within "+w.limits.CommandTime.String()+" (command-time)", nil)
	})
	return c
}

// remind delivers a device's commands again every so often: all of them, so that
// they stay in order.
func (w *World) remind(device *process) {
	cs := &w.commands
	if cs.reminders[device].Pending() {
		return
	}
	set(&cs.reminders, device, w.timers.At(w.now.Add(w.limits.CommandRepeat), func() {
		delete(cs.reminders, device)
		if len(cs.ofDevice[device]) == 0 {
			return
		}
		w.remind(device)
		if device.session == 0 { // it finds them in its inbox when it comes
			return
		}
		for _, c := range cs.ofDevice[device] {
			w.mail.Redeliver(device.id, c.id)
		}
		w.emit(&Mailed{[]string{device.id}})
	}))
}

// archive keeps an ended command to be looked up.
func (w *World) archive(c *command) {
	cs := &w.commands
	enlist(&cs.ended, c.requester, c)
	c.timer = w.timers.At(c.Ended.Add(w.limits.CommandHistory), func() { w.forget(c) })
	if ended := cs.ended[c.requester]; len(ended) > w.limits.Commands {
		w.forget(ended[0])
	}
}

func (w *World) forget(c *command) {
	w.timers.Stop(c.timer)
	delist(w.commands.ended, c.requester, c)
	delete(w.commands.byID, c.id)
	w.log.Drop(records.CommandTable, c.id)
	w.mail.Withdraw(c.Notice)
}

func (s *seeding) loadCommands(from Records) error {
	return records.ScanAll(from, records.CommandTable, func(id string, r commandRecord) error {
		if slices.ContainsFunc(append([]string{r.By}, r.Devices...), func(id string) bool { return s.processes[id] == nil }) {
			return records.ErrDangling
		}
		r.Payment.upgrade()
		s.addCommand(id, r)
		return nil
	})
}

// placings returns the pending commands that put an R-Item somewhere.
func (w *World) placings(item string) []*command {
	return slices.DeleteFunc(slices.Clone(w.commands.ofItem[item]), func(c *command) bool { return !c.places() })
}

// commanded reports whether p is a device that has a pending command about an Item.
func (w *World) commanded(p *process, it *item) bool {
	return len(w.commands.ofItem) > 0 &&
		slices.ContainsFunc(w.commands.ofItem[it.id], func(c *command) bool { return slices.Contains(c.Devices, p.id) })
}

func enlist[K, V comparable](lists *map[K][]V, key K, v V) { set(lists, key, append((*lists)[key], v)) }

func delist[K, V comparable](lists map[K][]V, key K, v V) {
	if rest := slices.DeleteFunc(lists[key], func(o V) bool { return o == v }); len(rest) > 0 {
		lists[key] = rest
	} else {
		delete(lists, key)
	}
}

// answerCommand names the command that an action became.
func answerCommand(r *Response, c *complements) {
	if r.Command != "" {
		c.put(4, "With", "CommandID", r.Command)
	}
}
