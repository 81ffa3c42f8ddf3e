package hil

import "time"

// outputLimit caps an inverter's AC output. The zero value is no limit.
type outputLimit struct {
	set  bool
	maxW float64
	// until is when it ends by itself, or zero for never.
	until time.Time
}

func newOutputLimit(now time.Time, maxW float64, revertAfter time.Duration) outputLimit {
	limit := outputLimit{set: true, maxW: max(maxW, 0)}
	if revertAfter > 0 {
		limit.until = now.Add(revertAfter)
	}
	return limit
}

func (l outputLimit) holds(t time.Time) bool {
	return l.set && (l.until.IsZero() || t.Before(l.until))
}

// at gives the limit at a time, and whether there is one.
func (l outputLimit) at(t time.Time) (maxW float64, limited bool) {
	if !l.holds(t) {
		return 0, false
	}
	return l.maxW, true
}
