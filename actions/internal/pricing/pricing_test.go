package pricing

import (
	"testing"
	"time"
)

func TestMonthEndsOnTheLastDayOfAShorterOne(t *testing.T) {
	monthly, _ := ParsePeriod("Monthly")
	for from, want := range map[string]string{"2027-01-31": "2027-02-28", "2028-01-30": "2028-02-29", "2026-12-21": "2027-01-21"} {
		start, _ := time.Parse(time.DateOnly, from)
		if got := monthly.end(start).Format(time.DateOnly); got != want {
			t.Errorf("a month from %s ends on %s", from, got)
		}
	}
}

func FuzzAmount(f *testing.F) {
	for _, seed := range []string{"0.10", "1e3", "-0", "1e999999999", "1e-999999999", "0e999999999", "999999999999999999999999.999999999999999999"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		a, err := ParseAmount(text)
		if err != nil {
			return
		}
		back, err := ParseAmount(a.String())
		if err != nil || back.Cmp(a) != 0 || a.Cmp(Amount{}) < 0 || len(a.String()) > maxDigits+maxDecimals+1 {
			t.Errorf("%q is read as %s, and that as %s: %v", text, a, back, err)
		}
	})
}
