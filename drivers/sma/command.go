package sma

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

// The registers of commands are write-only. They may be written cyclically; a setting may not, since
// that wears the flash out.
var (
	// setpoint is the inverter's AC power, which on a hybrid includes the panels.
	setpoint = drivers.Register{Address: 40149, Format: drivers.Int32}
	control  = drivers.Register{Address: 40151, Format: drivers.Uint32}

	// These bound the battery's own power.
	batteryMode      = drivers.Register{Address: 40236, Format: drivers.Uint32}
	leastCharge      = drivers.Register{Address: 40793, Format: drivers.Uint32}
	mostCharge       = drivers.Register{Address: 40795, Format: drivers.Uint32}
	leastDischarge   = drivers.Register{Address: 40797, Format: drivers.Uint32}
	mostDischarge    = drivers.Register{Address: 40799, Format: drivers.Uint32}
	gridPowerToReach = drivers.Register{Address: 40801, Format: drivers.Int32}
)

const (
	// The values of control, and of batteryMode.
	external, internal                   = 802, 803
	usualMode, chargeMode, dischargeMode = 2424, 2289, 2290

	// limitsLast is how long the device keeps the battery's limits. It cannot be set.
	limitsLast = 5 * time.Minute
	// readingsTrail is the longest that the readings take to show a command.
	readingsTrail = 10 * time.Second
	// sampleLasts is how long a reading serves for a hybrid's setpoint.
	sampleLasts = 5 * time.Second
	// usualRatingW sizes the probes of a hybrid that gives no rating.
	usualRatingW = 10_000
)

func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	if b.byLimits {
		return b.pacer.Send(b.Now(), powerW, func() error { return b.pinLimits(powerW) })
	}
	outputW, err := b.outputFor(powerW)
	if err != nil {
		return err
	}
	return b.pacer.Send(b.Now(), outputW, func() error { return b.sendSetpoint(outputW, external) })
}

// outputFor gives the AC power at which the battery has a power, without a hybrid's panels being held down.
func (b *battery) outputFor(batteryW float64) (float64, error) {
	v, err := b.Fetch(deviceClass)
	if err != nil {
		return 0, err
	}
	if !b.isHybrid(v) {
		return batteryW, nil
	}
	if b.Now().Sub(b.sampledAt).Abs() > sampleLasts {
		if _, err := b.Read(); err != nil {
			return 0, err
		}
	}
	if b.sampleErr != nil {
		return 0, b.sampleErr
	}
	return b.tracker.Setpoint(b.Now(), hybrid.Command{
		BatteryW:     batteryW,
		RatedW:       cmp.Or(b.maxOutputW, usualRatingW),
		MaxOutputW:   cmp.Or(b.maxOutputW, math.Inf(1)),
		Gentle:       b.BesideOthers,
		ResponseTime: readingsTrail,
	}), nil
}

// observe gives the tracker a hybrid's reading, unless a setpoint cannot rest on it.
func (b *battery) observe(r drivers.Reading, p panelsReading, acW *float64) {
	const leastEfficiency = 0.9
	b.sampledAt = b.Now()
	b.sampleErr = nil
	b.maxOutputW = 0
	if r.MaxOutputW != nil && b.Range.HoldsRating(*r.MaxOutputW) {
		b.maxOutputW = *r.MaxOutputW
	}
	switch {
	case r.PowerW == nil:
		b.sampleErr = errors.New("the inverter does not report its battery's power")
	case !b.Range.HoldsPower(*r.PowerW) || !b.Range.HoldsSolar(p.dcW, r.MaxOutputW):
		b.sampleErr = fmt.Errorf("the inverter reports %.1f kW from the battery and %.1f kW from the panels, "+
			"which cannot be true, and a command would rest on it", *r.PowerW/1e3, p.dcW/1e3)
	default:
		// The panels add less to the AC side than they give. The registers are not of one moment, hence the bounds.
		addedW := p.dcW
		if acW != nil {
			addedW = min(max(*acW-*r.PowerW, leastEfficiency*p.dcW), p.dcW)
		}
		b.tracker.Observe(hybrid.Sample{SolarW: addedW, BatteryW: *r.PowerW, SoC: r.SoC, Dark: p.dark})
	}
}

func (b *battery) sendSetpoint(outputW, mode float64) error {
	return b.Do(
		drivers.Step{Register: setpoint, Value: outputW},
		drivers.Step{Register: control, Value: mode, Joined: true})
}

// limits is the range of power that the battery may have, as magnitudes.
type limits struct {
	mode                            float64
	leastChargeW, mostChargeW       float64
	leastDischargeW, mostDischargeW float64
}

// pinLimits leaves the battery one power, by making the lowest and the highest equal.
func (b *battery) pinLimits(powerW float64) error {
	switch {
	case powerW < 0:
		return b.sendLimits(limits{mode: chargeMode, leastChargeW: -powerW, mostChargeW: -powerW})
	case powerW > 0:
		return b.sendLimits(limits{mode: dischargeMode, leastDischargeW: powerW, mostDischargeW: powerW})
	}
	return b.sendLimits(limits{mode: usualMode})
}

func (b *battery) sendLimits(l limits) error {
	return b.Do(
		drivers.Step{Register: batteryMode, Value: l.mode},
		drivers.Step{Register: leastCharge, Value: l.leastChargeW},
		drivers.Step{Register: mostCharge, Value: l.mostChargeW, Joined: true},
		drivers.Step{Register: leastDischarge, Value: l.leastDischargeW, Joined: true},
		drivers.Step{Register: mostDischarge, Value: l.mostDischargeW, Joined: true},
		drivers.Step{Register: gridPowerToReach, Value: 0, Joined: true})
}

func (b *battery) Release() error {
	b.pacer.Reset()
	b.tracker.Reset()
	if b.byLimits {
		return b.openLimits()
	}
	return b.sendSetpoint(0, internal)
}

// openLimits gives the battery its whole range back: the device's ratings, or else the configured one.
func (b *battery) openLimits() error {
	v, err := b.Fetch(maxCharge, maxDischarge)
	if err != nil {
		return err
	}
	configuredW := cmp.Or(b.Rating.TotalW, usualRatingW)
	chargeW := cmp.Or(drivers.Positive(v.Of(maxCharge)), &configuredW)
	dischargeW := cmp.Or(drivers.Positive(v.Of(maxDischarge)), &configuredW)
	return b.sendLimits(limits{mode: usualMode, mostChargeW: *chargeW, mostDischargeW: *dischargeW})
}
