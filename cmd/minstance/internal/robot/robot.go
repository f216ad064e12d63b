// Package robot is a simulated device. It uses nothing but the public client, so
// it can be copied as the start of a real one: replace obey and drive.
package robot

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/spatial"
)

const (
	speed    = 1.5 // metres a second
	reach    = 1.2 // metres above the floor
	liftTime = time.Second
	sensing  = 200 * time.Millisecond // between two measured poses
)

type robot struct {
	self *client.Client
	conn *client.Conn
	log  func(string)
}

// Run does the commands that the Process is given, one at a time, until ctx ends.
// It tells log of each.
func Run(ctx context.Context, self *client.Client, log func(string)) error {
	conn, err := self.Observe(ctx) // a device needs no Persona
	if err != nil {
		return err
	}
	defer conn.Close()
	log("ready, as " + conn.Process())
	ctx, stop := context.WithCancel(ctx)
	defer stop()

	r, cancels, idle := robot{self, conn, log}, map[string]context.CancelFunc{}, make(chan struct{})
	close(idle)
	for event, err := range conn.Events(ctx) {
		switch m := event.Message; {
		case err != nil:
			return err
		case event.Kind == client.Commanded: // once, however often the server repeats it
			task, cancel := context.WithCancel(ctx)
			turn, finished := idle, make(chan struct{})
			cancels[m.ID], idle = cancel, finished
			go func() {
				defer close(finished)
				<-turn
				r.perform(ctx, task, m)
			}()
		case event.Kind == client.Withdrawn && cancels[m.ID] != nil: // it has ended, in whatever way
			cancels[m.ID]()
			delete(cancels, m.ID)
		case event.Kind == client.Received && m.Action == "MU-Send":
			log(m.From + " says: " + m.Text)
			_, _ = conn.Do(ctx, &actions.UMSend{Send: actions.Send{To: []string{m.From}, Text: "Heard you."}})
		}
	}
	return nil
}

// perform obeys until task ends, and reports.
func (r robot) perform(ctx, task context.Context, m *actions.Message) {
	if ended, err := r.self.Report(ctx, r.obey(task, m.Command)); err == nil {
		r.log(strings.TrimSuffix(fmt.Sprintf("%s: %s: %s", m.Text, ended.Status, ended.Reason), ": "))
	} else if ctx.Err() == nil {
		r.log(fmt.Sprintf("%s could not be reported: %v", m.Text, err))
	}
}

func (r robot) obey(ctx context.Context, c *actions.Command) actions.DeviceReport {
	floor, err := r.frameOf(ctx, c.Location)
	switch {
	case err != nil:
	case c.Stop: // the command that it was doing is withdrawn, so it stands still already
	case c.Action == "MU-Actuate":
		err = errors.New("this robot has no display")
	case floor.Relative(c.Pose).Position.Z > reach:
		err = fmt.Errorf("this robot reaches only %v m up", reach)
	case c.Action == "MU-Move":
		err = r.drive(ctx, c, floor)
	default:
		err = wait(ctx, liftTime)
	}
	if err != nil {
		return actions.DeviceReport{ID: c.ID, Status: actions.CommandFailed, Reason: err.Error()}
	}
	return actions.DeviceReport{ID: c.ID, Status: actions.CommandDone}
}

// drive keeps to a timed path. Any other it takes at its own speed, and says
// where it is on the way.
func (r robot) drive(ctx context.Context, c *actions.Command, floor spatial.Pose) error {
	if end := c.Path[len(c.Path)-1]; !end.Time.IsZero() {
		return wait(ctx, end.Time.Sub(r.conn.Now()))
	}
	for i, next := range c.Path[1:] {
		from := c.Path[i].Pose
		steps := 1 + int(next.Pose.Position.Sub(from.Position).Len()/speed/sensing.Seconds())
		for step := range steps {
			here := from.Toward(next.Pose, float64(step)/float64(steps))
			// A refusal only means that it has yet to reach this U-Location.
			_, _ = r.conn.Do(ctx, &actions.UMCapture{Location: c.Location, RItem: c.Item, At: floor.Relative(here)})
			if err := wait(ctx, sensing); err != nil {
				return err
			}
		}
	}
	return nil
}

// frameOf returns where a Location is in the universe.
func (r robot) frameOf(ctx context.Context, id string) (spatial.Pose, error) {
	locations, err := r.self.Locations(ctx)
	for _, l := range locations {
		if l.ID == id {
			return l.Pose, nil
		}
	}
	return spatial.Pose{}, errors.Join(err, fmt.Errorf("%s is not among the Locations", id))
}

func wait(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
