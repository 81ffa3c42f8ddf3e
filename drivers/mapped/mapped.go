// Package mapped drives any Modbus battery or meter from a table of its registers, with no code for its
// make. Fill in a [Battery] with what to read and the steps of a command and of a release, and
// [Battery.Open] makes a [drivers.Battery] of it; [Meter] does the same for a meter. In essd, the table
// comes from a register map, which is shipped or which the installer writes: see docs/reference/register-maps.md.
package mapped

import (
	"errors"
	"slices"
	"time"

	"essd/drivers"
)

// Battery is a battery's table of registers. Each quantity is the sum of its registers, and unknown
// if it has none.
type Battery struct {
	Dialect                               drivers.Dialect
	SoCPercent, PowerW                    []drivers.Register
	ChargedWh, DischargedWh               []drivers.Register
	MaxChargeW, MaxDischargeW, CapacityWh []drivers.Register
	// Status, if there is one, shows a fault by one of Faults, or by any of FaultBits.
	Status    []drivers.Register
	Faults    []float64
	FaultBits uint32
	// HealthPercent is the state of health. SolarW and MaxOutputW are those of a hybrid inverter.
	HealthPercent, SolarW, MaxOutputW []drivers.Register
	// GridStatus, if there is one, shows an island by one of IslandValues, or by any of IslandBits.
	GridStatus   []drivers.Register
	IslandValues []float64
	IslandBits   uint32
	// Formulas take the place of those quantities' registers.
	Formulas Formulas
	// Conditions tell a reading from the zeros of a device that has no battery. Any one of FaultIf is a fault.
	Conditions, FaultIf Conditions

	// Command is written to set a power, and Release to hand the device back to its own control.
	Command, Release []Step
	// DeadBandW is how far a command must move to be written before it is due to be repeated.
	DeadBandW float64
	// OwnTimeout is the time-out of a device that has one without being told, or else the zero value.
	OwnTimeout OwnTimeout
	// ReleaseWaits means that Release, which may then be empty, does not end the remote control: the time-out does.
	ReleaseWaits bool
	// CommandedIf holds while the device is under remote control. A step with [Restore] needs it.
	CommandedIf Conditions
	// StateDir is where the values of the steps with [Restore] outlast the process. Empty keeps them in memory only.
	StateDir string
}

// OwnTimeout is a time-out that a device has by itself.
type OwnTimeout struct {
	After time.Duration
	// Adjustable means that the installer sets it on the device. [drivers.Options.RevertAfter] then says what was set,
	// where that is longer than After.
	Adjustable bool
	// Seconds, if there is one, holds the time-out, and counts whenever it is above zero.
	Seconds []drivers.Register
}

// HasTimeout reports whether the device ends a command that is not repeated: by its OwnTimeout, or
// because the command sets one, by a step with [RevertAfter].
func (m Battery) HasTimeout() bool {
	return m.OwnTimeout.After > 0 || hasSource(m.Command, RevertAfter)
}

// ReleasesByTimeout reports whether a released device returns to its own control only when its time-out ends.
func (m Battery) ReleasesByTimeout() bool {
	return m.HasTimeout() && (m.ReleaseWaits || len(m.Release) == 0)
}

// Open makes a driver from the table. It does not connect yet. It fails if the table has no command, or
// neither a release nor ReleaseWaits with a time-out, and as [drivers.NewConn] does.
func (m Battery) Open(o drivers.Options) (drivers.Battery, error) {
	canRelease := len(m.Release) > 0 || (m.ReleaseWaits && m.HasTimeout())
	if len(m.Command) == 0 || !canRelease {
		return nil, errors.New("the register map needs a command and a release")
	}
	conn, err := drivers.NewConn(o, m.Dialect)
	if err != nil {
		return nil, err
	}
	formulas := m.formulas()
	return &battery{
		Conn:      conn,
		table:     m,
		formulas:  formulas,
		registers: slices.Concat(formulas.registers(), m.Conditions.registers(), m.FaultIf.registers(), m.OwnTimeout.Seconds),
		pacer:     drivers.Pacer{DeadBandW: m.DeadBandW},
		timeout:   m.expectedTimeout(o.RevertAfter),
		originals: newOriginals(conn, m),
	}, nil
}

func (m Battery) formulas() Formulas {
	return m.Formulas.withSums(map[Quantity][]drivers.Register{
		SoCPercent:    m.SoCPercent,
		PowerW:        m.PowerW,
		ChargedWh:     m.ChargedWh,
		DischargedWh:  m.DischargedWh,
		CapacityWh:    m.CapacityWh,
		MaxChargeW:    m.MaxChargeW,
		MaxDischargeW: m.MaxDischargeW,
		HealthPercent: m.HealthPercent,
		SolarW:        m.SolarW,
		MaxOutputW:    m.MaxOutputW,
		Status:        m.Status,
		GridStatus:    m.GridStatus,
	})
}

// expectedTimeout gives how long the device keeps a command, unless it says otherwise. Zero is for good.
func (m Battery) expectedTimeout(revertAfter time.Duration) time.Duration {
	if hasSource(m.Command, RevertAfter) {
		return revertAfter
	}
	if m.OwnTimeout.Adjustable {
		return max(m.OwnTimeout.After, revertAfter)
	}
	return m.OwnTimeout.After
}
