package deye

import (
	"math"
	"slices"

	"essd/drivers"
	"essd/drivers/internal/bank"
)

// model has the registers that depend on the battery's voltage.
type model struct {
	batteries   []input
	solarInputs []drivers.Register
}

// input has the registers of one battery input, and of the battery management system (BMS) on it.
type input struct {
	volts, percent, power               drivers.Register
	bmsVolts, chargeAmps, dischargeAmps drivers.Register
	health, ampHours                    drivers.Register
}

func optional(address uint16, scale float64) drivers.Register {
	return drivers.Register{Address: address, Scale: scale, Optional: true}
}

var (
	lowVoltage  = model{batteries: []input{firstInput(1, 0.01)}, solarInputs: solarInputs(1)}
	highVoltage = model{batteries: []input{firstInput(10, 0.1), secondInput}, solarInputs: solarInputs(10)}
)

func firstInput(stepW, stepVolts float64) input {
	return input{
		volts:         optional(587, stepVolts),
		percent:       drivers.Register{Address: 588},
		power:         drivers.Register{Address: 590, Format: drivers.Int16, Scale: stepW},
		bmsVolts:      optional(215, stepVolts),
		chargeAmps:    optional(212, 1),
		dischargeAmps: optional(213, 1),
		health:        optional(224, 1),
		ampHours:      optional(226, 1),
	}
}

var secondInput = input{
	volts:         optional(593, 0.1),
	percent:       optional(589, 1),
	power:         drivers.Register{Address: 595, Format: drivers.Int16, Scale: 10, Optional: true},
	bmsVolts:      optional(246, 0.1),
	chargeAmps:    optional(243, 1),
	dischargeAmps: optional(244, 1),
	health:        optional(255, 1),
	ampHours:      optional(257, 1),
}

func solarInputs(stepW float64) []drivers.Register {
	return []drivers.Register{optional(672, stepW), optional(673, stepW), optional(674, stepW), optional(675, stepW)}
}

// slowRegisters are the same on both models.
var slowRegisters = slices.Concat(slotSettings, []drivers.Register{
	highVoltage.batteries[0].health, highVoltage.batteries[0].ampHours, secondInput.health, secondInput.ampHours,
})

// registers gives the registers to read on every tick.
func (m model) registers() []drivers.Register {
	all := slices.Clone(m.solarInputs)
	for _, in := range m.batteries {
		all = append(all, in.volts, in.percent, in.power, in.bmsVolts, in.chargeAmps, in.dischargeAmps)
	}
	return all
}

// addBatteries completes a reading with the batteries on all inputs, as one.
func (m model) addBatteries(r *drivers.Reading, v, slow drivers.Values) {
	r.PowerW = m.powerW(v)
	inputs := m.managedInputs(v)
	if len(inputs) == 0 {
		return
	}
	var batteries []drivers.Reading
	for _, in := range inputs {
		batteries = append(batteries, in.read(v, slow))
	}
	if bank.Combine(batteries...).CapacityWh == nil { // they count as equal
		for i := range batteries {
			batteries[i].CapacityWh = new(1.0)
		}
	}
	all := bank.Combine(batteries...)
	r.SoC = all.SoC
	r.Health = all.Health
	r.MaxChargeW = drivers.Least(r.MaxChargeW, all.MaxChargeW)
	r.MaxDischargeW = drivers.Least(r.MaxDischargeW, all.MaxDischargeW)
}

// read gives one battery's figures, without its power. The capacity rests on the present voltage, so
// it serves only to weigh one battery against the other.
func (in input) read(v, slow drivers.Values) drivers.Reading {
	r := drivers.Reading{SoC: drivers.SoCOf(v.Of(in.percent)), Health: drivers.HealthOf(slow.Of(in.health))}
	volts := drivers.Positive(v.Of(in.volts))
	ampHours := drivers.Positive(slow.Of(in.ampHours))
	if volts != nil && ampHours != nil {
		r.CapacityWh = new(*ampHours * *volts)
	}
	limits := drivers.CurrentLimits{Volts: volts, ChargeAmps: v.Of(in.chargeAmps), DischargeAmps: v.Of(in.dischargeAmps)}
	limits.Narrow(&r)
	return r
}

// powerW adds up the inputs. One battery may be wired to both, so a power counts without a BMS.
func (m model) powerW(v drivers.Values) *float64 {
	var inUse []drivers.Register
	for i, in := range m.batteries {
		powerW := v.Of(in.power)
		flows := powerW != nil && math.Abs(*powerW) > in.power.Scale // an unused input may read as -1
		if i == 0 || flows || in.hasBMS(v) {
			inUse = append(inUse, in.power)
		}
	}
	return v.Sum(inUse...)
}

// hasBMS tells a battery that reports its charge from an input that reads as 0% or as unknown.
func (in input) hasBMS(v drivers.Values) bool {
	return drivers.Positive(v.Of(in.percent)) != nil || drivers.Positive(v.Of(in.bmsVolts)) != nil
}

// managedInputs gives the inputs whose state of charge counts. Without any BMS that is the first input, unless
// it shows no voltage.
func (m model) managedInputs(v drivers.Values) []input {
	managed := slices.DeleteFunc(slices.Clone(m.batteries), func(in input) bool { return !in.hasBMS(v) })
	if len(managed) == 0 && !v.Is(m.batteries[0].volts, 0) {
		return m.batteries[:1]
	}
	return managed
}
