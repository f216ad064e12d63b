package pricing

import (
	"fmt"
	"strings"
	"time"

	"github.com/minstance/minstance/actions/usertext"
)

// Period is a length of time: one of the standard's billing periods, which
// follow the calendar, or a duration. The zero value is for ever.
type Period struct {
	name   string
	months int
	length time.Duration
}

const day = 24 * time.Hour

var billingPeriods = []Period{
	{"per-second", 0, time.Second}, {"per-minute", 0, time.Minute}, {"hourly", 0, time.Hour},
	{"daily", 0, day}, {"weekly", 0, 7 * day}, {"biweekly", 0, 14 * day}, {"fortnightly", 0, 14 * day},
	{"semimonthly", 0, 15 * day}, {"monthly", 1, 0}, {"bimonthly", 2, 0}, {"quarterly", 3, 0},
	{"semiannual", 6, 0}, {"yearly", 12, 0}, {"biennial", 24, 0}, {"triennial", 36, 0},
}

// ParsePeriod reads a billing period such as "monthly", or a duration such as "90m".
func ParsePeriod(text string) (Period, error) {
	for _, p := range billingPeriods {
		if strings.EqualFold(text, p.name) {
			return p, nil
		}
	}
	if d, err := usertext.Duration(text); err == nil && d > 0 {
		return Period{length: d}, nil
	}
	return Period{}, fmt.Errorf("%q is not a period: give a time such as 90m or 3d, or hourly, daily, weekly, monthly or yearly", text)
}

// IsZero reports whether p is for ever.
func (p Period) IsZero() bool { return p == Period{} }

// end returns when a period that starts at t is over; zero for never.
func (p Period) end(t time.Time) time.Time {
	if p.IsZero() {
		return time.Time{}
	}
	t = t.UTC()
	end := t.AddDate(0, p.months, 0)
	if end.Day() != t.Day() { // a month from 31 January is the last of February
		end = end.AddDate(0, 0, -end.Day())
	}
	return end.Add(p.length)
}

// iso returns p as an ISO 8601 duration.
func (p Period) iso() string {
	if p.months > 0 {
		return fmt.Sprintf("P%dM", p.months)
	}
	return fmt.Sprintf("PT%.10gS", p.length.Seconds())
}
