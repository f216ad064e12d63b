package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// This file has the metrics that only a node among several shows.

// RoundTrips shows how long the authority takes to answer, and returns what to tell of each answer.
func (m *Metrics) RoundTrips() (observe func(time.Duration)) {
	histogram := promauto.With(m.registry).NewHistogram(prometheus.HistogramOpts{
		Name: "minstance_round_trip_seconds", Help: "Time from sending a batch of requests to the authority to having its replies.",
		Buckets: prometheus.ExponentialBuckets(0.00025, 2, 16),
	})
	return func(took time.Duration) { histogram.Observe(took.Seconds()) }
}

// WatchNode shows whether this node is the authority, and how many snapshots it has read.
func (m *Metrics) WatchNode(leads func() bool, snapshots func() int64) {
	auto := promauto.With(m.registry)
	auto.NewGaugeFunc(prometheus.GaugeOpts{Name: "minstance_authority", Help: "1 on the node that is the authority."}, func() float64 {
		if leads() {
			return 1
		}
		return 0
	})
	auto.NewCounterFunc(prometheus.CounterOpts{Name: "minstance_snapshots_total", Help: "Times that this node was sent the whole world."}, func() float64 {
		return float64(snapshots())
	})
}
