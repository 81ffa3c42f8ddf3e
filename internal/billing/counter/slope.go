package counter

import (
	"math"
	"time"
)

// minWindow keeps the steps of a counter, and the jitter of its messages, from passing for power.
const minWindow = 10 * time.Second

// slopeState is how much a [Slope] has seen of its counter.
type slopeState int

const (
	awaitingReading slopeState = iota
	// awaitingFirstStep gives no power, since nobody knows how long a coarse counter had stood before.
	awaitingFirstStep
	awaitingSecondStep
	powerKnown
)

// Slope derives the power of a meter that sends only counters. The zero value is ready.
type Slope struct {
	state slopeState
	// since is when the net count was first seen at sinceWh.
	since   time.Time
	sinceWh float64
	// stepWh is the least by which the count has been seen to move.
	stepWh float64
	// powerW is the mean over the last window.
	powerW float64
	window time.Duration
}

// Observe takes the net count, import less export, and returns the mean power over a window that
// ends at this reading. The power is not known until the count has moved twice.
func (s *Slope) Observe(at time.Time, netWh float64) (powerW float64, window time.Duration, known bool) {
	elapsed := at.Sub(s.since)
	switch {
	case s.state == awaitingReading || elapsed < 0:
		*s = Slope{state: awaitingFirstStep, since: at, sinceWh: netWh}
	case elapsed < minWindow:
		// The last power stands.
	case netWh != s.sinceWh:
		s.step(at, netWh)
	case s.state == powerKnown:
		// A coarse counter that has not moved only shows that the power is below one step.
		mostW := s.stepWh / elapsed.Hours()
		s.powerW = min(max(s.powerW, -mostW), mostW)
		s.window = elapsed
	}
	return s.powerW, s.window, s.state == powerKnown
}

// step takes a count that has moved.
func (s *Slope) step(at time.Time, netWh float64) {
	movedWh := netWh - s.sinceWh
	if s.state == awaitingFirstStep {
		s.state = awaitingSecondStep
		s.stepWh = math.Abs(movedWh)
	} else {
		s.state = powerKnown
		s.stepWh = min(s.stepWh, math.Abs(movedWh))
		s.window = at.Sub(s.since)
		s.powerW = movedWh / s.window.Hours()
	}
	s.since, s.sinceWh = at, netWh
}
