package sunspec

import (
	"cmp"
	"errors"
	"math"
	"time"

	"github.com/rs/zerolog"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

// mostLossShare bounds what an inverter is taken to lose between its DC and AC sides. The two are
// read a moment apart, so a greater difference is a change of power.
const mostLossShare = 0.05

// setpoint commands through model 704, which sets the inverter's AC power, panels included.
type setpoint struct {
	*chain
	caution string
	// armed means that the last call left the device under control.
	armed  bool
	lapses zerolog.Logger
	// ratedW is the inverter's AC rating at the last reading in which that could be true, or nil.
	ratedW *float64
	// tracker is nil unless the last reading showed panels.
	tracker *hybrid.Tracker
	// mostW is the greatest power that has been seen or commanded, which stands in for an unknown rating.
	mostW float64
}

func newSetpoint(c *chain) *setpoint {
	return &setpoint{chain: c, lapses: c.Log.Sample(&zerolog.BurstSampler{Burst: 1, Period: time.Minute})}
}

func (s *setpoint) complete(r *drivers.Reading, seen sight) error {
	r.Caution = s.caution
	ratedW := seen.maxOutputW()
	if ratedW == nil || s.Range.HoldsRating(*ratedW) {
		s.ratedW = ratedW
	}
	if !seen.dc.hasPanels() {
		s.tracker = nil
		r.PowerW = cmp.Or(seen.ac.powerW, seen.cells.value(cellsPower))
		if seen.ac.inWh != nil { // models 101 to 113 count one way only
			r.ChargedWh, r.DischargedWh = seen.ac.inWh, seen.ac.outWh
		}
		return nil
	}
	seen.dc.asBattery(r)
	r.PowerW = cmp.Or(r.PowerW, seen.cells.value(cellsPower), drivers.Difference(seen.ac.powerW, r.SolarW))
	if r.SolarW == nil && r.Fault == "" {
		r.Fault = "the hybrid inverter does not report its solar power, so a command would curtail it"
	}
	if r.SolarW == nil {
		return nil
	}
	if !s.Range.HoldsSolar(*r.SolarW, s.ratedW) {
		r.Fault = cmp.Or(r.Fault, "the hybrid inverter reports a solar power that cannot be true, and a command would rest on it")
		return nil
	}
	if r.PowerW == nil || !s.Range.HoldsPower(*r.PowerW) {
		return nil
	}
	if s.tracker == nil {
		s.tracker = new(hybrid.Tracker)
	}
	s.mostW = max(s.mostW, *r.SolarW)
	s.tracker.Observe(hybrid.Sample{
		SolarW:   *r.SolarW - lossW(*r.SolarW, *r.PowerW, seen.ac.powerW),
		BatteryW: *r.PowerW,
		SoC:      r.SoC,
		Dark:     !seen.dc.mayBeLit,
	})
	return nil
}

// lossW is how much of a hybrid's DC power does not reach its AC side. A setpoint that left it out
// would take it from the battery.
func lossW(solarW, batteryW float64, acW *float64) float64 {
	if acW == nil {
		return 0
	}
	return min(max(solarW+batteryW-*acW, 0), mostLossShare*solarW)
}

// outputW is the AC setpoint for a battery power. It is within the rating and any output limit.
func (s *setpoint) outputW(c *controls, batteryW float64) float64 {
	s.mostW = max(s.mostW, math.Abs(batteryW))
	command := hybrid.Command{BatteryW: batteryW, RatedW: s.mostW, MaxOutputW: math.Inf(1), Gentle: s.BesideOthers}
	lowestW := math.Inf(-1)
	if s.ratedW != nil {
		command.RatedW = *s.ratedW
		command.MaxOutputW = *s.ratedW
		lowestW = -*s.ratedW
	}
	if s.tracker == nil {
		return min(batteryW, command.MaxOutputW)
	}
	limit := limitControls{c, &limitIn704}.inForce()
	if limit != nil && s.ratedW != nil {
		command.MaxOutputW *= min(*limit/100, 1)
	}
	return max(s.tracker.Setpoint(s.Now(), command), lowestW)
}

// setPower arms the time-out first and enables last. It goes by what the device holds now, so
// one that has left external control is taken back by the next command.
func (s *setpoint) setPower(powerW float64) error {
	c, err := s.controls(controlModel)
	if err != nil {
		return err
	}
	controlled := c.is(setEnabled, 1)
	if s.armed && !controlled {
		s.lapses.Warn().Msg("the device had left external control; taking it back")
	}
	if !controlled && s.tracker != nil {
		s.tracker.Reset()
	}
	s.armed = true
	mode := float64(wattsMode)
	target := setting{point: setWatts, value: s.outputW(c, powerW)}
	revert := revertWatts
	// A setpoint that was never written may read "not implemented", so its factor decides too.
	if _, scaled := c.scale(setWatts); !scaled || c.value(setWatts) == nil && c.value(setPercent) != nil {
		maxW, err := s.maxOutputW(capacityModel)
		if err != nil {
			return err
		}
		if maxW == nil {
			return errors.New("the device takes no power in W, and gives no WMax to take a percentage of")
		}
		mode, revert = percentMode, revertPercent
		target.point, target.value = setPercent, min(max(100*target.value / *maxW, -100), 100)
	}
	err = c.apply(
		setting{revert, 0, drivers.Stored, true},
		setting{revertEnabled, 0, drivers.Stored, true},
		setting{revertSeconds, math.Ceil(s.RevertAfter.Seconds()), drivers.Stored, true},
		setting{setMode, mode, drivers.IfDifferent, true},
		target,
		setting{setEnabled, 1, drivers.IfDifferent, false})
	s.caution = c.caution(revertSeconds)
	return err
}

// release also clears the setpoint, so that whoever enables control next starts from rest.
func (s *setpoint) release() error {
	s.armed = false
	c, err := s.controls(controlModel)
	if err != nil {
		return err
	}
	return c.apply(setting{setEnabled, 0, drivers.IfDifferent, false},
		setting{setWatts, 0, drivers.IfDifferent, true}, setting{setPercent, 0, drivers.IfDifferent, true})
}
