// Package solis drives Solis's S6 hybrid inverters of 50 to 125 kW over Modbus. [New] makes a
// [drivers.Battery] of one or both battery inputs, and [GridMeter] reads the inverter's grid meter.
// The small hybrids take their commands in other registers, and are refused.
//
// Sources: 50-125k-svk.lua in srcfl/device-drivers. The status, the panels, the meter and the unit of
// the time-out are those of the small hybrids, from Pho3niX90/solis_modbus and solis-hybrid-s.yaml in evcc.
//
// The driver takes an inverter only if register 34799 shows version 1 of the remote control. The inverter needs
// 300 ms between requests, so a reading takes up to 1.5 s. Its counters step by 1 kWh, which is too coarse to
// use. It is unconfirmed that the power in 34755 is measured, and is no echo of the command.
//
// Where the firmware has them, the driver also reads an island (0x1015 in 33095), the health (33140), the solar
// power (33057), the AC limit (33067) and the cells' present limits (25004 and 25006).
package solis

import (
	"fmt"
	"time"

	"essd/drivers"
	"essd/drivers/internal/hybrid"
)

// frameGap is the quiet that the inverter needs before a request.
const frameGap = 300 * time.Millisecond

// dialect reads no register along, since the inverter refuses a request that has a reserved one.
var dialect = drivers.Dialect{AfterConnect: frameGap, BetweenRequests: frameGap}

var (
	// protocol has the version of the remote control in its high byte.
	protocol = drivers.Register{Address: 34799, Input: true, Optional: true, Fixed: true}
	// power is that of both battery inputs.
	power = drivers.Register{Address: 34755, Input: true, Format: drivers.Int32, Scale: -1}
	// An input without a battery has a state of charge of 0.
	firstPercent  = drivers.Register{Address: 33139, Input: true}
	secondPercent = drivers.Register{Address: 34278, Input: true, Optional: true}

	maxCharge      = drivers.Register{Address: 25004, Input: true, Format: drivers.Uint32, Optional: true}
	maxDischarge   = drivers.Register{Address: 25006, Input: true, Format: drivers.Uint32, Optional: true}
	solarPower     = drivers.Register{Address: 33057, Input: true, Format: drivers.Uint32, Optional: true}
	maxOutput      = drivers.Register{Address: 33067, Input: true, Scale: 10, Optional: true, Fixed: true}
	status         = drivers.Register{Address: 33095, Input: true, Optional: true}
	health         = drivers.Register{Address: 33140, Input: true, Optional: true}
	timeoutMinutes = drivers.Register{Address: 43282, Optional: true}
)

// The values of status. From firstAlarm on, they are the codes on the inverter's display, in hexadecimal.
const (
	noGrid = 0x1015
	// The alarms of the inverter's own hardware and of the battery.
	firstAlarm, lastAlarm                   = 0x1020, 0x1058
	stopped, batterySilent, processorSilent = 0x1000, 0x2012, 0x2014
)

// GridMeter is the meter that the inverter listens to.
var GridMeter = drivers.MeterTable{
	Dialect: drivers.Dialect{AfterConnect: frameGap, BetweenRequests: frameGap, MaxGap: 17}, // the meter's block has no holes
	PowerW:  []drivers.Register{{Address: 33263, Input: true, Format: drivers.Int32, Scale: -1}},
	PhaseW: []drivers.Register{
		{Address: 33257, Input: true, Format: drivers.Int32, Scale: -1},
		{Address: 33259, Input: true, Format: drivers.Int32, Scale: -1},
		{Address: 33261, Input: true, Format: drivers.Int32, Scale: -1},
	},
	Conditions: []drivers.Condition{{
		Register: drivers.Register{Address: 33282, Input: true, Scale: 0.01},
		Low:      45, High: 65, Otherwise: "the inverter's meter shows no grid frequency",
	}},
}

type battery struct {
	*drivers.Conn
	pacer  drivers.Pacer
	panels hybrid.Panels
	// limits, solar and second are read in turns.
	limits, solar, second group
	// commandedAt is when the inverter last took a command, or zero after a release.
	commandedAt time.Time
}

// New makes the driver of a Solis battery.
// It does not connect yet, and fails as [drivers.NewConn] does.
func New(o drivers.Options) (drivers.Battery, error) {
	conn, err := drivers.NewConn(o, dialect)
	if err != nil {
		return nil, err
	}
	return &battery{
		Conn:   conn,
		pacer:  drivers.Pacer{DeadBandW: drivers.DeadBandW, Repeat: repeatEvery},
		limits: group{registers: []drivers.Register{maxCharge, maxDischarge}},
		solar:  group{registers: []drivers.Register{solarPower}},
		second: group{registers: []drivers.Register{secondPercent}},
	}, nil
}

func (b *battery) Read() (drivers.Reading, error) {
	if err := b.checkProtocol(); err != nil {
		return drivers.Reading{}, err
	}
	v, err := b.Fetch(power, firstPercent, health, status, maxOutput)
	if err != nil {
		return drivers.Reading{}, err
	}
	if err := b.refreshGroups(); err != nil {
		return drivers.Reading{}, err
	}
	soc, err := socOf(v.Of(firstPercent), b.second.values.Of(secondPercent))
	if err != nil {
		return drivers.Reading{}, err
	}
	return drivers.Reading{
		SoC:           soc,
		PowerW:        v.Of(power),
		MaxChargeW:    b.limits.values.Of(maxCharge),
		MaxDischargeW: b.limits.values.Of(maxDischarge),
		Health:        drivers.HealthOf(v.Of(health)),
		SolarW:        b.panels.SolarW(b.solar.values.Of(solarPower)),
		MaxOutputW:    drivers.Positive(v.Of(maxOutput)),
		Island:        v.Is(status, noGrid),
		Fault:         faultOf(v),
		KeepsCommand:  b.timeout(),
		OwnTimeout:    true,
		Writes:        b.Writes(),
	}, nil
}

// checkProtocol fails unless the device has the remote control of the large hybrids. That costs one
// request on each connection.
func (b *battery) checkProtocol() error {
	const versionOneFrom, versionOneTo = 0x0100, 0x01FF
	v, err := b.Fetch(protocol)
	if err != nil {
		return err
	}
	if v.Within(protocol, versionOneFrom, versionOneTo) {
		return nil
	}
	// Another make refuses this register too, and a small Solis does not.
	if _, err := b.Fetch(firstPercent); err != nil {
		return err
	}
	return fmt.Errorf("%w: the device lacks the remote control of a Solis of 50 to 125 kW; essd cannot command the smaller hybrids",
		drivers.ErrNoBattery)
}

// socOf gives the mean state of charge of the inputs that have a battery, or nil if that is unknown.
func socOf(firstPercent, secondPercent *float64) (*float64, error) {
	first := drivers.SoCOf(firstPercent)
	second := drivers.Positive(drivers.SoCOf(secondPercent))
	firstIsUnused := first != nil && *first == 0
	switch {
	case firstIsUnused && second == nil:
		return nil, fmt.Errorf("%w: the inverter has none connected", drivers.ErrNoBattery)
	case firstIsUnused:
		return second, nil
	case first == nil || second == nil:
		return first, nil
	}
	return new((*first + *second) / 2), nil
}

// faultOf gives why the inverter cannot follow a command, or nothing.
func faultOf(v drivers.Values) string {
	if v.Within(status, firstAlarm, lastAlarm) || v.Is(status, stopped, batterySilent, processorSilent) {
		return fmt.Sprintf("the inverter reports alarm %04X", int(*v.Of(status)))
	}
	return ""
}
