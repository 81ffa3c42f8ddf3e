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
//     energy from there as a segment: to charge less, which saves buying, and then to discharge. It
//     stops at a discharge that even a full battery would not make.
//  2. mergeOptions merges those with the segments of the later stages, by value.
//  3. spendFullCharge lets the energy of the fullest charge cover the best of the merged segments.
//     The segments that follow, up to the usable capacity, are what stored energy adds, and dropWorst
//     drops the rest. That leaves the list before the stage.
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
	// leastDrainPerKW and leastWearPerKWh are the least of this segment and all of higher power.
	leastDrainPerKW, leastWearPerKWh float64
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
	// dischargeKWh is the energy that the options use beyond chargeKWh.
	dischargeKWh float64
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

	leastDrainPerKW, leastWearPerKWh := math.Inf(1), math.Inf(1)
	for i, loss := range slices.Backward(s.losses) {
		leastDrainPerKW = min(leastDrainPerKW, loss.drainPerKW)
		leastWearPerKWh = min(leastWearPerKWh, loss.wearPerKWh)
		s.losses[i].leastDrainPerKW = leastDrainPerKW
		s.losses[i].leastWearPerKWh = leastWearPerKWh
	}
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
	s.reset(leftoverValuePerKWh)
	s.options = slices.Grow(s.options, len(s.losses)*len(stages))
	s.starts = slices.Grow(s.starts, len(stages))
	for k := len(stages) - 1; k >= 0; k-- {
		start := s.listOptions(&stages[k])
		s.starts = append(s.starts, start)
		s.sumBetterUses(s.options[start.firstOption:])
		s.goBack(start)
	}
}

// solveValue is a faster [solver.solve], for a caller that does not need [solver.bestPowers].
func (s *solver) solveValue(stages []stage, leftoverValuePerKWh float64) {
	s.reset(leftoverValuePerKWh)
	for k := len(stages) - 1; k >= 0; k-- {
		s.options = s.options[:0]
		s.goBack(s.listOptions(&stages[k]))
	}
}

// reset puts the solver after the last stage.
func (s *solver) reset(leftoverValuePerKWh float64) {
	s.buffer = append(s.buffer[:0], valueSegment{kWh: s.usableKWh, valuePerKWh: leftoverValuePerKWh})
	s.value = s.buffer
	s.savingIfEmpty = 0
	s.options = s.options[:0]
	s.starts = s.starts[:0]
}

// goBack turns the value after the stage whose options were listed last into the value before it.
func (s *solver) goBack(start stageStart) {
	uses := s.mergeOptions(s.options[start.firstOption:])
	uses = s.spendFullCharge(uses, start.chargeKWh)
	s.value = dropWorst(uses, start.dischargeKWh)
}

// listOptions appends a stage's options in order of power, which is also best first, and returns
// their starting point. There is an option for each stretch of power with one loss and one price.
func (s *solver) listOptions(st *stage) stageStart {
	start := stageStart{firstOption: len(s.options)}
	if len(s.losses) == 0 || len(s.value) == 0 {
		return start
	}
	worstLater := s.value[len(s.value)-1].valuePerKWh
	options := s.options
	previousValue := math.Inf(1)
	fromKW := max(s.losses[0].fromKW, st.lowKW)
	endKW := min(s.losses[len(s.losses)-1].uptoKW, st.highKW)
	losses := s.losses

	// More battery power means less from the grid, so the tiers are passed from the last to the first.
	for tier, priced := range slices.Backward(st.gridCost) {
		price := priced.price
		bestPrice := price // of this tier and those to come
		tierEndKW := endKW
		if tier > 0 {
			bestPrice = st.gridCost[:tier+1].highestPrice()
			tierEndKW = min(endKW, st.netKW-st.gridCost[tier-1].uptoKW)
		}
		for fromKW < tierEndKW {
			for losses[0].uptoKW <= fromKW {
				losses = losses[1:]
			}
			loss := &losses[0]
			toKW := tierEndKW
			if loss.uptoKW < toKW {
				toKW = loss.uptoKW
			}
			powerKW := toKW - fromKW
			kWh := powerKW * loss.drainPerKW * s.hours
			valuePerKWh := (price - loss.wearPerKWh) / loss.drainPerKW
			switch {
			case fromKW < 0: // this stretch is a part of the fullest charge, which is paid for here
				start.powerKW -= powerKW
				start.chargeKWh += kWh
				s.savingIfEmpty -= kWh * valuePerKWh
			case valuePerKWh <= worstLater && loss.mostValue(bestPrice) <= min(worstLater, previousValue):
				s.options = options
				return start
			default:
				start.dischargeKWh += kWh
			}

			options = append(options, option{}) // filled in place, which is much faster than a copy
			added := &options[len(options)-1]
			added.kWh = kWh
			added.valuePerKWh = valuePerKWh
			added.powerKW = powerKW
			if valuePerKWh > previousValue {
				options = joinBetterLast(options, start.firstOption)
				valuePerKWh = options[len(options)-1].valuePerKWh
			}
			previousValue = valuePerKWh
			fromKW = toKW
		}
	}
	s.options = options
	return start
}

