// Package sma drives the Sunny Island, the Sunny Boy Storage and SMA's hybrid inverters over Modbus.
// [New] makes a [drivers.Battery], and [GridMeter] reads the inverter's energy meter. The [Control]
// choice picks how the battery is commanded.
//
// The registers are from SMA's "Modbus Interface" technical information. That a hybrid's setpoint
// includes the panels is from evcc and OpenEMS, and the use of the battery's limits from Tinkerforge's firmware.
//
// # Commands
//
// The control "setpoint" writes the AC power to 40149, which has no time-out. The control "battery-limits"
// sets the battery's own power in 40236 and 40793 to 40801, where it ends after five minutes.
//
// # Readings
//
// The value 35 in register 30201 is a fault. The driver knows a hybrid by its class (30051), or else by three
// readings in a row with more AC power than the battery gives.
//
// Where the firmware has them, the driver also reads an island (1781 in 30881, or 1463 in 33003), the health
// (30847), the solar power (30773, 30961 and 30967) and the AC limit (30233).
package sma

import (
	"cmp"
	"fmt"
	"time"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

// Unit is the Modbus unit id of SMA's own register map. Its SunSpec map is at 126.
const Unit = 3

var (
	percent      = drivers.Register{Address: 30845, Format: drivers.Uint32}
	acPower      = drivers.Register{Address: 30775, Format: drivers.Int32}
	capacity     = drivers.Register{Address: 40187, Format: drivers.Uint32, Optional: true, Fixed: true}
	maxCharge    = drivers.Register{Address: 40189, Format: drivers.Uint32, Optional: true, Fixed: true}
	maxDischarge = drivers.Register{Address: 40191, Format: drivers.Uint32, Optional: true, Fixed: true}

	// On a hybrid, acPower includes the panels, and these are the battery's own.
	charging    = drivers.Register{Address: 31393, Format: drivers.Uint32, Optional: true}
	discharging = drivers.Register{Address: 31395, Format: drivers.Uint32, Optional: true}
	charged     = drivers.Register{Address: 31397, Format: drivers.Uint64, Optional: true}
	discharged  = drivers.Register{Address: 31401, Format: drivers.Uint64, Optional: true}

	islandCharged    = drivers.Register{Address: 30595, Format: drivers.Uint32, Optional: true}
	islandDischarged = drivers.Register{Address: 30597, Format: drivers.Uint32, Optional: true}

	// health is the present capacity, in percent of the rated one.
	health      = drivers.Register{Address: 30847, Format: drivers.Uint32, Optional: true}
	condition   = drivers.Register{Address: 30201, Format: drivers.Uint32, Optional: true}
	connection  = drivers.Register{Address: 30881, Format: drivers.Uint32, Optional: true}
	runState    = drivers.Register{Address: 33003, Format: drivers.Uint32, Optional: true}
	deviceClass = drivers.Register{Address: 30051, Format: drivers.Uint32, Optional: true, Fixed: true}
	maxOutput   = drivers.Register{Address: 30233, Format: drivers.Uint32, Optional: true}
	// solarInputs are those of a hybrid, which has two or three.
	solarInputs = []drivers.Register{
		{Address: 30773, Format: drivers.Int32, Optional: true},
		{Address: 30961, Format: drivers.Int32, Optional: true},
		{Address: 30967, Format: drivers.Int32, Optional: true},
	}
	// solarVolts are those of the first two inputs.
	solarVolts = []drivers.Register{
		{Address: 30771, Format: drivers.Int32, Scale: 0.01, Optional: true},
		{Address: 30959, Format: drivers.Int32, Scale: 0.01, Optional: true},
	}
)

const (
	// The tags of condition, connection, runState and deviceClass.
	fault          = 35
	islandGrid     = 1781
	backup         = 1463
	hybridInverter = 8009
)

// Control is "setpoint", which every model takes and which has no time-out, or "battery-limits", which
// ends after five minutes. Some firmware of the hybrids ignores the limits.
var Control = drivers.Choice{Key: "control", Default: "setpoint", Values: []string{"setpoint", "battery-limits"}, OmitDefault: true}

// GridMeter is the energy meter that the inverter listens to.
var GridMeter = drivers.MeterTable{
	PowerW: []drivers.Register{
		{Address: 30865, Format: drivers.Int32},
		{Address: 30867, Format: drivers.Int32, Scale: -1},
	},
}

type battery struct {
	*drivers.Conn
	pacer drivers.Pacer
	// byLimits commands through the battery's limits, and not the setpoint.
	byLimits bool
	panels   hybrid.Panels
	// surpluses counts the readings in a row that showed panels, up to surplusesOfAHybrid.
	surpluses int

	// tracker adds a hybrid's panels to the setpoint. It last got a reading at sampledAt, unless
	// sampleErr says why not. maxOutputW is the hybrid's AC limit, or zero if that is unknown.
	tracker    hybrid.Tracker
	sampledAt  time.Time
	sampleErr  error
	maxOutputW float64
}

// New makes the driver of an SMA battery.
// It does not connect yet, and fails as [drivers.NewConn] does.
func New(o drivers.Options) (drivers.Battery, error) {
	conn, err := drivers.NewConn(o, drivers.Dialect{})
	if err != nil {
		return nil, err
	}
	b := &battery{Conn: conn, pacer: drivers.Pacer{Repeat: drivers.RepeatFor(o.RevertAfter)}}
	if Control.Of(o) == "battery-limits" {
		b.byLimits = true
		b.pacer = drivers.Pacer{DeadBandW: drivers.DeadBandW, Repeat: drivers.RepeatFor(min(o.RevertAfter, limitsLast))}
	}
	return b, nil
}

func (b *battery) Read() (drivers.Reading, error) {
	v, err := b.Fetch(percent, acPower, capacity, maxCharge, maxDischarge, charging, discharging, charged, discharged,
		islandCharged, islandDischarged, health, condition, connection, runState, deviceClass)
	if err != nil {
		return drivers.Reading{}, err
	}
	if v.Is(capacity, 0) {
		return drivers.Reading{}, fmt.Errorf("%w: the inverter reports no capacity", drivers.ErrNoBattery)
	}
	cellsW := cellsPowerW(v)
	r := drivers.Reading{
		SoC:           drivers.SoCOf(v.Of(percent)),
		PowerW:        cmp.Or(cellsW, v.Of(acPower)),
		InverterACW:   v.Of(acPower),
		CellsDCW:      cellsPowerW(v),
		ChargedWh:     v.Of(charged, islandCharged),
		DischargedWh:  v.Of(discharged, islandDischarged),
		MaxChargeW:    v.Of(maxCharge),
		MaxDischargeW: v.Of(maxDischarge),
		CapacityWh:    v.Of(capacity),
		Health:        drivers.HealthOf(v.Of(health)),
		Island:        v.Is(connection, islandGrid) || v.Is(runState, backup),
		Caution:       drivers.NoTimeout,
		Writes:        b.Writes(),
	}
	if b.byLimits {
		r.KeepsCommand = limitsLast
		r.Caution = ""
	}
	if v.Is(condition, fault) {
		r.Fault = "the inverter reports a fault"
	}
	b.countSurplus(v)
	if !b.isHybrid(v) {
		return r, nil
	}
	panels, err := b.readPanels(v)
	if err != nil {
		return drivers.Reading{}, err
	}
	r.PowerW = cmp.Or(cellsW, drivers.Difference(v.Of(acPower), &panels.dcW))
	r.SolarW = b.panels.SolarW(&panels.dcW)
	slow := b.FetchSlow(maxOutput)
	r.MaxOutputW = drivers.Positive(slow.Of(maxOutput))
	b.observe(r, panels, v.Of(acPower))
	return r, nil
}
