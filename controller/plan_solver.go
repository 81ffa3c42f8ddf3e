package controller

import (
	"math"
	"slices"

	"essd/controller/internal/curve"
	"essd/controller/internal/numeric"
)

// This file solves one scenario, whose every step is known, by dynamic programming over stored energy.
//
// The first kWh in a battery goes to its best use, the next to the second best, and so on. So the
// value of stored energy is a list of segments, each some kWh with one marginal value, best first.
// The solver keeps that list exactly, and needs no grid of levels.
//
// It starts after the last stage, and goes back one stage at a time:
//
//  1. listOptions takes the stage's fullest charge as the starting point, and lists each way to use
//     energy from there as a segment: to charge less, which saves buying, and then to discharge.
//  2. mergeOptions merges those with the segments of the later stages, by value.
//  3. spendFullCharge lets the energy of the fullest charge cover the best of the merged segments.
//     The segments that follow, up to the usable capacity, are what stored energy adds. They are the
//     list before the stage.
//
// This runs for every step of every scenario in every slot, so it reuses its memory.

// stage is one step of a scenario, as the solver sees it.
type stage struct {
	netKW    float64
	gridCost gridCost
	// lowKW and highKW are the battery powers that the grid rules allow. They include rest.
	lowKW, highKW float64
}

// scale makes the stage that of the given share of the site.
func (s *stage) scale(share float64) {
	s.netKW *= share
	s.lowKW *= share
	s.highKW *= share
	for i := range s.gridCost {
		s.gridCost[i].uptoKW *= share
	}
}

// valueSegment is some stored energy of which each kWh has the same marginal value.
type valueSegment struct{ kWh, valuePerKWh float64 }

// lossSegment is a stretch of the batteries' power over which their losses and wear are linear.
type lossSegment struct {
	fromKW, uptoKW float64
	// drainPerKW is the stored energy that one more kWh of AC energy takes, or that one less leaves out.
	drainPerKW float64
	wearPerKWh float64
}

// option is a way in which a stage can use stored energy, by raising its power by up to powerKW.
type option struct {
	valueSegment
	powerKW float64
	// betterUsesKWh is the energy that has better uses, in this stage or later. The option is taken
	// as far as the stored energy, with the stage's fullest charge, exceeds that.
	betterUsesKWh float64
}

// stageStart is the point from which a stage's options count: its fullest charge.
type stageStart struct {
	// firstOption is the index of the stage's first option.
	firstOption int
	// powerKW is the battery power of the fullest charge, and chargeKWh the energy that it stores.
	powerKW, chargeKWh float64
}

// solver finds the value of a pool's stored energy in one scenario. Energy counts from the lower
// state-of-charge limit.
type solver struct {
	losses           []lossSegment // in order of power
	hours, usableKWh float64

	// value is the value of stored energy before the first stage, best first.
	value []valueSegment
	// savingIfEmpty is what a battery that starts empty saves over all stages.
	savingIfEmpty float64
	// options and starts have each stage's options and starting point, last stage first.
	options []option
	starts  []stageStart

	// value lies in buffer, and the next list is built in spare.
	buffer, spare []valueSegment
}

// newSolver returns a solver for a bank, with stages of the bank's hours. valuePerKWh is a typical
// value of stored energy, which only weighs the members' losses against their wear.
func newSolver(b bank, valuePerKWh float64) *solver {
	s := &solver{hours: b.hours}
	empty := b.clone()
	full := b.clone()
	for i, m := range b.members {
		empty.members[i].storedKWh = m.minKWh()
		full.members[i].storedKWh = m.maxKWh()
		s.usableKWh += m.usableKWh()
	}
	// The empty bank shows the whole range of charge, and the full one that of discharge.
	values := slices.Repeat([]curve.Curve{curve.Line(valuePerKWh)}, len(b.members))
	s.addLosses(empty.meritOrder(values, coarseRatio))
	s.addLosses(full.meritOrder(values, coarseRatio))
	return s
}

func (s *solver) addLosses(merit meritOrder) {
	powersKW := merit.drain.Xs()
	for i := 1; i < len(powersKW); i++ {
		fromKW, uptoKW := powersKW[i-1], powersKW[i]
		middleKW := (fromKW + uptoKW) / 2
		s.losses = append(s.losses, lossSegment{
			fromKW:     fromKW,
			uptoKW:     uptoKW,
			drainPerKW: merit.drain.SlopeAt(middleKW),
			wearPerKWh: merit.wear.SlopeAt(middleKW),
		})
	}
}

// solve goes back through the stages, from the value that stored energy has after the last. The
// result is in s.value, [solver.saving] and [solver.bestPowers].
func (s *solver) solve(stages []stage, leftoverValuePerKWh float64) {
	const usualOptions = 4
	s.buffer = append(s.buffer[:0], valueSegment{kWh: s.usableKWh, valuePerKWh: leftoverValuePerKWh})
	s.value = s.buffer
	s.savingIfEmpty = 0
	s.options = slices.Grow(s.options[:0], usualOptions*len(stages))
	s.starts = slices.Grow(s.starts[:0], len(stages))
	for k := len(stages) - 1; k >= 0; k-- {
		start := s.listOptions(&stages[k])
		merged := s.mergeOptions(start)
		s.value = s.spendFullCharge(merged, start.chargeKWh)
	}
}

