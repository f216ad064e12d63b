// Package metrics holds all that /metrics shows, so that every name and its help
// text is in one place.
package metrics

import (
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/minstance/minstance/actions"
)

// Metrics are those of one server. They are safe for concurrent use.
type Metrics struct {
	// These are also shown to the operator. Others may add to Sessions.
	Sessions, Responses, Refusals atomic.Int64
	// Connections is for listen to keep.
	Connections prometheus.Gauge

	registry            *prometheus.Registry
	actions             *prometheus.CounterVec
	movesAcked          prometheus.Counter // looked up once, for steps
	retries             prometheus.Counter
	latency             *prometheus.HistogramVec
	pressure            prometheus.Gauge
	paint, tick, commit prometheus.Histogram
}

// New returns the metrics that every server has.
func New() *Metrics {
	m := &Metrics{registry: prometheus.NewRegistry()}
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	auto, buckets := promauto.With(m.registry), prometheus.ExponentialBuckets(0.00025, 2, 14)
	m.actions = auto.NewCounterVec(prometheus.CounterOpts{Name: "minstance_actions_total", Help: "PA Responses, by action and outcome."}, []string{"action", "outcome"})
	m.movesAcked = m.actions.WithLabelValues("MM-Move", "Ack")
	m.latency = auto.NewHistogramVec(prometheus.HistogramOpts{Name: "minstance_action_seconds", Help: "Time from reading a PA document to having its response.", Buckets: prometheus.ExponentialBuckets(0.0001, 2, 18)}, []string{"action"})
	m.Connections = auto.NewGauge(prometheus.GaugeOpts{Name: "minstance_connections", Help: "Open connections, HTTP and WebSocket."})
	m.tick = auto.NewHistogram(prometheus.HistogramOpts{Name: "minstance_tick_seconds", Help: "Time to take the steps and update all the sockets once, out of 50 ms.", Buckets: buckets})
	m.retries = auto.NewCounter(prometheus.CounterOpts{Name: "minstance_retries_total", Help: "Requests that were told to try again."})
	auto.NewGaugeFunc(prometheus.GaugeOpts{Name: "minstance_sessions", Help: "Sockets that have said hello."}, func() float64 { return float64(m.Sessions.Load()) })
	m.pressure = auto.NewGauge(prometheus.GaugeOpts{Name: "minstance_pressure", Help: "How far the detail of scene updates is lowered: 0 is not at all, and at 4 joins are refused."})
	m.paint = auto.NewHistogram(prometheus.HistogramOpts{Name: "minstance_fanout_seconds", Help: "Time to update one fifth of the sockets.", Buckets: buckets})
	m.commit = auto.NewHistogram(prometheus.HistogramOpts{Name: "minstance_commit_seconds", Help: "Time to write and sync one group of changes.", Buckets: buckets})
	return m
}

// Count counts a response.
func (m *Metrics) Count(r *actions.Response) {
	m.Responses.Add(1)
	switch {
	case r.Refusal != nil:
		m.Refusals.Add(1)
		m.actions.WithLabelValues(r.Action, string(r.Refusal.Code)).Inc()
	case r.Action == "MM-Move":
		m.movesAcked.Inc()
	default:
		m.actions.WithLabelValues(r.Action, "Ack").Inc()
	}
}

// WatchQueue shows how many requests wait.
func (m *Metrics) WatchQueue(depth func() int) {
	options := prometheus.GaugeOpts{Name: "minstance_queue_depth", Help: "This node's requests that wait for the World or the store."}
	promauto.With(m.registry).NewGaugeFunc(options, func() float64 { return float64(depth()) })
}

// Took records that a PA document which was read at since has its response.
func (m *Metrics) Took(action string, since time.Time) {
	m.latency.WithLabelValues(action).Observe(time.Since(since).Seconds())
}

// Retried counts a request that was told to try again.
func (m *Metrics) Retried() { m.retries.Inc() }

// Phase records the work of one phase of a tick, and the pressure after it.
func (m *Metrics) Phase(work time.Duration, pressure int32) {
	m.paint.Observe(work.Seconds())
	m.pressure.Set(float64(pressure))
}

// Tick records the work of all the phases of a tick.
func (m *Metrics) Tick(work time.Duration) { m.tick.Observe(work.Seconds()) }

// Committed records how long a commit took.
func (m *Metrics) Committed(took time.Duration) { m.commit.Observe(took.Seconds()) }

// Handler serves the metrics to Prometheus.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4})
}
