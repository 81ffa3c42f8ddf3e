package mapped

import (
	"cmp"
	"math"

	"essd/drivers"
)

// PowerRange gives the most power, in W, that the table's registers can both command and show in each
// direction. It is infinite where they set no limit.
func (m Battery) PowerRange() (chargeW, dischargeW float64) {
	chargeW, dischargeW = m.commandRange()
	shownW := m.formulas()[PowerW].reach()
	return min(chargeW, shownW), min(dischargeW, shownW)
}

// PowerRange gives the most power that the table's registers can show, over all phases and on one.
func (m Meter) PowerRange() drivers.Span {
	formulas := m.formulas()
	span := drivers.Span{TotalW: formulas[PowerW].reach(), PhaseW: math.Inf(1)}
	for _, t := range formulas[PhaseW].Terms {
		phase := Formula{Terms: []Term{t}}
		span.PhaseW = min(span.PhaseW, phase.reach())
	}
	return span
}

// LongestTimeoutS gives the longest time-out that the command can set, in seconds. It is infinite if it sets none.
func (m Battery) LongestTimeoutS() float64 {
	longest := math.Inf(1)
	for _, step := range m.Command {
		if step.Source != RevertAfter {
			continue
		}
		_, highest := valueRange(step.Register, step.Offset)
		longest = min(longest, highest)
		if step.UpTo > 0 {
			longest = min(longest, float64(step.UpTo))
		}
	}
	return longest
}

func (m Battery) commandRange() (chargeW, dischargeW float64) {
	chargeW = math.Inf(1)
	dischargeW = math.Inf(1)
	for _, step := range m.Command {
		if !step.Source.IsPower() {
			continue
		}
		lowest, highest := valueRange(step.Register, step.Offset)
		if step.Source == Magnitude {
			lowest = -highest
		}
		if step.AppliesTo(Charging) {
			chargeW = min(chargeW, max(-lowest, 0))
		}
		if step.AppliesTo(Discharging) {
			dischargeW = min(dischargeW, max(highest, 0))
		}
	}
	return chargeW, dischargeW
}

// reach gives the greatest magnitude that the formula can have.
func (f Formula) reach() float64 {
	var below, above float64
	for _, t := range f.Terms {
		if t.ScaleFactor != nil {
			return math.Inf(1)
		}
		lowest, highest := valueRange(t.Register, t.Offset)
		below += max(-lowest, 0)
		above += max(highest, 0)
	}
	if len(f.Terms) == 0 {
		return math.Inf(1)
	}
	return max(below, above)
}

// valueRange gives the ends of what a register holds, in essd's unit.
func valueRange(r drivers.Register, offset float64) (lowest, highest float64) {
	fewest, most := countRange(r.Format)
	scale := cmp.Or(r.Scale, 1)
	atFewest := (fewest - offset) * scale
	atMost := (most - offset) * scale
	return min(atFewest, atMost), max(atFewest, atMost)
}

func countRange(f drivers.Format) (fewest, most float64) {
	span := math.Exp2(float64(16 * f.Words()))
	switch f {
	case drivers.Float32, drivers.Float64:
		return math.Inf(-1), math.Inf(1)
	case drivers.Int16, drivers.Int32, drivers.Int64:
		return 1 - span/2, span/2 - 1
	default:
		return 0, span - 1
	}
}
