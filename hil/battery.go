// Package hil simulates batteries and meters behind real Modbus servers, and household meters on real
// MQTT. It shares no code with the controller or the drivers, so it can prove either wrong.
package hil

import (
	"errors"
	"math"
	"sync"
	"time"
)

// BatterySpec is a simulated battery's physics. Powers are on the AC side.
type BatterySpec struct {
	CapacityWh, InitialSoC                float64
	MaxChargeW, MaxDischargeW             float64
	ChargeEfficiency, DischargeEfficiency float64
	// PeukertExponent applies above PeukertRatedW of cell-side power, if it is above one.
	PeukertExponent, PeukertRatedW float64
	// RampWPerS limits how fast power changes. Zero is instant.
	RampWPerS float64
	// SoCStep is the fraction to which the reported state of charge is rounded. Zero is fine-grained.
	SoCStep float64
	// SolarW makes it a hybrid inverter, whose panels could give this much.
	SolarW float64
}

// BatteryState is the truth about a simulated battery. Power is positive when discharging.
type BatteryState struct {
	PowerW, StoredWh        float64
	ChargedWh, DischargedWh float64
	// Controlled means that it follows SetpointW. Left to itself, it rests.
	Controlled bool
	SetpointW  float64
	// SolarW is what its own panels give, which is less than they could while they are curtailed.
	SolarW float64
	// SettingWrites counts the writes that a real device would store in flash.
	SettingWrites int
}

// Battery is a simulated battery. Its physics catches up with the clock whenever it is looked at.
type Battery struct {
	spec BatterySpec
	now  func() time.Time

	mu     sync.Mutex
	at     time.Time
	state  BatteryState
	faults Faults
	// setsCells means that the setpoint is the battery's alone, and not that of panels and battery together.
	setsCells bool
	// rescaled shifts the scale factor of the power.
	rescaled float64
	// When revertAfter has passed since the last command, the two revert values take over.
	revertAfter      time.Duration
	revertAt         time.Time
	revertW          float64
	revertControlled bool
}

// NewBattery makes a battery that lives on the clock now.
func NewBattery(spec BatterySpec, now func() time.Time) (*Battery, error) {
	within := func(x, low, high float64) bool { return x >= low && x <= high }
	switch {
	case !within(spec.CapacityWh, 1, 1e12) || !within(spec.MaxChargeW, 0, 1e9) || !within(spec.MaxDischargeW, 0, 1e9):
		return nil, errors.New("the capacity must be positive, and power limits not negative")
	case !within(spec.InitialSoC, 0, 1) || !within(spec.SoCStep, 0, 1):
		return nil, errors.New("the state of charge and its step must be fractions from 0 to 1")
	case !within(spec.ChargeEfficiency, 0.1, 1) || !within(spec.DischargeEfficiency, 0.1, 1):
		return nil, errors.New("efficiencies must be fractions from 0.1 to 1")
	case !within(spec.PeukertExponent, 0, 3) || spec.PeukertExponent > 1 && !within(spec.PeukertRatedW, 1, 1e9):
		return nil, errors.New("a Peukert exponent must be at most 3, and needs a rated power")
	case !within(spec.RampWPerS, 0, 1e12) || !within(spec.SolarW, 0, 1e9):
		return nil, errors.New("the ramp and the solar power must not be negative")
	}
	return &Battery{spec: spec, now: now, at: now(), state: BatteryState{StoredWh: spec.CapacityWh * spec.InitialSoC}}, nil
}

// State is the battery as it really is now.
func (b *Battery) State() BatteryState {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.catchUp()
	return b.state
}

// Inject adds to the faults that it will have.
func (b *Battery) Inject(faults ...Fault) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.catchUp()
	b.faults = append(b.faults, faults...)
}

// rampStep is the time step while power changes. Steady power is integrated exactly, in one.
const rampStep = 20 * time.Millisecond

