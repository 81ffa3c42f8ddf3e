package hil

import "errors"

// BatterySpec is a simulated battery's physics. Powers are on the AC side.
type BatterySpec struct {
	CapacityWh, InitialSoC                float64
	MaxChargeW, MaxDischargeW             float64
	ChargeEfficiency, DischargeEfficiency float64
	// PeukertExponent applies above PeukertRatedW of cell-side power, if it is above one.
	PeukertExponent, PeukertRatedW float64
	// NoLoadLossW drains the cells while the inverter converts at all, and RestingLossW while it does
	// not, also under the floor. The makes that report both sides show them between AC and DC power.
	NoLoadLossW, RestingLossW float64
	// RampWPerS limits how fast power changes. Zero is instant.
	RampWPerS float64
	// SoCStep is the fraction to which the reported state of charge is rounded. Zero is fine-grained.
	SoCStep float64
	// SolarW makes the battery a hybrid inverter, whose panels could give this much. See also [Battery.SetSun].
	SolarW float64

	// Health is the fraction of CapacityWh that the cells still hold. Zero means 1. Every state of
	// charge is a fraction of what they still hold.
	Health float64
	// MaxOutputW is the AC limit that a hybrid's panels and battery share, the panels first. Zero is none.
	MaxOutputW float64
	// TaperFromSoC is the true state of charge from which the charging limit falls in a line, to 5%
	// of the rating at full. Zero is no taper.
	TaperFromSoC float64
	// FloorSoC is the true state of charge under which the battery does not discharge while on the grid.
	FloorSoC float64
	// StandbyW drains the cells at all times, also under the floor, and shows in no register.
	StandbyW float64
	// The reported state of charge starts InitialDriftSoC above the true one, and gains DriftSoCPerDay
	// until it is 0.2 above. It is right again whenever the cells are truly full.
	InitialDriftSoC, DriftSoCPerDay float64
	// SelfConsumes makes the battery hold its [Site]'s grid connection at zero while it is released.
	SelfConsumes bool
}

// check refuses a spec that has a value out of range, or one that is no number.
func (spec BatterySpec) check() error {
	within := func(x, low, high float64) bool { return x >= low && x <= high }
	switch {
	case !within(spec.CapacityWh, 1, 1e12) || !within(spec.MaxChargeW, 0, 1e9) || !within(spec.MaxDischargeW, 0, 1e9):
		return errors.New("the capacity must be positive, and power limits not negative")
	case !within(spec.InitialSoC, 0, 1) || !within(spec.SoCStep, 0, 1):
		return errors.New("the state of charge and its step must be fractions from 0 to 1")
	case !within(spec.ChargeEfficiency, 0.1, 1) || !within(spec.DischargeEfficiency, 0.1, 1):
		return errors.New("efficiencies must be fractions from 0.1 to 1")
	case !within(spec.PeukertExponent, 0, 3) || spec.PeukertExponent > 1 && !within(spec.PeukertRatedW, 1, 1e9):
		return errors.New("a Peukert exponent must be at most 3, and needs a rated power")
	case !within(spec.RampWPerS, 0, 1e12) || !within(spec.SolarW, 0, 1e9):
		return errors.New("the ramp and the solar power must not be negative")
	case !within(spec.Health, 0, 1) || !within(spec.TaperFromSoC, 0, 1) || !within(spec.FloorSoC, 0, 1):
		return errors.New("the health, the start of the taper and the floor must be fractions from 0 to 1")
	case !within(spec.MaxOutputW, 0, 1e9) || !within(spec.StandbyW, 0, 1e9):
		return errors.New("the AC limit and the standby power must not be negative")
	case !within(spec.NoLoadLossW, 0, 1e9) || !within(spec.RestingLossW, 0, 1e9):
		return errors.New("the inverter's losses must not be negative")
	case !within(spec.InitialDriftSoC, 0, maxDriftSoC) || !within(spec.DriftSoCPerDay, 0, 1):
		return errors.New("the drift must start from 0 to 0.2, and gain from 0 to 1 a day")
	}
	return nil
}
