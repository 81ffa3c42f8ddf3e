// Package deye drives the three-phase hybrid inverters of Deye and Sunsynk over Modbus, through their
// remote mode. [New] makes a [drivers.Battery], and [GridMeter] reads the inverter's grid meter. Set
// the [Voltage] choice for a high-voltage model.
//
// The driver is experimental: the registers of the remote mode come from owners' notes, not from the maker.
package deye

import (
	"fmt"
	"math"
	"time"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

var dialect = drivers.Dialect{LowWordFirst: true, MaxGap: 8}

var (
	rating  = drivers.Register{Address: 20, Format: drivers.Uint32, Scale: 0.1, Fixed: true}
	percent = drivers.Register{Address: 588}

	chargeAmps    = drivers.Register{Address: 212, Optional: true}
	dischargeAmps = drivers.Register{Address: 213, Optional: true}
	health        = drivers.Register{Address: 224, Optional: true}
	relays        = drivers.Register{Address: 552, Optional: true}

	remote   = drivers.Register{Address: 1100}
	watchdog = drivers.Register{Address: 1101}
	side     = drivers.Register{Address: 1104}
	strategy = drivers.Register{Address: 1105}
	permille = drivers.Register{Address: 1109, Format: drivers.Int16}
)

const (
	batterySide, byPower = 1, 2
	// The bits of relays that are set while those are closed.
	inverterRelay, gridRelay = 1 << 0, 1 << 2
	// The range of the watchdog.
	minTimeout, maxTimeout = 10 * time.Second, 5 * time.Hour
	// No inverter of the series is rated outside these.
	minRatingW, maxRatingW = 1e3, 3e5
)

// Voltage says whether the battery is a "low" or a "high" voltage one. High-voltage models count
// power in steps of 10 W.
var Voltage = drivers.Choice{Key: "battery_voltage", Default: "low", Values: []string{"low", "high"}}

// GridMeter is the clamp or meter that the inverter listens to, up to 32 kW.
var GridMeter = drivers.MeterTable{Dialect: dialect, PowerW: []drivers.Register{{Address: 625, Format: drivers.Int16}}}

type battery struct {
	*drivers.Conn
	pacer drivers.Pacer
	scaled
	// timeout is RevertAfter, within what the watchdog takes.
	timeout time.Duration
	panels  hybrid.Panels
}

// scaled are the registers whose unit depends on the battery's voltage.
type scaled struct {
	power, volts drivers.Register
	solarInputs  []drivers.Register
}

func scaledBy(stepW, stepVolts float64) scaled {
	s := scaled{
		power: drivers.Register{Address: 590, Format: drivers.Int16, Scale: stepW},
		volts: drivers.Register{Address: 587, Scale: stepVolts, Optional: true},
	}
	for address := uint16(672); address <= 675; address++ {
		s.solarInputs = append(s.solarInputs, drivers.Register{Address: address, Scale: stepW, Optional: true})
	}
	return s
}

// New makes the driver of a Deye or Sunsynk battery. It does not connect yet, and fails
// as [drivers.NewConn] does.
func New(o drivers.Options) (drivers.Battery, error) {
	conn, err := drivers.NewConn(o, dialect)
	if err != nil {
		return nil, err
	}
	timeout := min(max(o.RevertAfter, minTimeout), maxTimeout)
	b := &battery{
		Conn:    conn,
		pacer:   drivers.Pacer{Repeat: drivers.RepeatFor(timeout)},
		scaled:  scaledBy(1, 0.01),
		timeout: timeout,
	}
	if Voltage.Of(o) == "high" {
		b.scaled = scaledBy(10, 0.1)
	}
	return b, nil
}

// fetch also reads the rated power, without which this is no such inverter.
func (b *battery) fetch(registers ...drivers.Register) (drivers.Values, error) {
	v, err := b.Fetch(append(registers, rating)...)
	if err != nil {
		return drivers.Values{}, err
	}
	if !v.Within(rating, minRatingW, maxRatingW) {
		return drivers.Values{}, fmt.Errorf("%w: the inverter gives no rated power", drivers.ErrNoBattery)
	}
	return v, nil
}

// Read leaves the counters alone, since their unit depends on the firmware.
func (b *battery) Read() (drivers.Reading, error) {
	registers := []drivers.Register{percent, b.power, b.volts, chargeAmps, dischargeAmps, relays}
	registers = append(registers, b.solarInputs...)
	v, err := b.fetch(registers...)
	if err != nil {
		return drivers.Reading{}, err
	}
	slow := b.FetchSlow(health)
	r := drivers.Reading{
		SoC:           drivers.SoCOf(v.Of(percent)),
		PowerW:        v.Of(b.power),
		MaxChargeW:    v.Of(rating),
		MaxDischargeW: v.Of(rating),
		Health:        drivers.HealthOf(slow.Of(health)),
		SolarW:        b.panels.SolarW(v.Sum(b.solarInputs...)),
		MaxOutputW:    v.Of(rating),
		Island:        isIsland(v.Of(relays)),
		KeepsCommand:  b.timeout,
		Writes:        b.Writes(),
	}
	limits := drivers.CurrentLimits{Volts: v.Of(b.volts), ChargeAmps: v.Of(chargeAmps), DischargeAmps: v.Of(dischargeAmps)}
	limits.Narrow(&r)
	return r, nil
}

// isIsland says whether the inverter feeds its loads while it is cut off from the grid. One that is
// switched off has both relays open.
func isIsland(closed *float64) bool {
	return closed != nil && int(*closed)&(inverterRelay|gridRelay) == inverterRelay
}

func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	v, err := b.fetch(remote, watchdog, side, strategy)
	if err != nil {
		return err
	}
	if !v.Is(remote, 1) {
		b.pacer.Reset()
	}
	ratedW := *v.Of(rating)
	fraction := min(max(powerW/ratedW, -1), 1)
	return b.pacer.Send(b.Now(), powerW, func() error {
		return b.Apply(v,
			drivers.Step{Register: watchdog, Value: math.Ceil(b.timeout.Seconds()), When: drivers.Stored},
			drivers.Step{Register: side, Value: batterySide, When: drivers.Stored},
			drivers.Step{Register: strategy, Value: byPower, When: drivers.Stored},
			drivers.Step{Register: permille, Value: 1e3 * fraction},
			drivers.Step{Register: remote, Value: 1, When: drivers.IfDifferent})
	})
}

func (b *battery) Release() error {
	b.pacer.Reset()
	return b.Do(
		drivers.Step{Register: remote, Value: 0, When: drivers.IfDifferent},
		drivers.Step{Register: permille, Value: 0, When: drivers.IfDifferent})
}
