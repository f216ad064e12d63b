package client

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

// stepRetry is the pause before a step that was told to try again is sent again.
const stepRetry = 50 * time.Millisecond

// The functions of this file need c.mu.

func (c *Conn) handleText(frame []byte) error {
	if bytes.HasPrefix(frame, []byte(`{"Header"`)) { // by far the most common, so it is read just once
		return c.handleResponse(frame)
	}
	var n wire.Notice
	if err := json.Unmarshal(frame, &n); err != nil {
		return err
	}
	about := func(k *call) bool {
		return n.PAID != "" && k.paid == n.PAID || n.Watch != actions.Watch{} && k.watch == n.Watch
	}
	switch n.Type {
	case "":
		return c.handleResponse(frame)
	case "watching":
		if c.finish(about, nil, nil) && !slices.Contains(c.watches, n.Watch) {
			c.watches = append(c.watches, n.Watch)
		}
	case "retry":
		if i := slices.IndexFunc(c.calls, about); i >= 0 {
			c.later(c.calls[i], (&tryAgain{Notice: n}).wait())
		}
	case "error":
		refusal := &actions.Refusal{}
		err := json.Unmarshal(frame, refusal)
		if !c.finish(about, nil, refusal) {
			c.feed.add(Event{Kind: Warned, Err: refusal})
		}
		return err
	case "skipped":
		c.feed.add(Event{Kind: Warned, Err: errors.New(n.Reason)})
	case "withdrawn":
		c.feed.withdraw(n.ID)
	case "animate":
		var a wire.Animation
		err := json.Unmarshal(frame, &a)
		c.scene.animate(a.Item, a.Joints)
		return err
	case "wallet":
		var w wire.Wallet
		err := json.Unmarshal(frame, &w)
		c.feed.add(Event{Kind: WalletChanged, Wallet: &w.Wallet})
		return err
	case "rights":
		var r wire.Rights
		err := json.Unmarshal(frame, &r)
		c.feed.add(Event{Kind: RightsChanged, Rights: &Holdings{r.Rights, r.More}})
		return err
	case "removed":
		c.removed = &RemovedError{}
		return json.Unmarshal(frame, &c.removed.Removed)
	case "expiring":
		go c.renew()
	case "pong":
		c.hearClock(n.Time)
	case "action":
		acted := &actions.Acted{}
		c.feed.add(Event{Kind: Acted, Action: acted})
		err := json.Unmarshal(frame, acted)
		if me := c.scene.byID[c.welcome.Persona]; me != nil && acted.Item == me.item.ID && acted.By != c.welcome.Process {
			c.pose = me.item.Pose // it was set aside, or sent to the spawn
		}
		return err
	case "message", "consent", "command":
		message := &actions.Message{}
		err := json.Unmarshal(frame, message)
		if c.feed.addMessage(message) {
			go c.tell(wire.Command{Type: "confirm", ID: message.ID}) // the last confirm was lost
		}
		return err
	}
	return nil // a later server may know more types
}

func (c *Conn) handleResponse(frame []byte) error {
	response := &actions.Response{}
	err := response.UnmarshalJSON(frame)
	c.finish(func(k *call) bool { return k.paid != "" && k.paid == response.ID }, response, err)
	return err
}

func (c *Conn) later(k *call, wait time.Duration) {
	k.again = true
	time.AfterFunc(wait, func() { c.enqueue(k, false) })
}

func (c *Conn) handleUpdate(frame []byte) error {
	var fault error
	update := wire.Update{
		Refused: c.refuseStep,
		Walked:  c.correctStep,
		Left:    c.scene.leave,
		Entered: func(handle uint32, text []byte) {
			item := &actions.Item{}
			fault = errors.Join(fault, json.Unmarshal(text, item))
			c.scene.enter(handle, item)
		},
		Moved: c.scene.move,
	}
	answered, err := update.Read(frame)
	if err != nil || answered == 0 {
		return errors.Join(err, fault)
	}
	c.finish(func(k *call) bool {
		acked := k.step != nil && !k.again && int32(answered-k.step.Seq) >= 0
		if acked && (k.step.Item == "" || k.step.Item == c.welcome.Persona) {
			c.pose = wire.Pose(k.step.Position, k.step.Orientation)
		}
		return acked
	}, nil, nil)
	return fault
}

// correctStep puts in a Walk the height at which it ended, for when it is answered.
func (c *Conn) correctStep(seq uint32, reached spatial.Pose) {
	for _, k := range c.calls {
		if k.step != nil && k.step.Seq == seq {
			k.step.Position[2] = reached.Position.Z
		}
	}
}

func (c *Conn) refuseStep(seq uint32, refusal *actions.Refusal) {
	match := func(k *call) bool { return k.step != nil && k.step.Seq == seq }
	if refusal.Code != "" {
		c.finish(match, nil, refusal)
	} else if i := slices.IndexFunc(c.calls, match); i >= 0 {
		c.later(c.calls[i], stepRetry)
	}
}
