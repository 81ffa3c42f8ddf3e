package counter

import (
	"math"
	"time"
)

// minWindow keeps the steps of a counter, and the jitter of its messages, from passing for power.
const minWindow = 10 * time.Second

// Slope tells the power of a meter that sends only counters.
type Slope struct {
	// since is when the net count was first seen at sinceWh, or zero.
	since   time.Time
	sinceWh float64
	// stepWh is the least by which the count has been seen to move.
	stepWh, powerW float64
	window         time.Duration
}

// Observe takes the net count, import less export, and gives the mean power over a window that ends now.
func (s *Slope) Observe(at time.Time, netWh float64) (powerW float64, window time.Duration, known bool) {
	elapsed, moved := at.Sub(s.since), netWh-s.sinceWh
	switch {
	case s.since.IsZero() || elapsed < 0:
		*s = Slope{since: at, sinceWh: netWh}
	case elapsed < minWindow:
	case s.stepWh == 0: // how long a coarse counter had stood before its first step is not known
		if s.stepWh = math.Abs(moved); moved != 0 {
			s.since, s.sinceWh = at, netWh
		}
	case moved != 0:
		s.stepWh = min(s.stepWh, math.Abs(moved))
		s.since, s.sinceWh, s.powerW, s.window = at, netWh, moved/elapsed.Hours(), elapsed
	case s.window > 0: // a coarse counter that has not moved only shows that the power is below one step
		most := s.stepWh / elapsed.Hours()
		s.powerW, s.window = min(max(s.powerW, -most), most), elapsed
	}
	return s.powerW, s.window, s.window > 0
}
