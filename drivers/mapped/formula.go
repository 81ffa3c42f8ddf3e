package mapped

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"essd/drivers"
)

// mostScaleFactor is the greatest power of ten, in either direction, that SunSpec allows a scale factor.
const mostScaleFactor = 10

// Quantity names a reading of a battery or a meter, by its key in a register map.
type Quantity string

// The quantities. PowerW belongs to both a battery and a meter.
const (
	SoCPercent    Quantity = "soc_percent"
	PowerW        Quantity = "power_w"
	ChargedWh     Quantity = "charged_wh"
	DischargedWh  Quantity = "discharged_wh"
	CapacityWh    Quantity = "capacity_wh"
	MaxChargeW    Quantity = "max_charge_w"
	MaxDischargeW Quantity = "max_discharge_w"
	HealthPercent Quantity = "health_percent"
	SolarW        Quantity = "solar_w"
	MaxOutputW    Quantity = "max_output_w"
	Status        Quantity = "status"
	GridStatus    Quantity = "grid_status"
	PhaseW        Quantity = "phase_w"
	ImportWh      Quantity = "import_wh"
	ExportWh      Quantity = "export_wh"
)

// Term is a register in a [Formula]. It is left out if it is Optional and the device refuses it, or if OnlyIf fails.
type Term struct {
	drivers.Register
	// Offset is the count that stands for zero.
	Offset float64
	// ScaleFactor, unless nil, holds a power of ten by which the value is multiplied.
	ScaleFactor *drivers.Register
	// NegativeIf, unless nil, turns the sign while it holds.
	NegativeIf *Condition
	OnlyIf     *Condition
}

// Formula is the sum or the mean of those of its terms that are not left out. It is unknown if all are
// left out, or if one of the others is unknown.
type Formula struct {
	Terms []Term
	Mean  bool
}

// Formulas has the quantities that are more than the sum of their registers.
type Formulas map[Quantity]Formula

// IsSum reports whether the formula only adds registers up.
func (f Formula) IsSum() bool {
	for _, t := range f.Terms {
		if t != (Term{Register: t.Register}) {
			return false
		}
	}
	return !f.Mean
}

// withSums gives a formula for each quantity of sums: its own if it has one, or else the sum of its registers.
func (own Formulas) withSums(sums map[Quantity][]drivers.Register) Formulas {
	all := Formulas{}
	for quantity, registers := range sums {
		f, hasOwn := own[quantity]
		if !hasOwn {
			for _, r := range registers {
				f.Terms = append(f.Terms, Term{Register: r})
			}
		}
		all[quantity] = f
	}
	return all
}

func (own Formulas) registers() (registers []drivers.Register) {
	for _, quantity := range slices.Sorted(maps.Keys(own)) {
		for _, t := range own[quantity].Terms {
			registers = append(registers, t.registers()...)
		}
	}
	return registers
}

func (f Formula) of(v drivers.Values) *float64 {
	sum := 0.0
	count := 0
	for _, t := range f.Terms {
		if t.isLeftOut(v) {
			continue
		}
		value := t.of(v)
		if value == nil {
			return nil
		}
		sum += *value
		count++
	}
	if count == 0 {
		return nil
	}
	if f.Mean {
		return new(sum / float64(count))
	}
	return &sum
}

func (t Term) registers() []drivers.Register {
	registers := []drivers.Register{t.Register}
	if t.ScaleFactor != nil {
		registers = append(registers, *t.ScaleFactor)
	}
	if t.NegativeIf != nil {
		registers = append(registers, t.NegativeIf.registers()...)
	}
	if t.OnlyIf != nil {
		registers = append(registers, t.OnlyIf.registers()...)
	}
	return registers
}

func (t Term) isLeftOut(v drivers.Values) bool {
	isExcluded := t.OnlyIf != nil && !t.OnlyIf.holds(v)
	return isExcluded || !v.WasRead(t.Register)
}

// of gives the term's value, or nil if it, its scale factor or its sign is unknown.
func (t Term) of(v drivers.Values) *float64 {
	scaled := v.Of(t.Register)
	if scaled == nil {
		return nil
	}
	value := *scaled - t.Offset*cmp.Or(t.Scale, 1)
	if t.ScaleFactor != nil {
		if !v.Within(*t.ScaleFactor, -mostScaleFactor, mostScaleFactor) {
			return nil
		}
		value *= math.Pow(10, *v.Of(*t.ScaleFactor))
	}
	if t.NegativeIf == nil {
		return &value
	}
	if v.Of(t.NegativeIf.Register) == nil {
		return nil
	}
	if t.NegativeIf.holds(v) {
		value = 0 - value // which, unlike -value, leaves 0 without a sign
	}
	return &value
}
