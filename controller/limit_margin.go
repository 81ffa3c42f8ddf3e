package controller

import (
	"math"
	"time"
)

const (
	// freshLoadAge is how old a reading may be for the batteries to use a grid limit to the full.
	freshLoadAge = 5 * time.Second
	// minMarginShare is the part of a grid limit that is kept back for older readings, even at a
	// site whose load has been steady so far.
	minMarginShare = 0.1
	// swingHalfLife is how soon a swing of the load is half forgotten.
	swingHalfLife = 3 * time.Hour
	// minSwingWindow is the shortest time over which swings are measured, and ages remembered.
	minSwingWindow = time.Minute
)

// margin is how far a site's load may have moved since its meters reported.
type margin struct {
	// aged is false while all readings are fresh. Nothing is kept back then.
	aged           bool
	riseKW, fallKW float64
	// strayKW is what resting batteries may take unasked, however fresh the readings are.
	strayKW float64
}

// under is what to keep back of a limit, for a swing towards it.
func (m margin) under(limitKW, swingKW float64) float64 {
	if !m.aged {
		return 0
	}
	return max(swingKW, minMarginShare*limitKW)
}

// phaseRiseKW is the part of a rise that may fall on one phase. A larger one than one appliance
// can make is taken to be spread over all three.
func (m margin) phaseRiseKW() float64 {
	const singlePhaseKW = 4.6 // 20 A, the most that many grid codes allow on one phase
	return min(m.riseKW, max(m.riseKW/3, singlePhaseKW))
}

// underImport is what to keep back of an import limit.
func (m margin) underImport(limitKW float64) float64 { return m.under(limitKW, m.riseKW) + m.strayKW }

// strayKW adds up what the batteries may take unasked. A lone battery needs no room for that, since
// it strays only while it rests.
func strayKW(batteries []BatteryState) (totalKW float64) {
	if len(batteries) == 1 {
		return 0
	}
	for _, b := range batteries {
		totalKW += b.StrayChargeKW
	}
	return totalKW
}

// swings learns a site's margin from its own load. It goes by the oldest reading of late, not of
// the moment, so that the batteries' power does not pulse with the meters' messages.
type swings struct {
	at             time.Time
	riseKW, fallKW float64
	// current began at since. With previous, it always covers a whole window.
	current, previous extremes
	since             time.Time
}

// extremes are those of a stretch of time.
type extremes struct {
	lowKW, highKW float64
	oldest        time.Duration
}

// observe takes a load of which every part is known, and gives the margin for it.
func (s *swings) observe(now time.Time, netKW float64, age time.Duration) margin {
	sample := extremes{netKW, netKW, age}
	window := max(minSwingWindow, s.current.oldest, s.previous.oldest)
	switch {
	case s.at.IsZero() || now.Before(s.at):
		*s = swings{at: now, since: now, current: sample, previous: sample}
	case now.Sub(s.since) >= window:
		s.previous = s.current
		s.current = sample
		s.since = now
	default:
		s.current = extremes{min(s.current.lowKW, netKW), max(s.current.highKW, netKW), max(s.current.oldest, age)}
	}
	kept := math.Exp2(-now.Sub(s.at).Hours() / swingHalfLife.Hours())
	s.at = now
	s.riseKW = max(kept*s.riseKW, netKW-min(s.current.lowKW, s.previous.lowKW))
	s.fallKW = max(kept*s.fallKW, max(s.current.highKW, s.previous.highKW)-netKW)
	return margin{aged: max(s.current.oldest, s.previous.oldest) >= freshLoadAge, riseKW: s.riseKW, fallKW: s.fallKW}
}