func (b *Battery) catchUp() {
	for now := b.now(); ; {
		if lost, happened := b.faults.happen(b.at, SoCDrop); happened {
			b.state.StoredWh = max(b.state.StoredWh-lost*b.spec.CapacityWh, 0)
		}
		if _, happened := b.faults.happen(b.at, LeavesControl); happened {
			b.state.Controlled = false
		}
		if !b.at.Before(now) {
			return
		}
		until := b.faults.nextChange(b.at, now)
		if !b.revertAt.IsZero() && b.revertAt.Before(until) {
			until = b.revertAt
		}
		target := b.targetW()
		if gap := target - b.state.PowerW; gap != 0 && b.spec.RampWPerS > 0 {
			until = b.at.Add(min(until.Sub(b.at), rampStep))
			if reach := b.spec.RampWPerS * until.Sub(b.at).Seconds(); reach < math.Abs(gap) {
				target = b.state.PowerW + math.Copysign(reach, gap)
			}
		}
		b.run(target, until.Sub(b.at).Hours())
		if b.state.SolarW = b.spec.SolarW; b.obeys() && !b.setsCells {
			b.state.SolarW = min(max(b.state.SetpointW-b.state.PowerW, 0), b.spec.SolarW)
		}
		if b.at = until; !b.revertAt.IsZero() && !b.at.Before(b.revertAt) {
			b.revertAt, b.state.SetpointW, b.state.Controlled = time.Time{}, b.revertW, b.revertControlled
		}
	}
}

func (b *Battery) targetW() float64 {
	s := b.state
	powerW := s.SetpointW
	if !b.setsCells {
		powerW -= b.spec.SolarW
	}
	if !b.obeys() || powerW > 0 && s.StoredWh <= 0 || powerW < 0 && s.StoredWh >= b.spec.CapacityWh {
		return 0
	}
	return min(max(powerW, -b.spec.MaxChargeW), b.spec.MaxDischargeW)
}

func (b *Battery) obeys() bool {
	return b.state.Controlled && !b.faults.has(b.at, IgnoresCommands) && !b.faults.has(b.at, InverterFault)
}

// run holds a power for some hours, or until the cells are full or empty.
func (b *Battery) run(powerW, hours float64) {
	cellsW := powerW * b.spec.ChargeEfficiency
	if powerW > 0 {
		cellsW = powerW / b.spec.DischargeEfficiency
		if b.spec.PeukertExponent > 1 && cellsW > b.spec.PeukertRatedW {
			cellsW *= math.Pow(cellsW/b.spec.PeukertRatedW, b.spec.PeukertExponent-1)
		}
	}
	s := &b.state
	s.PowerW = powerW
	wanted := s.StoredWh - cellsW*hours
	reached := min(max(wanted, 0), b.spec.CapacityWh)
	if reached != wanted {
		hours, s.PowerW = (s.StoredWh-reached)/cellsW, 0
	}
	s.StoredWh = reached
	s.DischargedWh += max(powerW, 0) * hours
	s.ChargedWh += max(-powerW, 0) * hours
}

func (b *Battery) restartTimer() {
	b.revertAt = time.Time{}
	if b.state.Controlled && b.revertAfter > 0 && !b.faults.has(b.at, NoTimer) {
		b.revertAt = b.at.Add(b.revertAfter)
	}
}

// steer puts it under control at a power, or lets it go.
func (b *Battery) steer(controlled bool, powerW float64) {
	if b.state.Controlled, b.state.SetpointW = controlled, powerW; !controlled {
		b.state.SetpointW, b.revertAt = 0, time.Time{}
	}
}

// during gives another value while a fault lasts.
func (b *Battery) during(kind FaultKind, faulty float64, get func() float64) func() float64 {
	return func() float64 {
		if b.faults.has(b.at, kind) {
			return faulty
		}
		return get()
	}
}

// reports gives the state of charge in a device's counts, or its mark for a missing value.
func (b *Battery) reports(full, missing float64) func() float64 {
	return b.during(NoSoC, missing, func() float64 { return b.reportedSoC() * full })
}

// whileControlled is a mode, which falls back when the battery leaves control.
func (b *Battery) whileControlled(mode *float64, otherwise float64) func() float64 {
	return func() float64 {
		if !b.state.Controlled {
			return otherwise
		}
		return *mode
	}
}

func (b *Battery) reportedSoC() float64 {
	soc := b.state.StoredWh / b.spec.CapacityWh
	if b.spec.SoCStep > 0 {
		soc = min(math.Round(soc/b.spec.SoCStep)*b.spec.SoCStep, 1)
	}
	return soc
}
