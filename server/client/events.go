package client

import (
	"context"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/wire"
)

// Kind says what an Event tells. Ignore kinds that you do not know.
type Kind string

// The kinds of Event.
const (
	// These have an Item. A caller that reads slowly gets each Item's latest state.
	Entered Kind = "entered"
	Moved   Kind = "moved"
	Changed Kind = "changed" // in more than its pose
	Left    Kind = "left"

	// Acted has an Action on something that is watched.
	Acted Kind = "acted"

	// These have a Message.
	Received  Kind = "received"
	Asked     Kind = "asked"     // for consent; answer with [Client.Consent]
	Commanded Kind = "commanded" // as a device; do the Message's Command, and call [Client.Report]
	Withdrawn Kind = "withdrawn" // a consent request or a command needs no answer any more

	// Animated has an Item, with new Joints. A caller that reads slowly gets the latest.
	Animated Kind = "animated"

	// These come after [Conn.Follow], with the whole Wallet or all the Rights.
	WalletChanged Kind = "wallet"
	RightsChanged Kind = "rights"

	// Dropped has the Err that broke the link. Reconnected follows when it is back.
	Dropped     Kind = "dropped"
	Reconnected Kind = "reconnected"
	// Warned has an Err of the server's that answers no call.
	Warned Kind = "warned"
)

// Event is something that happened to a Conn, or in its view.
type Event struct {
	Kind    Kind
	Item    *actions.Item
	Action  *actions.Acted
	Message *actions.Message
	Wallet  *actions.Wallet
	Rights  *Holdings
	Err     error
}

// Holdings are the Rights that a Process holds.
type Holdings struct {
	List []actions.Holding
	// More means that List is cut short. [Client.Rights] gives them all.
	More bool
}

const (
	// maxNews bounds the events that wait for a caller. Beyond it the oldest are
	// dropped, except Messages from the inbox, which the server's limits bound.
	maxNews = 4096
	// rememberRead is how long the ID of a Message is kept, to know it if it is
	// sent again because its confirm was lost.
	rememberRead = 10 * time.Minute
)

// feed is the events that are not about the scene.
type feed struct {
	wake       chan struct{}
	news, mail []Event
	seen       map[string]time.Time // Messages; the time is zero until one is read
	pruneAt    int
	inHand     string // the Message that the caller has now

	sceneLeft, othersLeft int // in this round; see next
}

func newFeed() feed { return feed{wake: make(chan struct{}, 1), seen: map[string]time.Time{}} }

func (f *feed) signal() {
	select {
	case f.wake <- struct{}{}:
	default:
	}
}

func (f *feed) add(e Event) {
	f.news = append(f.news[max(0, len(f.news)+1-maxNews):], e)
}

// withdraw tells that a request needs no answer. A command that the caller has
// yet to be given is dropped: it must not be done.
func (f *feed) withdraw(id string) {
	kind := "consent"
	if strings.HasPrefix(id, "command-") {
		kind = "command"
		f.mail = slices.DeleteFunc(f.mail, func(e Event) bool { return e.Message.ID == id })
		f.seen[id] = time.Now()
	}
	f.add(Event{Kind: Withdrawn, Message: &actions.Message{Type: kind, ID: id}})
}

// addMessage reports whether m is one that the caller has already read.
func (f *feed) addMessage(m *actions.Message) (read bool) {
	if at, seen := f.seen[m.ID]; seen {
		return !at.IsZero() && m.Type == "message"
	}
	f.seen[m.ID] = time.Time{}
	switch m.Type {
	case "consent":
		f.mail = append(f.mail, Event{Kind: Asked, Message: m})
	case "command":
		f.mail = append(f.mail, Event{Kind: Commanded, Message: m})
	default:
		f.mail = append(f.mail, Event{Kind: Received, Message: m})
	}
	if len(f.seen) > f.pruneAt {
		f.prune()
	}
	return false
}

// prune forgets what was read long ago, and unread Messages that have expired.
func (f *feed) prune() {
	serverTime := f.mail[len(f.mail)-1].Message.Sent
	f.mail = slices.DeleteFunc(f.mail, func(e Event) bool {
		stale := serverTime.After(e.Message.Expires)
		if stale {
			delete(f.seen, e.Message.ID)
		}
		return stale
	})
	for id, at := range f.seen {
		if !at.IsZero() && time.Since(at) > rememberRead {
			delete(f.seen, id)
		}
	}
	f.pruneAt = 2*len(f.seen) + 1024
}

func (c *Conn) announce(e Event) {
	c.mu.Lock()
	c.feed.add(e)
	c.mu.Unlock()
	c.feed.signal()
}

// Events yields what happens, until ctx or the Conn ends, which gives one last
// error. Range over it in one goroutine at a time; its body may call the Conn.
// A Message is confirmed once the body has dealt with it.
func (c *Conn) Events(ctx context.Context) iter.Seq2[Event, error] {
	return func(yield func(Event, error) bool) {
		for ctx.Err() == nil {
			if e, ok := c.next(); ok {
				more := yield(e, nil)
				c.confirmRead()
				if !more {
					return
				}
				continue
			}
			select {
			case <-c.feed.wake:
			case <-ctx.Done():
			case <-c.done:
				yield(Event{}, context.Cause(c.life))
				return
			}
		}
		yield(Event{}, ctx.Err())
	}
}

// next works in rounds: the scene's news so far, then the other events so far.
// An action thus comes after its Item's entry, and a busy scene starves nothing.
func (c *Conn) next() (e Event, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	f := &c.feed
	for range 2 { // the rest of this round, or else a new one
		if f.sceneLeft > 0 {
			f.sceneLeft--
			if e, ok = c.scene.next(); ok {
				return e, true
			}
		}
		if f.othersLeft > 0 && len(f.mail)+len(f.news) > 0 {
			f.othersLeft--
			return f.take(), true
		}
		f.sceneLeft, f.othersLeft = len(c.scene.news), len(f.mail)+len(f.news)
	}
	return Event{}, false
}

func (f *feed) take() (e Event) {
	if len(f.mail) == 0 {
		e, f.news = f.news[0], f.news[1:]
		return e
	}
	e, f.mail = f.mail[0], f.mail[1:]
	f.seen[e.Message.ID] = time.Now()
	if e.Kind == Received {
		f.inHand = e.Message.ID
	}
	return e
}

func (c *Conn) confirmRead() {
	c.mu.Lock()
	id := c.feed.inHand
	c.feed.inHand = ""
	c.mu.Unlock()
	if id != "" {
		c.tell(wire.Command{Type: "confirm", ID: id})
	}
}
