// Package mapped drives any Modbus battery from a table of its registers, with no code for its make.
// Fill in a [Battery] with what to read and the steps of a command and of a release, and
// [Battery.Open] makes a [drivers.Battery] of it. In essd, the table comes from a register map that
// the installer writes: see docs/register-maps.md.
package mapped

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"essd/drivers"
)

// Battery is a battery's table of registers. Each quantity is the sum of its registers, and unknown
// if it has none.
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

	// Command is written to set a power, and Release to hand the device back to its own control.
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

// Step is one write of a command or a release. Source replaces its Value, and Only limits it to one direction.
type Step struct {
	drivers.Step
	Source Source
	Only   Direction
}

// HasTimeout reports whether the table's command sets a time-out in the device, by a step with [RevertAfter].
func (m Battery) HasTimeout() bool {
	return slices.ContainsFunc(m.Command, func(s Step) bool { return s.Source == RevertAfter })
}

func (m Battery) isIsland(status *float64) bool {
	if status == nil {
		return false
	}
	bits := uint32(int64(*status))
	return slices.Contains(m.IslandValues, *status) || bits&m.IslandBits != 0
}

type battery struct {
	*drivers.Conn
	table Battery
	pacer drivers.Pacer
}

// Open makes a driver from the table. It does not connect yet. It fails if the table has no command
// or no release, and as [drivers.NewConn] does.
func (m Battery) Open(o drivers.Options) (drivers.Battery, error) {
	if len(m.Command) == 0 || len(m.Release) == 0 {
		return nil, errors.New("the register map needs a command and a release")
	}
	conn, err := drivers.NewConn(o, m.Dialect)
	if err != nil {
		return nil, err
	}
	pacer := drivers.Pacer{DeadBandW: m.DeadBandW, Repeat: drivers.RepeatFor(o.RevertAfter)}
	return &battery{Conn: conn, table: m, pacer: pacer}, nil
}

func (b *battery) Read() (drivers.Reading, error) {
	m := b.table
	registers := slices.Concat(m.SoCPercent, m.PowerW, m.ChargedWh, m.DischargedWh, m.MaxChargeW, m.MaxDischargeW,
		m.CapacityWh, m.Status, m.HealthPercent, m.SolarW, m.MaxOutputW, m.GridStatus)
	v, err := b.Fetch(registers...)
	if err != nil {
		return drivers.Reading{}, err
	}
	r := drivers.Reading{
		SoC:           drivers.SoCOf(v.Sum(m.SoCPercent...)),
		PowerW:        v.Sum(m.PowerW...),
		ChargedWh:     v.Sum(m.ChargedWh...),
		DischargedWh:  v.Sum(m.DischargedWh...),
		MaxChargeW:    v.Sum(m.MaxChargeW...),
		MaxDischargeW: v.Sum(m.MaxDischargeW...),
		CapacityWh:    v.Sum(m.CapacityWh...),
		Health:        drivers.HealthOf(v.Sum(m.HealthPercent...)),
		SolarW:        v.Sum(m.SolarW...),
		MaxOutputW:    drivers.Positive(v.Sum(m.MaxOutputW...)),
		Island:        m.isIsland(v.Sum(m.GridStatus...)),
		KeepsCommand:  b.RevertAfter,
		Writes:        b.Writes(),
	}
	status := v.Sum(m.Status...)
	if status != nil && slices.Contains(m.Faults, *status) {
		r.Fault = "the device reports a fault"
	}
	if !m.HasTimeout() {
		r.KeepsCommand = 0
		r.Caution = drivers.NoTimeout
	}
	return r, nil
}

func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	steps := b.resolve(b.table.Command, powerW)
	return b.pacer.Send(b.Now(), powerW, func() error { return b.Do(steps...) })
}

func (b *battery) Release() error {
	b.pacer.Reset()
	return b.Do(b.resolve(b.table.Release, 0)...)
}

// resolve gives those of a table's steps that apply to a power, with their values filled in.
func (b *battery) resolve(steps []Step, powerW float64) (resolved []drivers.Step) {
	direction := directionOf(powerW)
	for _, step := range steps {
		if step.Only != "" && step.Only != direction {
			continue
		}
		switch step.Source {
		case Power:
			step.Value = powerW
		case Magnitude:
			step.Value = math.Abs(powerW)
		case RevertAfter: // rounded up, since to most devices a time-out of 0 means none
			secondsPerCount := math.Abs(cmp.Or(step.Scale, 1))
			counts := math.Ceil(b.RevertAfter.Seconds() / secondsPerCount)
			step.Value = counts * secondsPerCount
		}
		resolved = append(resolved, step.Step)
	}
	return resolved
}

func directionOf(powerW float64) Direction {
	switch {
	case powerW > 0:
		return Discharging
	case powerW < 0:
		return Charging
	}
	return Resting
}
