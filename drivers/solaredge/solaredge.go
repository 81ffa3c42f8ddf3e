// Package solaredge drives StorEdge and SolarEdge's hybrids, by the note "Power Control Open Protocol
// for SolarEdge Inverters". These registers have the low word first, unlike the device's SunSpec map.
package solaredge

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

var (
	capacity   = drivers.Register{Address: 0xE142, Format: drivers.Float32, Fixed: true}
	maxCharge  = drivers.Register{Address: 0xE144, Format: drivers.Float32, Fixed: true}
	maxDeliver = drivers.Register{Address: 0xE146, Format: drivers.Float32, Fixed: true}
	power      = drivers.Register{Address: 0xE174, Format: drivers.Float32, Scale: -1}
	health     = drivers.Register{Address: 0xE182, Format: drivers.Float32, Optional: true}
	percent    = drivers.Register{Address: 0xE184, Format: drivers.Float32}
	status     = drivers.Register{Address: 0xE186, Format: drivers.Uint32}

	// The inverter's own registers. SolarEdge has told of gridStatus, which is SunSpec's EvtVnd1, in no document.
	acPower       = drivers.Register{Address: 40083, Format: drivers.Int16, Optional: true}
	acPowerFactor = drivers.Register{Address: 40084, Format: drivers.Int16, Optional: true}
	gridStatus    = drivers.Register{Address: 40113, Format: drivers.Uint32, Optional: true}
	maxOutput     = drivers.Register{Address: 0xF304, Format: drivers.Float32, Optional: true}

	control        = drivers.Register{Address: 0xE004}
	acCharging     = drivers.Register{Address: 0xE005}
	fallback       = drivers.Register{Address: 0xE00A}
	timeout        = drivers.Register{Address: 0xE00B, Format: drivers.Uint32}
	mode           = drivers.Register{Address: 0xE00D}
	chargeLimit    = drivers.Register{Address: 0xE00E, Format: drivers.Float32}
	dischargeLimit = drivers.Register{Address: 0xE010, Format: drivers.Float32}
)

const (
	remote, always                     = 4, 1
	charge, discharge, selfConsumption = 3, 4, 7
	offGrid                            = 1
	off, fault                         = 0, 5
	// minInterval is there because it is not known which of the command's registers are in flash.
	minInterval = 5 * time.Second
)

type battery struct {
	*drivers.Conn
	pacer  drivers.Pacer
	panels hybrid.Panels
}

// New makes the driver. It does not connect yet.
func New(o drivers.Options) (drivers.Battery, error) {
	conn, err := drivers.NewConn(o, drivers.Dialect{LowWordFirst: true, MaxGap: 16})
	return &battery{Conn: conn, pacer: drivers.Pacer{DeadBandW: drivers.DeadBandW, MinInterval: minInterval, Repeat: drivers.RepeatFor(o.RevertAfter)}}, err
}

// Read leaves the device's counters alone: they reset, and each reset would lose energy.
func (b *battery) Read() (drivers.Reading, error) {
	v, err := b.Fetch(capacity, maxCharge, maxDeliver, power, health, percent, status, acPower, acPowerFactor, gridStatus)
	if err != nil {
		return drivers.Reading{}, err
	}
	if !v.Within(capacity, 1, math.MaxFloat32) {
		return drivers.Reading{}, fmt.Errorf("%w: the inverter reports no capacity", drivers.ErrNoBattery)
	}
	r := drivers.Reading{
		SoC: drivers.SoCOf(v.Of(percent)), PowerW: v.Of(power), MaxChargeW: v.Of(maxCharge), MaxDischargeW: v.Of(maxDeliver),
		CapacityWh: v.Of(capacity), KeepsCommand: b.RevertAfter, Writes: b.Writes(),
		Health:     drivers.HealthOf(v.Of(health)),
		Island:     v.Is(gridStatus, offGrid),
		SolarW:     b.panels.SolarW(drivers.Difference(outputW(v), v.Of(power))),
		MaxOutputW: drivers.Positive(b.FetchSlow(maxOutput).Of(maxOutput)),
	}
	if v.Is(status, off, fault) {
		r.Fault = "the battery is off, or reports a fault"
	}
	return r, nil
}

// outputW is the AC power of the panels and the battery together, or nil.
func outputW(v drivers.Values) *float64 {
	const mostFactor = 10
	count := v.Of(acPower)
	if count == nil || !v.Within(acPowerFactor, -mostFactor, mostFactor) {
		return nil
	}
	return new(*count * math.Pow(10, *v.Of(acPowerFactor)))
}

// controls reads the settings, and the ratings to which the limits go back.
func (b *battery) controls() (v drivers.Values, ratings drivers.Reading, err error) {
	v, err = b.Fetch(maxCharge, maxDeliver, control, acCharging, fallback, mode, chargeLimit, dischargeLimit)
	ratings = drivers.Reading{MaxChargeW: v.Of(maxCharge), MaxDischargeW: v.Of(maxDeliver)}
	if err == nil && (ratings.MaxChargeW == nil || ratings.MaxDischargeW == nil) {
		err = errors.New("the inverter gives no power ratings for its battery")
	}
	return v, ratings, err
}

// SetPower rests the battery by charging it at 0 W. The limit of the other direction goes back to
// its rating only after the mode has changed.
func (b *battery) SetPower(powerW float64) error {
	v, ratings, err := b.controls()
	if err = cmp.Or(drivers.CheckPower(powerW), err); err != nil {
		return err
	}
	direction, limit, other, otherW := float64(charge), chargeLimit, dischargeLimit, *ratings.MaxDischargeW
	if powerW = ratings.Bounded(powerW); powerW > 0 {
		direction, limit, other, otherW = discharge, dischargeLimit, chargeLimit, *ratings.MaxChargeW
	}
	if !v.Is(control, remote) || !v.Is(mode, charge, discharge) {
		b.pacer.Reset()
	}
	return b.pacer.Send(b.Now(), powerW, func() error {
		return b.Apply(v,
			drivers.Step{Register: control, Value: remote, When: drivers.Stored}, // the rest applies only under it
			drivers.Step{Register: fallback, Value: selfConsumption, When: drivers.Stored},
			drivers.Step{Register: acCharging, Value: always, When: drivers.Stored},
			drivers.Step{Register: timeout, Value: math.Ceil(b.RevertAfter.Seconds())},
			drivers.Step{Register: limit, Value: math.Abs(math.Round(powerW)), When: drivers.IfDifferent},
			drivers.Step{Register: mode, Value: direction},
			drivers.Step{Register: other, Value: otherW, When: drivers.IfDifferent})
	})
}

// Release stays in remote control, where it is self-consumption that is asked for. That saves a write to flash each way.
func (b *battery) Release() error {
	b.pacer.Reset()
	v, ratings, err := b.controls()
	if err != nil || !v.Is(control, remote) {
		return err
	}
	return b.Apply(v,
		drivers.Step{Register: mode, Value: selfConsumption, When: drivers.IfDifferent},
		drivers.Step{Register: chargeLimit, Value: *ratings.MaxChargeW, When: drivers.IfDifferent},
		drivers.Step{Register: dischargeLimit, Value: *ratings.MaxDischargeW, When: drivers.IfDifferent})
}
