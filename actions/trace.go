package actions

import (
	"time"

	"github.com/minstance/minstance/actions/internal/records"
)

// Trace is the record of one stored action.
type Trace struct {
	// Number counts the world's stored actions, from 1.
	Number  uint64 `json:"number" cbor:"-"`
	Process string `json:"process" cbor:"1,keyasint"`
	Action  string `json:"action" cbor:"2,keyasint"`
	PAID    string `json:"paid,omitempty" cbor:"3,keyasint,omitempty"`
	// Target is the Item, Location or Process that the action was about.
	Target string `json:"target,omitempty" cbor:"4,keyasint,omitempty"`
	// Emitted is by the caller's clock, if the request gave it.
	Emitted  time.Time `json:"emitted,omitzero" cbor:"5,keyasint,omitzero"`
	Executed time.Time `json:"executed" cbor:"6,keyasint"`
}

func (x *run) trace() {
	t := Trace{Process: x.who.id, Action: x.pa.Name, PAID: x.req.ID, Target: x.res.Process, Emitted: x.req.Emitted.UTC(), Executed: x.now.UTC()}
	if x.subject != nil {
		t.Target = x.subject.id
	}
	x.meta.Traces++
	x.metaDirty = true
	x.log.Put(records.TraceTable, records.NumberKey(x.meta.Traces), t)
	// Two at a time, so that a lowered limit is reached without a pause.
	for range 2 {
		if x.meta.Traces-x.meta.TracesGone > uint64(x.limits.TraceLength) {
			x.meta.TracesGone++
			x.log.Drop(records.TraceTable, records.NumberKey(x.meta.TracesGone))
		}
	}
}

// ReadTrace returns up to limit traces that follow the one numbered after: those
// of one Process, or everyone's for the [Operator]. It reads a bounded stretch
// of the store; unless next is 0, there may be more after next.
func ReadTrace(from Records, process string, after uint64, limit int) (traces []Trace, next uint64, err error) {
	const stretch = 100_000
	record, _, err := readProcess(from, process)
	if err != nil {
		return nil, 0, err
	}
	after = max(after, record.TracesAfter)
	read := 0
	err = records.Scan(from, records.TraceTable, "", records.NumberKey(after+1), func(key string, t Trace) (bool, error) {
		t.Number = records.KeyNumber(key)
		if t.Process == process || process == Operator {
			traces = append(traces, t)
		}
		read++
		if len(traces) == limit || read == stretch {
			next = t.Number
		}
		return next == 0, nil
	})
	return traces, next, err
}
