package load

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
)

// Report is what a run measured. A refusal is an answer, and counts as acked.
type Report struct {
	Avatars int     `json:"avatars"`
	Seconds float64 `json:"seconds"`
	Offered float64 `json:"offered_per_s"`
	Acked   float64 `json:"acked_per_s"`
	// Milliseconds from the write of a step to the read of its answer.
	P50 float64 `json:"ack_p50_ms"`
	P90 float64 `json:"ack_p90_ms"`
	P99 float64 `json:"ack_p99_ms"`
	Max float64 `json:"ack_max_ms"`

	Frames     float64 `json:"frames_per_s_per_client"`
	Bytes      float64 `json:"bytes_per_s_per_client"`
	Neighbours float64 `json:"mean_neighbours"`
	// ClashShare is the part of the answers that were Clash, which is no error.
	ClashShare float64 `json:"clash_share"`
	// Errors counts other refusals, steps with no answer, and lost sockets.
	Errors       int            `json:"errors"`
	ErrorsByKind map[string]int `json:"errors_by_kind"`

	// Heard is the packets of voice a second that a client got, if any avatars speak. The
	// others are milliseconds from the speaker's write to the listener's read.
	Heard    float64 `json:"heard_per_s_per_client,omitempty"`
	VoiceP50 float64 `json:"voice_p50_ms,omitempty"`
	VoiceP99 float64 `json:"voice_p99_ms,omitempty"`
}

const resolution = 100 * time.Microsecond

type tally struct {
	offered, clashes      int
	frames, bytes         int
	neighbours, sightings int
	errors                map[string]int
	answers, voices       latencies
}

type latencies struct {
	total  int
	counts [10 * time.Second / resolution]int32
}

func (t *tally) unanswered() int { return t.offered - t.answers.total }

func (l *latencies) add(latency time.Duration) {
	l.total++
	l.counts[min(int(latency/resolution), len(l.counts)-1)]++
}

func (t *tally) fail(kind string) {
	if t.errors == nil {
		t.errors = map[string]int{}
	}
	t.errors[kind]++
}

// percentile returns milliseconds, rounded up.
func (l *latencies) percentile(share float64) float64 {
	left := int(math.Ceil(share * float64(l.total)))
	for i, n := range &l.counts {
		left -= int(n)
		if left <= 0 {
			return float64(time.Duration(i+1)*resolution) / float64(time.Millisecond)
		}
	}
	return 0
}

func (t *tally) report(avatars int, elapsed time.Duration, final bool) Report {
	seconds := max(elapsed.Seconds(), 1e-3)
	ratio := func(n int, of float64) float64 { return math.Round(float64(n)/max(of, 1e-3)*1e4) / 1e4 }
	r := Report{
		Avatars: avatars, Seconds: math.Round(seconds*1e3) / 1e3, Offered: ratio(t.offered, seconds), Acked: ratio(t.answers.total, seconds),
		P50: t.answers.percentile(0.5), P90: t.answers.percentile(0.9), P99: t.answers.percentile(0.99), Max: t.answers.percentile(1),
		Frames: ratio(t.frames, seconds*float64(avatars)), Bytes: ratio(t.bytes, seconds*float64(avatars)),
		Neighbours: ratio(t.neighbours, float64(t.sightings)), ClashShare: ratio(t.clashes, float64(t.answers.total)),
		ErrorsByKind: map[string]int{},
	}
	if t.voices.total > 0 {
		r.Heard = ratio(t.voices.total, seconds*float64(avatars))
		r.VoiceP50, r.VoiceP99 = t.voices.percentile(0.5), t.voices.percentile(0.99)
	}
	maps.Copy(r.ErrorsByKind, t.errors)
	if final && t.unanswered() > 0 {
		r.ErrorsByKind["no answer"] = t.unanswered()
	}
	for _, n := range r.ErrorsByKind {
		r.Errors += n
	}
	return r
}

// String lays r out for a terminal.
func (r Report) String() string {
	var kinds []string
	for _, kind := range slices.Sorted(maps.Keys(r.ErrorsByKind)) {
		kinds = append(kinds, fmt.Sprintf("%s %d", kind, r.ErrorsByKind[kind]))
	}
	if kinds == nil {
		kinds = []string{"none"}
	}
	voice := ""
	if r.Heard > 0 {
		voice = fmt.Sprintf("voice       %.0f packets a second for each client; p50 %.1f ms, p99 %.1f ms\n", r.Heard, r.VoiceP50, r.VoiceP99)
	}
	return fmt.Sprintf(`avatars     %d for %.1f s, with %.1f neighbours each
moves       %.0f answered of %.0f offered a second; %.1f%% Clash
latency     p50 %.1f ms, p90 %.1f ms, p99 %.1f ms, max %.1f ms
updates     %.1f frames and %.0f bytes a second for each client
%serrors      %s`, r.Avatars, r.Seconds, r.Neighbours, r.Acked, r.Offered, 100*r.ClashShare,
		r.P50, r.P90, r.P99, r.Max, r.Frames, r.Bytes, voice, strings.Join(kinds, ", "))
}
