package pricing

import "time"

// These take back one use, given the usage just after it. Other uses and other
// passes may have come since, and are left as they are.

// Uncounted returns u without a use that was counted, unless its period is over.
func (u Usage) Uncounted(after Usage) Usage {
	if u.Uses == 0 || !u.Reset.Equal(after.Reset) {
		return u
	}
	u.Uses--
	if u.Uses == 0 {
		u.Reset = time.Time{}
	}
	return u
}

// WithUseBack returns u with one more use on its pass, if the use was one of a
// limited number. One of a pass with no limit has cost nothing.
func (u Usage) WithUseBack(after Usage) Usage {
	wasLimited := after.PassLeft > 0 || !after.Pass
	if !wasLimited {
		return u
	}
	if u.Passes != after.Passes {
		u.Returned++
	}
	switch {
	case !u.Pass: // it is spent or over; if over, PassEnds still says so
		u.Pass, u.PassLeft, u.PassEnds = true, 1, after.PassEnds
	case u.PassLeft > 0:
		u.PassLeft++
	}
	return u
}

// WithoutPass returns u without the pass of that use, whose price is paid back.
// The uses that earlier passes paid for stay.
func (u Usage) WithoutPass(after Usage) Usage {
	if u.Passes != after.Passes {
		return u
	}
	u.Pass, u.PassLeft, u.Returned = u.Returned > 0, u.Returned, 0
	if !u.Pass {
		u.PassEnds = time.Time{}
	}
	return u
}

// HasPass reports whether a pass covers the next use.
func (u Usage) HasPass(now time.Time) bool { return u.at(now).Pass }
