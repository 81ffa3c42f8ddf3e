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
	// warning is the next reading's Caution.
	warning string
	// armed means that the last call left the device under control.
	armed bool
	// lapses logs, at most once a minute, that the device had left control.
	lapses zerolog.Logger
	// ratedW is the inverter's AC rating at the last reading in which that could be true, or nil.
	ratedW *float64
	// tracker is nil unless the last reading showed panels.
	tracker *hybrid.Tracker
	// mostW is the greatest power that has been seen or commanded, which stands in for an unknown rating.
	mostW float64
}

func newSetpoint(c *chain) *setpoint {
	onceAMinute := &zerolog.BurstSampler{Burst: 1, Period: time.Minute}
	return &setpoint{chain: c, lapses: c.Log.Sample(onceAMinute)}
}

func (s *setpoint) complete(r *drivers.Reading, seen snapshot) error {
	r.Caution = s.warning
	ratedW := seen.maxOutputW()
	if ratedW == nil || s.Range.HoldsRating(*ratedW) {
		s.ratedW = ratedW
	}
	if !seen.dc.hasPanels() {
		s.tracker = nil
		r.PowerW = cmp.Or(seen.ac.powerW, seen.cells.PowerW)
		if seen.ac.inWh != nil { // models 101 to 113 count one way only
			r.ChargedWh, r.DischargedWh = seen.ac.inWh, seen.ac.outWh
		}
		return nil
	}
	seen.dc.fillBattery(r)
	beyondPanelsW := drivers.Difference(seen.ac.powerW, r.SolarW)
	r.PowerW = cmp.Or(r.PowerW, seen.cells.PowerW, beyondPanelsW)
	switch {
	case r.SolarW == nil:
		r.Fault = cmp.Or(r.Fault, "the hybrid inverter does not report its solar power, so a command would curtail it")
	case !s.Range.HoldsSolar(*r.SolarW, s.ratedW):
		r.Fault = cmp.Or(r.Fault, "the hybrid inverter reports a solar power that cannot be true, and a command would rest on it")
	case r.PowerW != nil && s.Range.HoldsPower(*r.PowerW):
		s.track(r, seen)
	}
	return nil
}

// track gives the tracker a reading whose solar and battery power are known and plausible.
func (s *setpoint) track(r *drivers.Reading, seen snapshot) {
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
}

// lossW is how much of a hybrid's DC power does not reach its AC side. A setpoint that left it out
// would take it from the battery.
func lossW(solarW, batteryW float64, acW *float64) float64 {
	if acW == nil {
		return 0
	}
	missingW := solarW + batteryW - *acW
	return min(max(missingW, 0), mostLossShare*solarW)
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
	limitPercent := limitControls{controls: c, at: &limitIn704}.inForce()
	if limitPercent != nil && s.ratedW != nil {
		command.MaxOutputW *= min(*limitPercent/100, 1)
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
	outputW := s.outputW(c, powerW)
	if isTurned(SetpointSign, s.Options) {
		outputW = -outputW
	}
	target, err := s.targetFor(c, outputW)
	if err != nil {
		return err
	}
	err = c.apply(
		setting{point: target.revert, value: 0, when: drivers.Stored, optional: true},
		setting{point: revertEnabled, value: 0, when: drivers.Stored, optional: true},
		setting{point: revertSeconds, value: math.Ceil(s.RevertAfter.Seconds()), when: drivers.Stored, optional: true},
		setting{point: setMode, value: target.mode, when: drivers.IfDifferent, optional: true},
		setting{point: target.point, value: target.value, when: drivers.Always},
		setting{point: setEnabled, value: 1, when: drivers.IfDifferent})
	s.warning = c.warning(revertSeconds)
	return err
}

// target is an AC power in the unit that a device takes, with the mode and the points of that unit.
type target struct {
	value, mode   float64
	point, revert point
}

// targetFor gives an AC power in W where the device takes that, and otherwise in percent of its rating.
func (s *setpoint) targetFor(c *controls, outputW float64) (target, error) {
	// A setpoint that was never written may read "not implemented", so its factor decides too.
	_, wattsAreScaled := c.scale(setWatts)
	showsOnlyPercent := c.value(setWatts) == nil && c.value(setPercent) != nil
	if wattsAreScaled && !showsOnlyPercent {
		return target{value: outputW, mode: wattsMode, point: setWatts, revert: revertWatts}, nil
	}
	ratedW, err := s.maxOutputW(capacityModel)
	if err != nil {
		return target{}, err
	}
	if ratedW == nil {
		return target{}, errors.New("the device takes no power in W, and gives no WMax to take a percentage of")
	}
	percent := withinFullScale(100 * outputW / *ratedW)
	return target{value: percent, mode: percentMode, point: setPercent, revert: revertPercent}, nil
}

// withinFullScale cuts a percentage to the range from -100 to 100.
func withinFullScale(percent float64) float64 { return min(max(percent, -100), 100) }

// release also clears the setpoint, so that whoever enables control next starts from rest.
func (s *setpoint) release() error {
	s.armed = false
	c, err := s.controls(controlModel)
	if err != nil {
		return err
	}
	return c.apply(
		setting{point: setEnabled, value: 0, when: drivers.IfDifferent},
		setting{point: setWatts, value: 0, when: drivers.IfDifferent, optional: true},
		setting{point: setPercent, value: 0, when: drivers.IfDifferent, optional: true})
}
