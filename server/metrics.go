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
	registry      *prometheus.Registry
	actions       *prometheus.CounterVec
	movesAcked    prometheus.Counter // looked up once, for steps
	retries       prometheus.Counter
	pressure      prometheus.Gauge
	paint, commit prometheus.Histogram

	// These are also read for the operator.
	sessions, responses, refusals atomic.Int64
}

func newMetrics() *metrics {
	m := &metrics{registry: prometheus.NewRegistry()}
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	auto, buckets := promauto.With(m.registry), prometheus.ExponentialBuckets(0.00025, 2, 14)
	m.actions = auto.NewCounterVec(prometheus.CounterOpts{Name: "minstance_actions_total", Help: "PA Responses, by action and outcome."}, []string{"action", "outcome"})
	m.movesAcked = m.actions.WithLabelValues("MM-Move", "Ack")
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

type timedStore struct {
	authority.Store
	metrics *metrics
}

func (t timedStore) Commit(records []actions.Record) error {
	defer func(start time.Time) { t.metrics.commit.Observe(time.Since(start).Seconds()) }(time.Now())
	return t.Store.Commit(records)
}
