package mpai

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

// The FlagsByte of a SimpleTime: bit 0 marks Unix time, bits 1 and 2 the unit.
const (
	flagUnix   = 1
	flagMillis = 1 << 1
	flagMicros = 2 << 1
)

// century, in seconds, bounds a relative time.
const century = 100 * 365 * 86400

var unitsPerSecond = [4]float64{1, 1e3, 1e6, 1e9}

// Never is the end of a window that has none: a SimpleTime must give both.
var Never = time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)

// Window is a stretch of time. Each bound may be left zero. After and For
// count from when a request is accepted, and stand in for From and Until.
type Window struct {
	From, Until time.Time
	After, For  time.Duration
}

// Window reads a SimpleTime, or a Time that holds an RFC 3339 interval. A single
// moment gives no window: the standard uses it to say when a thing was made.
func (v Value) Window() Window {
	if data := v.Get("Data"); data.Present() {
		from, until, isInterval := strings.Cut(data.Text(), "/")
		if !isInterval {
			return Window{}
		}
		return Window{From: data.moment(from), Until: data.moment(until)}.checked(data)
	}
	segments := v.Get("SimpleTimeData").List()
	if len(segments) == 0 {
		if v.Present() {
			v.Fail("must be a SimpleTime or a Time")
		}
		return Window{}
	}
	if len(segments) > 1 {
		v.Fail("has %d segments; a window has one", len(segments))
	}
	flags := segments[0].Get("FlagsByte").Required().Int()
	unit := unitsPerSecond[flags>>1&3]
	start, end := segments[0].Get("StartTime").Number()/unit, segments[0].Get("EndTime").Required().Number()/unit
	switch {
	case start == end:
		return Window{}
	case start < 0 || end < start:
		v.Fail("must not end before it starts, nor start below zero")
	case flags&flagUnix != 0:
		return Window{From: unix(start), Until: unix(end)}.checked(v)
	case end > century:
		v.Fail("is relative, and ends over a century from now; set bit 0 of FlagsByte for Unix time")
	default:
		return Window{After: seconds(start), For: max(time.Millisecond, seconds(end-start))}
	}
	return Window{}
}

func (w Window) checked(v Value) Window {
	if !w.From.Before(w.Until) {
		v.Fail("must end after it starts")
	}
	if w.From.Unix() <= 0 {
		w.From = time.Time{}
	}
	if !w.Until.Before(Never) {
		w.Until = time.Time{}
	}
	return w
}

func (v Value) moment(text string) time.Time {
	t, err := time.Parse(time.RFC3339Nano, text)
	if err != nil {
		v.Fail("must be two RFC 3339 times with a slash between them")
	}
	return t.UTC()
}

// Object returns w as a SimpleTime, or nil if it has no bounds.
func (w Window) Object(id string) Object {
	if w == (Window{}) {
		return nil
	}
	flags, start, end := flagMillis, w.After.Milliseconds(), (w.After + max(w.For, time.Millisecond)).Milliseconds()
	if w.For == 0 {
		flags, start, end = flagMillis|flagUnix, max(0, w.From.UnixMilli()), Never.UnixMilli()
		if !w.Until.IsZero() {
			end = w.Until.UnixMilli()
		}
	}
	return simpleTime(id, flags, start, end)
}

func simpleTime(id string, flags int, start, end int64) Object {
	return Object{"Header": "OSD-STM-V1.5", "SimpleTimeID": id, "SimpleTimeData": []Object{
		{"FlagsByte": flags, "StartTime": start, "EndTime": end, "AccuracyPlusMinus": 1},
	}}
}

// TimeObject returns a Time that holds data.
func TimeObject(id, data string) Object {
	return Object{"Header": "OSD-TIM-V1.5", "TimeID": id, "Data": data}
}

// Stamp is how a Time holds a moment.
func Stamp(t time.Time) string { return t.UTC().Format(stampLayout) }

const stampLayout = "2006-01-02T15:04:05.000Z"

// instant reads a moment from a Time, a SimpleTime or bare text.
func instant(v gjson.Result) time.Time {
	if !v.Exists() {
		return time.Time{}
	}
	text := v.Str
	if v.IsObject() {
		text = v.Get("Data").Str
	}
	if t, err := time.Parse(time.RFC3339Nano, text); err == nil && t.Before(Never) && t.Unix() > 0 {
		return t.UTC()
	}
	segment := v.Get("SimpleTimeData.0")
	if flags, start := segment.Get("FlagsByte").Int(), segment.Get("StartTime").Num; flags&flagUnix != 0 && start > 0 {
		return unix(start / unitsPerSecond[flags>>1&3])
	}
	return time.Time{}
}

func unix(seconds float64) time.Time {
	return time.UnixMicro(int64(math.Round(min(seconds, float64(Never.Unix())) * 1e6))).UTC()
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * 1e9)) }

func appendTime(buf []byte, t time.Time, id string, simple bool) []byte {
	if !simple {
		buf = AppendString(append(buf, `{"Header":"OSD-TIM-V1.5","TimeID":`...), id)
		return append(t.UTC().AppendFormat(append(buf, `,"Data":"`...), stampLayout), `"}`...)
	}
	buf = AppendString(append(buf, `{"Header":"OSD-STM-V1.5","SimpleTimeID":`...), id)
	buf = strconv.AppendInt(append(buf, `,"SimpleTimeData":[{"FlagsByte":3,"StartTime":`...), t.UnixMilli(), 10)
	buf = strconv.AppendInt(append(buf, `,"EndTime":`...), t.UnixMilli(), 10)
	return append(buf, `,"AccuracyPlusMinus":1}]}`...)
}
