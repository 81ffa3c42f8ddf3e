package goodwe

import (
	"math"

	"essd/drivers"
)

// input has the registers of one battery input.
type input struct {
	// These are in the inverter's running data.
	volts, amps, power, mode drivers.Register
	// These come from the battery management system.
	chargeAmps, dischargeAmps, percent, health drivers.Register
}

// noBattery is the mode of an input that is not in use.
const noBattery = 0

var firstInput = input{
	volts:         drivers.Register{Address: 35180, Scale: 0.1, Optional: true},
	amps:          drivers.Register{Address: 35181, Format: drivers.Int16, Scale: 0.1, Optional: true},
	power:         drivers.Register{Address: 35182, Format: drivers.Int32},
	mode:          drivers.Register{Address: 35184, Optional: true},
	chargeAmps:    drivers.Register{Address: 37004, Optional: true},
	dischargeAmps: drivers.Register{Address: 37005, Optional: true},
	percent:       drivers.Register{Address: 37007, Optional: true},
	health:        drivers.Register{Address: 37008, Optional: true},
}

var secondInput = input{
	volts:         drivers.Register{Address: 35262, Scale: 0.1, Optional: true},
	amps:          drivers.Register{Address: 35263, Format: drivers.Int16, Scale: 0.1, Optional: true},
	power:         drivers.Register{Address: 35264, Format: drivers.Int32, Optional: true},
	mode:          drivers.Register{Address: 35266, Optional: true},
	chargeAmps:    drivers.Register{Address: 39002, Optional: true},
	dischargeAmps: drivers.Register{Address: 39003, Optional: true},
	percent:       drivers.Register{Address: 39005, Optional: true},
	health:        drivers.Register{Address: 39006, Optional: true},
}

func (in input) running() []drivers.Register {
	return []drivers.Register{in.volts, in.amps, in.power, in.mode}
}

func (in input) management() []drivers.Register {
	return []drivers.Register{in.chargeAmps, in.dischargeAmps, in.percent, in.health}
}

// reading gives the input's power, state of charge, health and limits.
func (in input) reading(running, management drivers.Values) drivers.Reading {
	r := drivers.Reading{PowerW: in.powerOf(running)}
	managementIsSilent := management.Is(in.percent, 0) && management.Is(in.health, 0)
	if managementIsSilent {
		return r
	}
	r.SoC = drivers.SoCOf(management.Of(in.percent))
	r.Health = drivers.HealthOf(management.Of(in.health))
	limits := drivers.CurrentLimits{
		Volts:         running.Of(in.volts),
		ChargeAmps:    management.Of(in.chargeAmps),
		DischargeAmps: management.Of(in.dischargeAmps),
	}
	limits.Narrow(&r)
	return r
}

// powerOf gives the input's power, or nil. Old firmware leaves the high word at zero above a negative
// low one, so that charging looks like a discharge of 33 to 66 kW. Voltage times current tells the two apart.
func (in input) powerOf(running drivers.Values) *float64 {
	const wordSpan = 1 << 16
	const toleranceW = 5000 // the three registers are not measured at one instant
	powerW := running.Of(in.power)
	volts := drivers.Positive(running.Of(in.volts))
	amps := running.Of(in.amps)
	mayLackSign := running.Within(in.power, wordSpan/2, wordSpan-1)
	if !mayLackSign || volts == nil || amps == nil {
		return powerW
	}
	negativeW := *powerW - wordSpan
	expectedW := *volts * *amps
	if math.Abs(negativeW-expectedW) <= toleranceW {
		return &negativeW
	}
	return powerW
}

// combine gives two inputs as one battery, and takes their batteries to be of one size. A single
// battery that is wired to both inputs reports its state only for the first.
func combine(first, second drivers.Reading) drivers.Reading {
	return drivers.Reading{
		PowerW:        sum(first.PowerW, second.PowerW),
		MaxChargeW:    sum(first.MaxChargeW, second.MaxChargeW),
		MaxDischargeW: sum(first.MaxDischargeW, second.MaxDischargeW),
		SoC:           meanOrFirst(first.SoC, second.SoC),
		Health:        meanOrFirst(first.Health, second.Health),
	}
}

// sum gives a plus b, or nil if either is nil.
func sum(a, b *float64) *float64 {
	if a == nil || b == nil {
		return nil
	}
	return new(*a + *b)
}

// meanOrFirst gives the mean of two values, or the first unless both are known.
func meanOrFirst(first, second *float64) *float64 {
	if first == nil || second == nil {
		return first
	}
	return new((*first + *second) / 2)
}
