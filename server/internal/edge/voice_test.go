package edge

import (
	"math"
	"testing"
	"time"
)

func TestOnlyPacketsThatWereHeldUpAreLate(t *testing.T) {
	var p punctuality
	const origin = math.MaxUint32 - 500 // the speaker's clock wraps
	check := func(sent, arrived int, late bool) {
		t.Helper()
		if got := p.isLate(origin+uint32(sent), clockStart.Add(time.Duration(arrived)*time.Millisecond)); got != late {
			t.Fatalf("sent at %d and here at %d ms: late is %v", sent, arrived, got)
		}
	}
	check(0, 150, false)
	check(200, 240, false)
	// The link stalls, and then all that it held comes at once.
	for sent := 220; sent <= 3000; sent += 20 {
		check(sent, 3050, sent < 2810)
	}
	// The route has become slower for good.
	check(4000, 4600, true)
	check(4900, 5500, true)
	check(5020, 5620, false)
	// A clock that loses a second in an hour is never late.
	for second := 10; second < 3600; second++ {
		check(second*1000-second*1000/3600, second*1000+600, false)
	}
}
