package solar

import (
	"fmt"
	"math"
	"time"

	"essd/controller"
	"essd/internal/site"
)

// step is the resolution of a [Series].
const step = 15 * time.Minute

// Series is solar power by the quarter of an hour from Start, with NaN for unknown. It implements [controller.Sun].
type Series struct {
	Start time.Time          `json:"start"`
	KW    controller.Profile `json:"w"`
}

// newSeries gives a series of zeros that has room for the past and the coming days, in any time zone.
func newSeries(now time.Time) Series {
	const days = pastDays + 2 + daysAhead
	today := now.UTC().Truncate(day)
	return Series{
		Start: today.Add(-(pastDays + 1) * day),
		KW:    make(controller.Profile, days*day/step),
	}
}

// At gives the power that is forecast for the time t, if there is a forecast for it.
func (s Series) At(t time.Time) (kW float64, known bool) {
	i := int(t.Sub(s.Start) / step)
	if t.Before(s.Start) || i >= len(s.KW) {
		return 0, false
	}
	return s.KW[i], !math.IsNaN(s.KW[i])
}

func (s Series) startOf(i int) time.Time { return s.Start.Add(time.Duration(i) * step) }

// addPlane adds the power of one plane. A step for which the plane has no interval becomes unknown.
func (s Series) addPlane(intervals []interval) {
	covered := make([]bool, len(s.KW))
	for _, in := range intervals {
		first := max(int(in.from.Sub(s.Start)/step), 0)
		for i := first; i < len(s.KW); i++ {
			start := s.startOf(i)
			overlap := min(in.until.Sub(start), step) - max(in.from.Sub(start), 0)
			if overlap <= 0 {
				break
			}
			s.KW[i] += in.kW * float64(overlap) / float64(step)
			covered[i] = true
		}
	}
	for i := range covered {
		if !covered[i] {
			s.KW[i] = math.NaN()
		}
	}
}

// keepFrom takes an earlier forecast's values where this one has none, and for the past. The past stays
// as it was forecast, since the controller learns from it how far to trust the rest.
func (s Series) keepFrom(earlier Series, now time.Time) {
	for i, kW := range s.KW {
		earlierKW, wasKnown := earlier.At(s.startOf(i))
		isPast := !s.startOf(i + 1).After(now)
		if wasKnown && (isPast || math.IsNaN(kW)) {
			s.KW[i] = earlierKW
		}
	}
}

// interval is the mean power of one plane from one time to another.
type interval struct {
	from, until time.Time
	kW          float64
}

// checkPlausible refuses a power that a plane's panels cannot give.
func (in interval) checkPlausible(p site.Plane) error {
	if in.kW >= 0 && in.kW <= 2*p.KWp {
		return nil
	}
	return fmt.Errorf("it forecasts %g kW from %g kWp for %s", in.kW, p.KWp, in.from.UTC().Format(time.RFC3339))
}
