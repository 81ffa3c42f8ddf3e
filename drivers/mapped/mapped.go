// Package mapped drives any battery from a table of its registers, which the installer writes.
package mapped

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"essd/drivers"
)

// Battery is a battery's registers. Each quantity is the sum of its own, and unknown without any.
type Battery struct {
	Dialect                               drivers.Dialect
	SoCPercent, PowerW                    []drivers.Register
	ChargedWh, DischargedWh               []drivers.Register
	MaxChargeW, MaxDischargeW, CapacityWh []drivers.Register
	// Status, if there is one, shows a fault by one of Faults.
	Status []drivers.Register
	Faults []float64
	// HealthPercent is the state of health. SolarW and MaxOutputW are those of a hybrid inverter.
	HealthPercent, SolarW, MaxOutputW []drivers.Register
	// GridStatus, if there is one, shows an island by one of IslandValues, or by any of IslandBits.
	GridStatus   []drivers.Register
	IslandValues []float64
	IslandBits   uint32

	Command, Release []Step
	// DeadBandW is how far a command must move to be written before it is due to be repeated.
	DeadBandW float64
}

// Source is where a step's value comes from.
type Source string

// The sources. A step without one has a constant.
const (
	Power       Source = "power_w" // positive when discharging
	Magnitude   Source = "magnitude_w"
	RevertAfter Source = "revert_after_s"
)

// Direction limits a step to some commands.
type Direction string

// The directions. A step without one is part of every command.
const (
	Charging    Direction = "charging"
	Discharging Direction = "discharging"
	Resting     Direction = "resting"
)

// Step is one write.
type Step struct {
	drivers.Step
	Source Source
	Only   Direction
}

// HasTimeout says whether its command arms a time-out.
func (m Battery) HasTimeout() bool {
	return slices.ContainsFunc(m.Command, func(s Step) bool { return s.Source == RevertAfter })
}

func (m Battery) isIsland(status *float64) bool {
	if status == nil {
		return false
	}
	return slices.Contains(m.IslandValues, *status) || uint32(int64(*status))&m.IslandBits != 0
}

type battery struct {
	*drivers.Conn
	table Battery
	pacer drivers.Pacer
}

// Open makes the driver. It does not connect yet.
func (m Battery) Open(o drivers.Options) (drivers.Battery, error) {
	if len(m.Command) == 0 || len(m.Release) == 0 {
		return nil, errors.New("the register map needs a command and a release")
	}
	conn, err := drivers.NewConn(o, m.Dialect)
	return &battery{conn, m, drivers.Pacer{DeadBandW: m.DeadBandW, Repeat: drivers.RepeatFor(o.RevertAfter)}}, err
}

func (b *battery) Read() (drivers.Reading, error) {
	m := b.table
	v, err := b.Fetch(slices.Concat(m.SoCPercent, m.PowerW, m.ChargedWh, m.DischargedWh, m.MaxChargeW, m.MaxDischargeW, m.CapacityWh, m.Status,
		m.HealthPercent, m.SolarW, m.MaxOutputW, m.GridStatus)...)
	if err != nil {
		return drivers.Reading{}, err
	}
	r := drivers.Reading{
		SoC: drivers.SoCOf(v.Sum(m.SoCPercent...)), PowerW: v.Sum(m.PowerW...), ChargedWh: v.Sum(m.ChargedWh...), DischargedWh: v.Sum(m.DischargedWh...),
		MaxChargeW: v.Sum(m.MaxChargeW...), MaxDischargeW: v.Sum(m.MaxDischargeW...), CapacityWh: v.Sum(m.CapacityWh...),
		KeepsCommand: b.RevertAfter, Writes: b.Writes(),
		Health:     drivers.HealthOf(v.Sum(m.HealthPercent...)),
		Island:     m.isIsland(v.Sum(m.GridStatus...)),
		SolarW:     v.Sum(m.SolarW...),
		MaxOutputW: drivers.Positive(v.Sum(m.MaxOutputW...)),
	}
	if status := v.Sum(m.Status...); status != nil && slices.Contains(m.Faults, *status) {
		r.Fault = "the device reports a fault"
	}
	if !m.HasTimeout() {
		r.KeepsCommand, r.Caution = 0, drivers.NoTimeout
	}
	return r, nil
}

func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	return b.pacer.Send(b.Now(), powerW, func() error { return b.Do(b.resolve(b.table.Command, powerW)...) })
}

func (b *battery) Release() error {
	b.pacer.Reset()
	return b.Do(b.resolve(b.table.Release, 0)...)
}

func (b *battery) resolve(steps []Step, powerW float64) (resolved []drivers.Step) {
	direction := [...]Direction{Charging, Resting, Discharging}[1+cmp.Compare(powerW, 0)]
	for _, s := range steps {
		switch count := math.Abs(cmp.Or(s.Scale, 1)); s.Source {
		case Power:
			s.Value = powerW
		case Magnitude:
			s.Value = math.Abs(powerW)
		case RevertAfter: // rounded up, since to most devices a time-out of 0 means none
			s.Value = math.Ceil(b.RevertAfter.Seconds()/count) * count
		}
		if s.Only == "" || s.Only == direction {
			resolved = append(resolved, s.Step)
		}
	}
	return resolved
}