// listOptions appends a stage's options in order of power, which is also best first, and returns
// their starting point. There is an option for each stretch of power with one loss and one price.
func (s *solver) listOptions(st *stage) stageStart {
	start := stageStart{firstOption: len(s.options)}
	options := s.options
	tiers := st.gridCost
	// More battery power means less from the grid, so the tiers are passed from the last to the first.
	tier := len(tiers) - 1
	for i := range s.losses {
		loss := &s.losses[i]
		fromKW := max(loss.fromKW, st.lowKW)
		endKW := min(loss.uptoKW, st.highKW)
		for fromKW < endKW {
			for tier > 0 && st.netKW-tiers[tier-1].uptoKW <= fromKW {
				tier--
			}
			toKW := endKW
			if tier > 0 {
				nextTierKW := st.netKW - tiers[tier-1].uptoKW
				if nextTierKW < endKW {
					toKW = nextTierKW
				}
			}

			powerKW := toKW - fromKW
			kWh := powerKW * loss.drainPerKW * s.hours
			valuePerKWh := (tiers[tier].price - loss.wearPerKWh) / loss.drainPerKW
			if fromKW < 0 { // this stretch is a part of the fullest charge, which is paid for here
				start.powerKW -= powerKW
				start.chargeKWh += kWh
				s.savingIfEmpty -= kWh * valuePerKWh
			}

			// At negative prices, or where export pays more than import, a later option can be
			// the better one. The two then count as one, as if the stage were divided between them.
			for len(options) > start.firstOption && options[len(options)-1].valuePerKWh < valuePerKWh {
				last := &options[len(options)-1]
				totalValue := last.kWh*last.valuePerKWh + kWh*valuePerKWh
				kWh += last.kWh
				powerKW += last.powerKW
				valuePerKWh = totalValue / kWh
				options = options[:len(options)-1]
			}

			options = append(options, option{}) // filled in place, which is much faster than a copy
			added := &options[len(options)-1]
			added.kWh = kWh
			added.valuePerKWh = valuePerKWh
			added.powerKW = powerKW
			fromKW = toKW
		}
	}
	s.options = options
	s.starts = append(s.starts, start)
	return start
}

// mergeOptions returns the uses of energy in a stage and after it, best first, as far as a full
// battery and the stage's fullest charge could cover them. It also sets each option's betterUsesKWh.
func (s *solver) mergeOptions(start stageStart) []valueSegment {
	later := s.value
	options := s.options[start.firstOption:]
	size := len(later) + len(options)
	merged := slices.Grow(s.spare[:0], size)[:size]
	maxKWh := start.chargeKWh + s.usableKWh

	var count, nextLater int // the segments written to merged, and read from later
	var totalKWh float64
	takeLaterAbove := func(valuePerKWh float64) {
		for nextLater < len(later) && later[nextLater].valuePerKWh > valuePerKWh && totalKWh < maxKWh {
			merged[count] = later[nextLater]
			totalKWh += later[nextLater].kWh
			count++
			nextLater++
		}
	}
	for i := range options {
		o := &options[i]
		takeLaterAbove(o.valuePerKWh)
		o.betterUsesKWh = totalKWh
		if totalKWh >= maxKWh {
			continue
		}
		totalKWh += o.kWh

		// Segments of equal value are joined, which keeps the list short.
		if count > 0 && merged[count-1].valuePerKWh == o.valuePerKWh {
			merged[count-1].kWh += o.kWh
			continue
		}
		merged[count] = o.valueSegment
		if nextLater < len(later) && later[nextLater].valuePerKWh == o.valuePerKWh {
			merged[count].kWh += later[nextLater].kWh
			totalKWh += later[nextLater].kWh
			nextLater++
		}
		count++
	}
	takeLaterAbove(math.Inf(-1))
	if totalKWh > maxKWh {
		merged[count-1].kWh -= totalKWh - maxKWh
	}

	s.spare, s.buffer = s.buffer, merged
	return merged[:count]
}

// spendFullCharge lets chargeKWh cover the best of the uses, counts their value as saved, and
// returns the uses that are left for stored energy.
func (s *solver) spendFullCharge(uses []valueSegment, chargeKWh float64) []valueSegment {
	for chargeKWh > 0 && len(uses) > 0 {
		best := &uses[0]
		if best.kWh > chargeKWh {
			s.savingIfEmpty += chargeKWh * best.valuePerKWh
			best.kWh -= chargeKWh
			break
		}
		s.savingIfEmpty += best.kWh * best.valuePerKWh
		chargeKWh -= best.kWh
		uses = uses[1:]
	}
	return uses
}

// saving returns what the batteries save over the solved stages, if they start with storedKWh.
func (s *solver) saving(storedKWh float64) float64 {
	saving := s.savingIfEmpty
	for _, segment := range s.value {
		coveredKWh := numeric.Clamp(storedKWh, 0, segment.kWh)
		saving += coveredKWh * segment.valuePerKWh
		storedKWh -= segment.kWh
	}
	return saving
}

// bestPowers writes the best power of each solved stage to powersKW, for batteries that start with storedKWh.
func (s *solver) bestPowers(powersKW []float64, storedKWh float64) {
	endOption := len(s.options)
	for k := range powersKW {
		start := s.starts[len(s.starts)-1-k]
		withFullChargeKWh := storedKWh + start.chargeKWh
		powerKW := start.powerKW
		storedKWh = withFullChargeKWh
		for _, o := range s.options[start.firstOption:endOption] {
			usedKWh := numeric.Clamp(withFullChargeKWh-o.betterUsesKWh, 0, o.kWh)
			powerKW += o.powerKW * usedKWh / o.kWh
			storedKWh -= usedKWh
		}
		powersKW[k] = powerKW
		endOption = start.firstOption
	}
}
