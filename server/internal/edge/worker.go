package edge

import (
	"sync"
	"time"

	"github.com/minstance/minstance/server/internal/view"
)

// worker is the scratch space of one core.
type worker struct {
	poller  stepPoller
	painter view.Painter
	answers view.Answers
	out     []byte
	ends    []int // of each session's part of out
}

// share divides work on sessions among the cores.
func (h *hub) share(sessions []*session, work func(*worker, []*session)) {
	cores := min(len(h.workers), max(1, len(sessions)/shareOfWorker))
	var others sync.WaitGroup
	for i := 1; i < cores; i++ {
		others.Go(func() { work(h.workers[i], sessions[i*len(sessions)/cores:(i+1)*len(sessions)/cores]) })
	}
	work(h.workers[0], sessions[:len(sessions)/cores])
	others.Wait()
}

func (w *worker) poll(sessions []*session, now time.Time) {
	p := &w.poller
	for _, s := range sessions {
		p.session, p.now = s, now
		s.conn.Poll(p.buf[:], p)
	}
	p.session = nil
}

// paint makes many clients' frames before it writes any: a trip through the
// kernel after each would push the Scene out of the cache.
func (w *worker) paint(scene *view.Scene, sessions []*session, detail view.Detail, voiced bool) {
	const enough = 256 << 10
	for len(sessions) > 0 {
		w.out, w.ends = w.out[:0], w.ends[:0]
		for _, s := range sessions {
			s.takeAnswers(&w.answers)
			if s.conn.Backlog() == 0 {
				w.out = w.painter.Paint(w.out, scene, &s.watcher, &w.answers, detail)
			} else {
				w.out = w.painter.Answer(w.out, &w.answers)
			}
			if voiced {
				w.out = w.appendVoice(w.out, scene, s)
			}
			w.ends = append(w.ends, len(w.out))
			if len(w.out) > enough {
				break
			}
		}
		start := 0
		for i, end := range w.ends {
			sessions[i].write(w.out[start:end])
			start = end
		}
		sessions = sessions[len(w.ends):]
	}
}
