package battery

import (
	"fmt"
	"math"
	"time"

	"essd/drivers"
)

const (
	// maxCounterWh is more than any battery moves in its life.
	maxCounterWh = 1e13
	// socNoise is the least false jump of the state of charge that raises an alarm. A smaller one is logged.
	socNoise = 0.05
)

// screen gives a reading without the power and counters that cannot be true, and with the state of
// charge that control should go by. It raises a warning for each figure that it leaves out.
func (s *Supervisor) screen(r drivers.Reading, now time.Time) drivers.Reading {
	r.PowerW = s.screenPower(r.PowerW, now)
	r.ChargedWh = s.screenCounter(r.ChargedWh, now)
	r.DischargedWh = s.screenCounter(r.DischargedWh, now)
	r.SoC = s.screenSoC(r.SoC, now)
	return r
}

func (s *Supervisor) screenPower(powerW *float64, now time.Time) *float64 {
	if powerW == nil || s.capability.powerRange.HoldsPower(*powerW) {
		s.powerFailure.note(nil, now)
		return powerW
	}
	figure := fmt.Sprintf("%.1f kW", *powerW/1e3)
	s.capability.warnings.add("a power", figure, now)
	if s.powerFailure.err == nil {
		err := fmt.Errorf("the device keeps reporting more than the %g kW that it can have, such as %s; "+
			"check its driver, and the ratings in the configuration",
			s.capability.powerRange/1e3, figure)
		s.powerFailure.note(err, now)
	}
	return nil
}

func (s *Supervisor) screenCounter(wh *float64, now time.Time) *float64 {
	if wh == nil || *wh >= 0 && *wh <= maxCounterWh {
		return wh
	}
	s.capability.warnings.add("a counter", fmt.Sprintf("%g Wh", *wh), now)
	return nil
}

func (s *Supervisor) screenSoC(soc *float64, now time.Time) *float64 {
	if soc == nil {
		return nil
	}
	maxPerHour := s.Battery.RangeW() / 1e3 / s.capability.capacityKWh()
	refuted := s.soc.observe(*soc, maxPerHour, now)
	if refuted != nil && math.Abs(refuted.firstSoC-*soc) >= socNoise {
		s.capability.warnings.add("a passing state of charge", fmt.Sprintf("%.0f%%", 100*refuted.firstSoC), now)
	}
	if s.soc.jump != nil && s.soc.jump.readings == 1 {
		s.Log.Info().Float64("from", s.soc.accepted.soc).Float64("to", *soc).Msg("the state of charge has jumped; waiting for further readings")
	}
	return new(s.soc.forControl().soc)
}
