package meters

import (
	"math"
	"time"

	"essd/controller"
)

// freezeToleranceW is how far the batteries must move before their meter is expected to show it.
const freezeToleranceW = 500

// freezeWatch tells a meter that repeats an old value from one that measures. Taken at its word, a
// frozen meter would drive the batteries behind it to their limit.
type freezeWatch struct {
	// The meter has shown sameW since the batteries were at batteriesW. They moved away at movedAt.
	sameW, batteriesW float64
	movedAt           time.Time
	frozen            bool
}

// load returns the meter's power without the batteries behind it. batteriesW is their power, or nil
// if there are none. A power that is stale or frozen is unknown.
func (m *meter) load(now time.Time, batteriesW *float64) (netKW controller.Measurement, phaseKW *[3]float64) {
	if batteriesW != nil {
		m.watchFreeze(now, *batteriesW)
		m.estimateLoad(*batteriesW)
	} else {
		m.loadW = m.powerW
		m.loadAt = m.powerAt
	}
	if !m.usable(now) {
		return controller.Measurement{}, nil
	}
	if m.phaseW != nil {
		phaseKW = new([3]float64)
		batteriesPerPhaseW := (m.loadW - m.powerW) / 3
		for phase, w := range m.phaseW {
			phaseKW[phase] = (*w + batteriesPerPhaseW) / 1e3
		}
	}
	age := now.Sub(m.powerAt) + m.window/2
	return controller.Measurement{Value: m.loadW / 1e3, Known: true, Age: age}, phaseKW
}

// watchFreeze is for a meter whose power has batteries in it.
func (m *meter) watchFreeze(now time.Time, batteriesW float64) {
	watch := &m.freeze
	repeats := m.powerW == watch.sameW && m.window <= 0 && !m.powerAt.IsZero()
	batteriesStayed := math.Abs(batteriesW-watch.batteriesW) <= freezeToleranceW
	switch {
	case !repeats:
		if watch.frozen {
			m.loadAt = time.Time{} // the estimate has run away, and starts afresh
		}
		*watch = freezeWatch{sameW: m.powerW, batteriesW: batteriesW}
	case batteriesStayed:
		watch.movedAt = time.Time{}
	case watch.movedAt.IsZero():
		watch.movedAt = now
	case m.powerAt.Sub(watch.movedAt) > 3*max(m.lag, time.Second):
		watch.frozen = true
	}
}

// estimateLoad takes the batteries behind the meter out of a new reading. The reading is older
// than their power, so taking it at face value would count each change of power twice and set the
// loop swinging. Moving only part of the way makes it an integral controller with a time constant
// of twice the lag, which settles for any lag up to three times the configured one.
func (m *meter) estimateLoad(batteriesW float64) {
	elapsedS := m.powerAt.Sub(m.loadAt).Seconds()
	if elapsedS <= 0 {
		return
	}
	timeConstantS := 2 * (m.lag + m.window).Seconds()
	errorW := m.powerW + batteriesW - m.loadW
	m.loadW += errorW * elapsedS / (elapsedS + timeConstantS)
	m.loadAt = m.powerAt
}
