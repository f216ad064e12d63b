package inbox

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/timers"
)

func TestNothingIsLeftOnceEveryMessageHasGone(t *testing.T) {
	var log records.Log
	var queue timers.Queue
	var number uint64
	o := NewOffice(&log, &queue, func() uint64 { number++; return number })
	dice, end, people := rand.New(rand.NewPCG(1, 2)), time.Unix(1000, 0), []string{"a", "b", "c"}
	for i := range 300 {
		frame := fmt.Appendf(nil, `{"message": {"MessageID": "name-%d"}}`, dice.IntN(3))
		o.Post(fmt.Sprint(i), Letter{people[dice.IntN(3)], end, frame}, people[dice.IntN(4):])
		o.Redeliver(people[dice.IntN(3)], fmt.Sprint(dice.IntN(i+1)))
		o.Collect(people[dice.IntN(3)], fmt.Sprint(dice.IntN(i+1)))
	}
	if len(o.List("c")) == 0 || o.Owed("a").Copies == 0 {
		t.Fatal("nothing waits")
	}
	for work := queue.Due(end); work != nil; work = queue.Due(end) {
		work()
	}
	stored := map[[2]string]bool{}
	for _, r := range log.Take() {
		stored[[2]string{r.Table, r.Key}] = true
		if r.Value == nil {
			delete(stored, [2]string{r.Table, r.Key})
		}
	}
	if len(o.messages)+len(o.inboxes)+len(o.debts)+len(o.names.latest)+len(o.names.inUse)+len(stored) > 0 {
		t.Errorf("%+v is left, and in the store %v", o, stored)
	}
}
