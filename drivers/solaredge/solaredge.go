// Package solaredge drives StorEdge and SolarEdge's hybrid inverters over Modbus. [New] makes a
// [drivers.Battery], and [NewSolar] reads the inverter's panels. Its meters are read with package sunspec.
//
// The registers are from the note "Power Control Open Protocol for SolarEdge Inverters". They have
// the low word first, unlike the device's SunSpec map.
package solaredge

import (
	"errors"
	"fmt"
	"math"
	"time"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

var dialect = drivers.Dialect{LowWordFirst: true, MaxGap: 16}

var (
	capacity     = drivers.Register{Address: 0xE142, Format: drivers.Float32, Fixed: true}
	maxCharge    = drivers.Register{Address: 0xE144, Format: drivers.Float32, Fixed: true}
	maxDischarge = drivers.Register{Address: 0xE146, Format: drivers.Float32, Fixed: true}
	power        = drivers.Register{Address: 0xE174, Format: drivers.Float32, Scale: -1}
	health       = drivers.Register{Address: 0xE182, Format: drivers.Float32, Optional: true}
	percent      = drivers.Register{Address: 0xE184, Format: drivers.Float32}
	status       = drivers.Register{Address: 0xE186, Format: drivers.Uint32}

	// The inverter's own registers. gridStatus is SunSpec's EvtVnd1, and is in no document of SolarEdge's.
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

// New makes the driver of a SolarEdge battery.
// It does not connect yet, and fails as [drivers.NewConn] does.
func New(o drivers.Options) (drivers.Battery, error) {
	conn, err := drivers.NewConn(o, dialect)
	if err != nil {
		return nil, err
	}
	pacer := drivers.Pacer{DeadBandW: drivers.DeadBandW, MinInterval: minInterval, Repeat: drivers.RepeatFor(o.RevertAfter)}
	return &battery{Conn: conn, pacer: pacer}, nil
}

// Read leaves the device's counters alone: they reset, and each reset would lose energy.
func (b *battery) Read() (drivers.Reading, error) {
	v, err := b.Fetch(capacity, maxCharge, maxDischarge, power, health, percent, status, acPower, acPowerFactor, gridStatus)
	if err != nil {
		return drivers.Reading{}, err
	}
	if !v.Within(capacity, 1, math.MaxFloat32) {
		return drivers.Reading{}, fmt.Errorf("%w: the inverter reports no capacity", drivers.ErrNoBattery)
	}
	slow := b.FetchSlow(maxOutput)
	solarW := drivers.Difference(outputW(v), v.Of(power))
	r := drivers.Reading{
		SoC:           drivers.SoCOf(v.Of(percent)),
		PowerW:        v.Of(power),
		MaxChargeW:    v.Of(maxCharge),
		MaxDischargeW: v.Of(maxDischarge),
		CapacityWh:    v.Of(capacity),
		Health:        drivers.HealthOf(v.Of(health)),
		SolarW:        b.panels.SolarW(solarW),
		MaxOutputW:    drivers.Positive(slow.Of(maxOutput)),
		Island:        v.Is(gridStatus, offGrid),
		KeepsCommand:  b.RevertAfter,
		Writes:        b.Writes(),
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
	scale := math.Pow(10, *v.Of(acPowerFactor))
	return new(*count * scale)
}

// readControls reads the settings, and the ratings to which the limits go back. Both ratings have a value.
func (b *battery) readControls() (drivers.Values, error) {
	v, err := b.Fetch(maxCharge, maxDischarge, control, acCharging, fallback, mode, chargeLimit, dischargeLimit)
	if err != nil {
		return drivers.Values{}, err
	}
	if v.Of(maxCharge) == nil || v.Of(maxDischarge) == nil {
		return drivers.Values{}, errors.New("the inverter gives no power ratings for its battery")
	}
	return v, nil
}

// direction is the mode and the registers by which the battery goes one way.
type direction struct {
	mode                          float64
	limit                         drivers.Register
	oppositeLimit, oppositeRating drivers.Register
}

var (
	charging    = direction{mode: charge, limit: chargeLimit, oppositeLimit: dischargeLimit, oppositeRating: maxDischarge}
	discharging = direction{mode: discharge, limit: dischargeLimit, oppositeLimit: chargeLimit, oppositeRating: maxCharge}
)

// SetPower rests the battery by charging it at 0 W. The limit of the other direction goes back to
// its rating only after the mode has changed.
func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	v, err := b.readControls()
	if err != nil {
		return err
	}
	ratings := drivers.Reading{MaxChargeW: v.Of(maxCharge), MaxDischargeW: v.Of(maxDischarge)}
	powerW = ratings.Bounded(powerW)
	way := charging
	if powerW > 0 {
		way = discharging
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
			drivers.Step{Register: way.limit, Value: math.Abs(math.Round(powerW)), When: drivers.IfDifferent},
			drivers.Step{Register: mode, Value: way.mode},
			drivers.Step{Register: way.oppositeLimit, Value: *v.Of(way.oppositeRating), When: drivers.IfDifferent})
	})
}

// Release leaves the inverter in remote control, and commands self-consumption there. That saves a
// write to flash each way.
func (b *battery) Release() error {
	b.pacer.Reset()
	v, err := b.readControls()
	if err != nil {
		return err
	}
	if !v.Is(control, remote) {
		return nil
	}
	return b.Apply(v,
		drivers.Step{Register: mode, Value: selfConsumption, When: drivers.IfDifferent},
		drivers.Step{Register: chargeLimit, Value: *v.Of(maxCharge), When: drivers.IfDifferent},
		drivers.Step{Register: dischargeLimit, Value: *v.Of(maxDischarge), When: drivers.IfDifferent})
}
