package cluster

import (
	"cmp"
	"reflect"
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
	roster  bool // it starts with one
	turns   []turn
	encoded string
}

// turn is the calls of one Process in a flight. They stay in their Line until it lands.
type turn struct {
	line  *authority.Line
	calls []authority.Call
}

// board makes a flight of the calls that wait, and reports whether there were any.
func (l *link) board(now time.Time) bool {
	if len(l.flights) == maxFlights {
		return false
	}
	l.due = l.lines.TakeDue(l.due[:0], now)
	if len(l.due) == 0 && now.Before(l.nextRoster) {
		return false
	}
	f := &flight{number: l.number + 1, made: now, roster: !now.Before(l.nextRoster), turns: make([]turn, 0, len(l.due))}
	l.buf = l.buf[:0]
	// The roster goes first. It knows only the Joins of earlier flights, so after a
	// Join of this one it would end the session that had just been opened.
	if f.roster {
		l.buf, _ = l.codec.Append(codec.AppendText(l.buf, ""), l.roster())
		l.nextRoster = now.Add(rosterEvery)
	}
	for _, line := range l.due {
		calls := l.pack(line.Offer())
		if len(calls) == 0 {
			l.lines.Settle(line, 0, 0, now)
		} else {
			f.turns = append(f.turns, turn{line, calls})
		}
	}
	f.encoded = string(l.buf)
	l.number, l.flights = f.number, append(l.flights, f)
	return true
}

// pack appends calls to l.buf while the batch has room, and returns those that it took.
func (l *link) pack(calls []authority.Call) []authority.Call {
	for i, c := range calls {
		if len(l.buf) >= messageSize {
			return calls[:i]
		}
		var err error
		l.buf, err = l.appendCall(codec.AppendText(l.buf, c.Process), c.Request)
		if err != nil {
			l.Log.Error("a request cannot be sent to the authority", "error", err)
			l.buf, _ = l.codec.Append(l.buf, &failure{}) // so that it fails in its turn
		}
	}
	return calls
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
		nextResult := func() (any, error) {
			before += int(r.Uint())
			tell(before)
			result := l.codec.Read(r)
			return result, r.Err()
		}
		if f.roster {
			_, _ = nextResult()
		}
		for _, t := range f.turns {
			l.landTurn(t, nextResult, now)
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

// landTurn replies to the calls that were applied. Those that were put off stay in their Line.
func (l *link) landTurn(t turn, nextResult func() (any, error), now time.Time) {
	served, rest := 0, time.Duration(0)
	for _, c := range t.calls {
		result, err := nextResult()
		if later, isPutOff := result.(*putOff); isPutOff {
			rest = later.Rest
			continue
		}
		served++
		l.finish(c, cmp.Or(err, fill(c.Request, result)))
	}
	l.lines.Settle(t.line, served, rest, now)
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
