package cluster

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/cluster/codec"
)

// flight is a batch that waits for its answer. It is encoded once, and keeps its
// number and its calls however often it is sent. The authority knows a repeat by the
// number alone, so a call that joined a flight later might never be applied.
type flight struct {
	number  uint64
	made    time.Time
	calls   []authority.Call
	encoded string
}

// board makes a flight of the calls that wait, and reports whether there were any.
func (l *link) board(now time.Time) bool {
	if len(l.flights) == maxFlights || len(l.waiting) == 0 && now.Before(l.nextRoster) {
		return false
	}
	f := &flight{number: l.number + 1, made: now, calls: make([]authority.Call, 0, len(l.waiting)+1)}
	buf := l.buf[:0]
	// The roster goes first. It knows only the Joins of earlier flights, so after a
	// Join of this one it would end the session that had just been opened.
	if !now.Before(l.nextRoster) {
		buf, _ = l.codec.Append(buf, l.roster())
		f.calls = append(f.calls, authority.Call{})
		l.nextRoster = now.Add(rosterEvery)
	}
	taken := 0
	for ; taken < len(l.waiting) && len(buf) < messageSize; taken++ {
		var err error
		c := l.waiting[taken]
		buf, err = l.appendCall(buf, c.Request)
		if err == nil {
			f.calls = append(f.calls, c)
		} else {
			l.Log.Error("a request cannot be sent to the authority", "error", err)
			l.finish(c, err)
		}
	}
	l.waiting = slices.Delete(l.waiting, 0, taken)
	f.encoded, l.buf = string(buf), buf
	l.number, l.flights = f.number, append(l.flights, f)
	return true
}

func (l *link) roster() *roster {
	r := &roster{Seats: make(map[uint64]seat, len(l.tickets)), Digest: l.Digest}
	for join, ticket := range l.tickets {
		r.Seats[ticket] = seatOf(join)
	}
	return r
}

func (l *link) appendCall(buf []byte, request authority.Request) ([]byte, error) {
	switch r := request.(type) {
	case *authority.Act:
		if r.Step {
			return appendStep(buf, r.Request), nil
		}
	case *authority.Join:
		l.lastTicket++
		l.tickets[r] = l.lastTicket
		return l.codec.Append(buf, &arrival{l.lastTicket, r})
	case *authority.Leave:
		defer delete(l.tickets, r.Join)
		return l.codec.Append(buf, &departure{l.tickets[r.Join]})
	}
	return l.codec.Append(buf, request)
}

// land publishes an entry's events, and gives each of this node's replies in its
// place among them. It reports whether there were any.
func (l *link) land(e *entry, events []actions.Event, now time.Time) (answered bool) {
	told := 0
	tell := func(upTo int) {
		upTo = min(upTo, len(events))
		if upTo > told {
			l.Edge.Publish(events[told:upTo])
			told = upTo
		}
	}
	for _, a := range e.Answers {
		// A node's batches are answered in order, so only the oldest flight can be
		// next. Any other answer to this node is to a flight that it has given up.
		if a.Node != l.name || len(l.flights) == 0 || a.Number != l.flights[0].number {
			continue
		}
		f := l.flights[0]
		l.flights[0] = nil
		l.flights = l.flights[1:]
		l.unsent = max(0, l.unsent-1)
		l.progress = now
		r, before := codec.NewReader(a.Results), 0
		for _, c := range f.calls {
			before += int(r.Uint())
			tell(before)
			result := l.codec.Read(r)
			l.finish(c, cmp.Or(r.Err(), fill(c.Request, result)))
		}
		answered = true
		l.Answered(now.Sub(f.made))
	}
	tell(len(events))
	for _, s := range e.Joined {
		l.Edge.Joined(s.Process, s.Session)
	}
	return answered
}

// fill gives a Request its results.
func fill(request authority.Request, result any) error {
	if call, isErrand := request.(*errand); isErrand {
		call.result = result
		return nil
	}
	act, acts := request.(*authority.Act)
	switch r := result.(type) {
	case nil:
		if acts {
			act.Outcome = actions.Outcome{Response: actions.Response{Action: act.Request.Name()}}
		}
	case *failure:
		return authority.ErrUnavailable
	case *stepResult:
		act.Outcome = actions.Outcome{Response: actions.Response{Action: act.Request.Name(), Refusal: r.Refusal, Reached: r.Reached}, Weight: r.Weight}
	case *actions.Outcome:
		act.Outcome = *r
	default:
		if filled := reflect.ValueOf(result); filled.Kind() == reflect.Pointer {
			reflect.ValueOf(request).Elem().Set(filled.Elem())
		}
	}
	return nil
}
