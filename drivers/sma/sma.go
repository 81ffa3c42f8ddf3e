// Package sma drives the Sunny Island, the Sunny Boy Storage and SMA's hybrid inverters over Modbus.
// [New] makes a [drivers.Battery], and [GridMeter] reads the inverter's energy meter. The driver sets
// no time-out: if essd fails, the device keeps its last command.
//
// The registers are from SMA's "Modbus Interface" technical information.
package sma

import (
	"cmp"
	"fmt"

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

	// These two are write-only, and the only ones that may be written cyclically: any other wears the flash out.
	setpoint = drivers.Register{Address: 40149, Format: drivers.Int32}
	control  = drivers.Register{Address: 40151, Format: drivers.Uint32}
)

const (
	external, internal = 802, 803
	// The tags of connection, runState and deviceClass.
	islandGrid     = 1781
	backup         = 1463
	hybridInverter = 8009
)

// GridMeter is the energy meter that the inverter listens to.
var GridMeter = drivers.MeterTable{
	PowerW: []drivers.Register{
		{Address: 30865, Format: drivers.Int32},
		{Address: 30867, Format: drivers.Int32, Scale: -1},
	},
}

type battery struct {
	*drivers.Conn
	pacer  drivers.Pacer
	panels hybrid.Panels
}

// New makes the driver of an SMA battery.
// It does not connect yet, and fails as [drivers.NewConn] does.
func New(o drivers.Options) (drivers.Battery, error) {
	conn, err := drivers.NewConn(o, drivers.Dialect{})
	if err != nil {
		return nil, err
	}
	return &battery{Conn: conn, pacer: drivers.Pacer{Repeat: drivers.RepeatFor(o.RevertAfter)}}, nil
}

func (b *battery) Read() (drivers.Reading, error) {
	v, err := b.Fetch(percent, acPower, capacity, maxCharge, maxDischarge, charging, discharging, charged, discharged,
		islandCharged, islandDischarged, health, connection, runState, deviceClass)
	if err != nil {
		return drivers.Reading{}, err
	}
	if v.Is(capacity, 0) {
		return drivers.Reading{}, fmt.Errorf("%w: the inverter reports no capacity", drivers.ErrNoBattery)
	}
	cellsW := drivers.Difference(v.Of(discharging), v.Of(charging))
	r := drivers.Reading{
		SoC:           drivers.SoCOf(v.Of(percent)),
		PowerW:        cmp.Or(cellsW, v.Of(acPower)),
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
	if v.Is(deviceClass, hybridInverter) {
		if err := b.readPanels(&r); err != nil {
			return drivers.Reading{}, err
		}
	}
	return r, nil
}

// readPanels adds a hybrid's solar power and AC limit to a reading.
func (b *battery) readPanels(r *drivers.Reading) error {
	v, err := b.Fetch(solarInputs...)
	if err != nil {
		return err
	}
	var fitted []drivers.Register
	for _, input := range solarInputs {
		if v.Of(input) != nil {
			fitted = append(fitted, input)
		}
	}
	r.SolarW = b.panels.SolarW(v.Sum(fitted...))
	slow := b.FetchSlow(maxOutput)
	r.MaxOutputW = drivers.Positive(slow.Of(maxOutput))
	return nil
}

func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	return b.pacer.Send(b.Now(), powerW, func() error { return b.send(powerW, external) })
}

func (b *battery) Release() error {
	b.pacer.Reset()
	return b.send(0, internal)
}

func (b *battery) send(powerW, mode float64) error {
	return b.Do(
		drivers.Step{Register: setpoint, Value: powerW},
		drivers.Step{Register: control, Value: mode, Joined: true})
}
