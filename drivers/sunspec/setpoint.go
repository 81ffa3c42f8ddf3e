package sunspec

import (
	"cmp"
	"errors"
	"math"
	"time"

	"github.com/rs/zerolog"

	"essd/drivers"
)

const (
	// On a hybrid, the battery takes whatever the panels give beyond the AC setpoint. So that it
	// always can, it is never asked for its whole charging power, and is let go when nearly full.
	hybridChargeShare = 0.9
	hybridFullSoC     = 0.97
)

// setpoint commands through model 704, which sets the inverter's AC power, panels included.
type setpoint struct {
	*chain
	caution string
	// armed means that the last call left the device under control.
	armed  bool
	lapses zerolog.Logger
	// solarW and full are the last that was seen of a hybrid.
	solarW float64
	full   bool
}

func newSetpoint(c *chain) *setpoint {
	return &setpoint{chain: c, lapses: c.Log.Sample(&zerolog.BurstSampler{Burst: 1, Period: time.Minute})}
}

func (s *setpoint) complete(r *drivers.Reading, seen sight) error {
	r.Caution, s.solarW, s.full = s.caution, seen.dc.solarW.sum, false
	if !seen.dc.hasPanels() {
		if r.PowerW = cmp.Or(seen.ac.powerW, seen.cells.value(cellsPower)); seen.ac.inWh != nil { // models 101 to 113 count one way only
			r.ChargedWh, r.DischargedWh = seen.ac.inWh, seen.ac.outWh
		}
		return nil
	}
	seen.dc.asBattery(r)
	r.PowerW = cmp.Or(r.PowerW, seen.cells.value(cellsPower), drivers.Difference(seen.ac.powerW, seen.dc.solarW.value()))
	r.MaxChargeW, s.full = times(r.MaxChargeW, new(hybridChargeShare)), r.SoC != nil && *r.SoC >= hybridFullSoC
	if seen.dc.solarW.unknown && r.Fault == "" {
		r.Fault = "the hybrid inverter does not report its solar power, so a command would curtail it"
	}
	return nil
}

// setPower arms the time-out first and enables last. It goes by what the device holds now, so
// one that has left external control is taken back by the next command.
func (s *setpoint) setPower(powerW float64) error {
	if s.full && powerW <= 0 {
		return s.release()
	}
	c, err := s.controls(controlModel)
	if err != nil {
		return err
	}
	if s.armed && !c.is(setEnabled, 1) {
		s.lapses.Warn().Msg("the device had left external control; taking it back")
	}
	s.armed = true
	mode, target, revert := float64(wattsMode), setting{point: setWatts, value: powerW + s.solarW}, revertWatts
	// A setpoint that was never written may read "not implemented", so its factor decides too.
	if _, scaled := c.scale(setWatts); !scaled || c.value(setWatts) == nil && c.value(setPercent) != nil {
		capacity, err := s.read(s.devices[0], capacityModel)
		if err != nil {
			return err
		}
		maxW := capacity.value(maxPowerSetting, maxPowerRating)
		if !positive(maxW) {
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
