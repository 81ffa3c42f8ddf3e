// Package deye drives the three-phase hybrid inverters of Deye and Sunsynk over Modbus, through their
// remote mode. [New] makes a [drivers.Battery], and [GridMeter] reads the inverter's grid meter. The
// driver finds out whether a model has a low or a high voltage, and whether it has a second battery.
//
// The driver is experimental: nothing here comes from the maker. The readings follow the definitions
// in kellerza/sunsynk, and the commands deye-svk.lua in srcfl/device-drivers.
//
// # Commands
//
// The driver starts the remote mode before any other write, and keeps 50 ms between writes. It stops the
// battery by way of 0.1%, since a plain 0 may leave the power running. It never changes the time slots.
//
// # Readings
//
// Register 0 tells a low-voltage model from a high-voltage one, and the value 4 in register 500 is a fault. The
// powers and limits of two batteries add up. Their states of charge are weighted by capacity, or equally if one
// gives none. Beyond 32.7 kW the grid meter needs the high word in 690, which old firmware leaves at zero.
//
// The driver also reads these registers, and works without any that the firmware refuses:
//
//   - 552 shows an island: the inverter's relay is closed and the grid's is open.
//   - 224 and 255 hold the health of the two batteries.
//   - 212 and 213, and 243 and 244, hold their present limits.
//   - 672 to 675 hold the solar power, and 20 the AC limit.
package deye

import (
	"fmt"
	"time"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

// The inverter may drop a write that closely follows another.
var dialect = drivers.Dialect{LowWordFirst: true, MaxGap: 12, BetweenWrites: 50 * time.Millisecond}

var (
	deviceType = drivers.Register{Address: 0, Optional: true, Fixed: true}
	rating     = drivers.Register{Address: 20, Format: drivers.Uint32, Scale: 0.1, Fixed: true}
	runState   = drivers.Register{Address: 500, Optional: true}
	relays     = drivers.Register{Address: 552, Optional: true}
)

const (
	// fault is a value of runState.
	fault = 4
	// The bits of relays that are set while those are closed.
	inverterRelay, gridRelay = 1 << 0, 1 << 2
	// The range of the watchdog.
	minTimeout, maxTimeout = 10 * time.Second, 5 * time.Hour
	// No inverter of the series is rated outside these.
	minRatingW, maxRatingW = 1e3, 3e5
)

// Voltage says whether the battery is a "low" or a "high" voltage one. It counts only where the
// inverter does not say so itself. High-voltage models count power in steps of 10 W.
var Voltage = drivers.Choice{Key: "battery_voltage", Default: "low", Values: []string{"low", "high"}}

// LowVoltageRange and HighVoltageRange are the battery powers that the two kinds of model can show.
var (
	LowVoltageRange  = drivers.Span{TotalW: lowVoltage.batteries[0].power.Highest()}
	HighVoltageRange = drivers.Span{TotalW: maxRatingW}
)

type battery struct {
	*drivers.Conn
	pacer drivers.Pacer
	// timeout is RevertAfter, within what the watchdog takes.
	timeout time.Duration
	panels  hybrid.Panels
}

// New makes the driver of a Deye or Sunsynk battery. It does not connect yet, and fails
// as [drivers.NewConn] does.
func New(o drivers.Options) (drivers.Battery, error) {
	conn, err := drivers.NewConn(o, dialect)
	if err != nil {
		return nil, err
	}
	timeout := min(max(o.RevertAfter, minTimeout), maxTimeout)
	return &battery{Conn: conn, pacer: drivers.Pacer{Repeat: drivers.RepeatFor(timeout)}, timeout: timeout}, nil
}

// identify gives the inverter's model and rated power, which are read once for each connection. It
// fails if this is no such inverter, or if the model cannot show the battery's configured power.
func (b *battery) identify() (m model, ratedW float64, err error) {
	v, err := b.Fetch(deviceType, rating)
	if err != nil {
		return model{}, 0, err
	}
	if !v.Within(rating, minRatingW, maxRatingW) {
		return model{}, 0, fmt.Errorf("%w: the inverter gives no rated power", drivers.ErrNoBattery)
	}
	ratedW = *v.Of(rating)
	if isHighVoltage(v, b.Options) {
		return highVoltage, ratedW, nil
	}
	reachable := drivers.Span{TotalW: min(b.Rating.TotalW, ratedW)}
	if err := LowVoltageRange.Check(reachable); err != nil {
		return model{}, 0, fmt.Errorf("this is a low-voltage model, and the battery's %w", err)
	}
	return lowVoltage, ratedW, nil
}

// isHighVoltage goes by the device's type, which some firmware has in the high byte, or else by the choice.
func isHighVoltage(v drivers.Values, o drivers.Options) bool {
	switch {
	case v.Is(deviceType, 5) || v.Within(deviceType, 0x0500, 0x05FF):
		return false
	case v.Is(deviceType, 6) || v.Within(deviceType, 0x0600, 0x06FF):
		return true
	}
	return Voltage.Of(o) == "high"
}

// Read leaves the counters alone, since their unit depends on the firmware.
func (b *battery) Read() (drivers.Reading, error) {
	m, ratedW, err := b.identify()
	if err != nil {
		return drivers.Reading{}, err
	}
	v, err := b.Fetch(append(m.registers(), runState, relays)...)
	if err != nil {
		return drivers.Reading{}, err
	}
	slow := b.FetchSlow(slowRegisters...)
	r := drivers.Reading{
		MaxChargeW:    new(ratedW),
		MaxDischargeW: new(ratedW),
		SolarW:        b.panels.SolarW(v.SumKnown(m.solarInputs...)),
		MaxOutputW:    new(ratedW),
		Island:        isIsland(v.Of(relays)),
		KeepsCommand:  b.timeout,
		Caution:       warnOfTimeSlots(slow),
		Writes:        b.Writes(),
	}
	m.addBatteries(&r, v, slow)
	if v.Is(runState, fault) {
		r.Fault = "the inverter reports a fault"
	}
	return r, nil
}

// isIsland says whether the inverter feeds its loads while it is cut off from the grid. One that is
// switched off has both relays open.
func isIsland(closed *float64) bool {
	return closed != nil && int(*closed)&(inverterRelay|gridRelay) == inverterRelay
}
