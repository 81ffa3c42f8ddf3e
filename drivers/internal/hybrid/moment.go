package hybrid

import "time"

// moment is a time, and the number of the sample that was taken then. The zero value is long ago.
type moment struct {
	time   time.Time
	sample int
}

// interval is a span in both time and samples, so that it suits any period of the caller.
type interval struct {
	time    time.Duration
	samples int
}

// since says whether a whole interval lies between an earlier moment and this one.
func (m moment) since(earlier moment, span interval) bool {
	if earlier.time.IsZero() {
		return true
	}
	elapsed := m.time.Sub(earlier.time).Abs()
	samples := m.sample - earlier.sample
	return elapsed >= span.time && samples >= span.samples
}