// mostValue returns a value per stored kWh that no discharge at this power or above exceeds, at a
// price of at most bestPrice.
func (l *lossSegment) mostValue(bestPrice float64) float64 {
	return max(bestPrice-l.leastWearPerKWh, 0) / l.leastDrainPerKW
}

// joinBetterLast joins the last option with those before it, back to first, that it is better than.
// That happens at negative prices, or where export pays more than import. The options then count as
// one, as if the stage were divided between them.
func joinBetterLast(options []option, first int) []option {
	for last := len(options) - 1; last > first; last-- {
		better, worse := &options[last], &options[last-1]
		if worse.valuePerKWh >= better.valuePerKWh {
			break
		}
		totalValue := worse.kWh*worse.valuePerKWh + better.kWh*better.valuePerKWh
		worse.kWh += better.kWh
		worse.powerKW += better.powerKW
		worse.valuePerKWh = totalValue / worse.kWh
		options = options[:last]
	}
	return options
}

// sumBetterUses sets the betterUsesKWh of a stage's options, while s.value is that after the stage.
func (s *solver) sumBetterUses(options []option) {
	later := s.value
	var totalKWh float64
	for i := range options {
		o := &options[i]
		for len(later) > 0 && later[0].valuePerKWh > o.valuePerKWh {
			totalKWh += later[0].kWh
			later = later[1:]
		}
		o.betterUsesKWh = totalKWh
		totalKWh += o.kWh
	}
}

// mergeOptions returns the uses of energy in a stage and after it, best first. It joins segments of
// equal value, which keeps the list short.
func (s *solver) mergeOptions(options []option) []valueSegment {
	later := s.value
	size := len(later) + len(options)
	merged := slices.Grow(s.spare[:0], size)[:size]

	var added, next int // the options that are written to merged, and the segments that are read from later
	for i := range options {
		o := options[i].valueSegment
		shifted := merged[added:][:len(later)] // of one length, so that the loop needs no bounds checks
		for next < len(later) && later[next].valuePerKWh > o.valuePerKWh {
			shifted[next] = later[next]
			next++
		}
		at := added + next
		switch {
		case next < len(later) && later[next].valuePerKWh == o.valuePerKWh:
			later[next].kWh += o.kWh
		case at > 0 && merged[at-1].valuePerKWh == o.valuePerKWh:
			merged[at-1].kWh += o.kWh
		default:
			merged[at] = o
			added++
		}
	}
	copy(merged[added+next:], later[next:])

	s.spare, s.buffer = s.buffer, merged
	return merged[:added+len(later)]
}

// dropWorst returns the uses without their worst kWh.
func dropWorst(uses []valueSegment, kWh float64) []valueSegment {
	for kWh > 0 && len(uses) > 0 {
		worst := &uses[len(uses)-1]
		if worst.kWh > kWh {
			worst.kWh -= kWh
			break
		}
		kWh -= worst.kWh
		uses = uses[:len(uses)-1]
	}
	return uses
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
