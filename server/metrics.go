package server

import (
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
)

type metrics struct {
	registry              *prometheus.Registry
	actions               *prometheus.CounterVec
	movesAcked            prometheus.Counter // looked up once, for steps
	retries               prometheus.Counter
	latency               *prometheus.HistogramVec
	pressure, connections prometheus.Gauge
	paint, tick, commit   prometheus.Histogram

	// Of the hub's goroutine: the tick under way.
	phases int
	busy   time.Duration

	// These are also read for the operator.
	sessions, responses, refusals atomic.Int64
}

func newMetrics() *metrics {
	m := &metrics{registry: prometheus.NewRegistry()}
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	auto, buckets := promauto.With(m.registry), prometheus.ExponentialBuckets(0.00025, 2, 14)
	m.actions = auto.NewCounterVec(prometheus.CounterOpts{Name: "minstance_actions_total", Help: "PA Responses, by action and outcome."}, []string{"action", "outcome"})
	m.movesAcked = m.actions.WithLabelValues("MM-Move", "Ack")
	m.latency = auto.NewHistogramVec(prometheus.HistogramOpts{Name: "minstance_action_seconds", Help: "Time from reading a PA document to having its response.", Buckets: prometheus.ExponentialBuckets(0.0001, 2, 18)}, []string{"action"})
	m.connections = auto.NewGauge(prometheus.GaugeOpts{Name: "minstance_connections", Help: "Open connections, HTTP and WebSocket."})
	m.tick = auto.NewHistogram(prometheus.HistogramOpts{Name: "minstance_tick_seconds", Help: "Time to take the steps and update all the sockets once, out of 50 ms.", Buckets: buckets})
	m.retries = auto.NewCounter(prometheus.CounterOpts{Name: "minstance_retries_total", Help: "Requests that were told to try again."})
	auto.NewGaugeFunc(prometheus.GaugeOpts{Name: "minstance_sessions", Help: "Sockets that have said hello."}, func() float64 { return float64(m.sessions.Load()) })
	m.pressure = auto.NewGauge(prometheus.GaugeOpts{Name: "minstance_pressure", Help: "How far the detail of scene updates is lowered: 0 is not at all, and at 4 joins are refused."})
	m.paint = auto.NewHistogram(prometheus.HistogramOpts{Name: "minstance_fanout_seconds", Help: "Time to update one fifth of the sockets.", Buckets: buckets})
	m.commit = auto.NewHistogram(prometheus.HistogramOpts{Name: "minstance_commit_seconds", Help: "Time to write and sync one group of changes.", Buckets: buckets})
	return m
}

func (m *metrics) count(r *actions.Response) {
	m.responses.Add(1)
	switch {
	case r.Refusal != nil:
		m.refusals.Add(1)
		m.actions.WithLabelValues(r.Action, string(r.Refusal.Code)).Inc()
	case r.Action == "MM-Move":
		m.movesAcked.Inc()
	default:
		m.actions.WithLabelValues(r.Action, "Ack").Inc()
	}
}

func (m *metrics) watchQueue(depth func() int) {
	options := prometheus.GaugeOpts{Name: "minstance_queue_depth", Help: "This node's requests that wait for the World or the store."}
	promauto.With(m.registry).NewGaugeFunc(options, func() float64 { return float64(depth()) })
}

func (m *metrics) took(action string, since time.Time) {
	m.latency.WithLabelValues(action).Observe(time.Since(since).Seconds())
}

// phase records the work of one phase of a tick.
func (m *metrics) phase(work time.Duration) {
	m.paint.Observe(work.Seconds())
	m.busy += work
	m.phases++
	if m.phases == phases {
		m.tick.Observe(m.busy.Seconds())
		m.phases, m.busy = 0, 0
	}
}

type timedStore struct {
	authority.Store
	metrics *metrics
}

func (t timedStore) Commit(records []actions.Record) error {
	defer func(start time.Time) { t.metrics.commit.Observe(time.Since(start).Seconds()) }(time.Now())
	return t.Store.Commit(records)
}
