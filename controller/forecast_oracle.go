package controller

import (
	"math"
	"time"
)

// oracleHorizon is far enough that what lies beyond it does not change a daily battery's plan.
const oracleHorizon = 14 * day

// Future is the load that the households will really have, which [OraclePolicy] plans with.
type Future struct {
	Start time.Time
	// NetKW has the net load of each slot from Start, by household.
	NetKW [][]float64
}

// recordedLoad is one group's part of a [Future]. The zero value is no recording.
type recordedLoad struct {
	start time.Time
	slot  time.Duration
	// sumsKW has, for each slot and for the end, the sum of the net loads before it.
	sumsKW []float64
}

func (f *Future) loadOf(g group, slot time.Duration) recordedLoad {
	sumsKW := make([]float64, len(f.NetKW)+1)
	for i, byHousehold := range f.NetKW {
		sumsKW[i+1] = sumsKW[i] + g.sum(byHousehold)
	}
	return recordedLoad{start: f.Start, slot: slot, sumsKW: sumsKW}
}

func (r recordedLoad) slots() int { return len(r.sumsKW) - 1 }

// between returns the mean net load in each whole step between two times, as far as it is recorded.
func (r recordedLoad) between(from, until time.Time, step time.Duration) scenario {
	firstSlot := max(int(from.Sub(r.start)/r.slot), 0)
	endSlot := min(int(until.Sub(r.start)/r.slot), r.slots())
	slotsPerStep := int(step / r.slot)
	netKW := make(scenario, max(endSlot-firstSlot, 0)/slotsPerStep)
	for k := range netKW {
		stepStart := firstSlot + k*slotsPerStep
		sumKW := r.sumsKW[stepStart+slotsPerStep] - r.sumsKW[stepStart]
		netKW[k] = sumKW / float64(slotsPerStep)
	}
	return netKW
}

// endsWithin reports whether there is a recording whose last slot starts within horizon of slotStart.
func (r recordedLoad) endsWithin(slotStart time.Time, horizon time.Duration) bool {
	if r.sumsKW == nil {
		return false
	}
	untilLastSlot := time.Duration(r.slots()-1) * r.slot
	return slotStart.Add(horizon).Sub(r.start) >= untilLastSlot
}

// oracleForecaster is the perfect forecast: one scenario, the true one.
type oracleForecaster struct{}

func (oracleForecaster) scenarios(inputs []*planInput, step time.Duration) [][]scenario {
	byGroup := make([][]scenario, len(inputs))
	for g, in := range inputs {
		nextSlot := in.start.Add(in.site.Slot)
		byGroup[g] = []scenario{in.future.between(nextSlot, nextSlot.Add(oracleHorizon), step)}
	}
	return byGroup
}

func (oracleForecaster) restOfMonth(in *planInput, step time.Duration, monthEnd time.Time) []monthSample {
	netKW := in.future.between(in.start, monthEnd, step)
	return []monthSample{{netKW: netKW, prices: in.pricesFrom(in.start, step, len(netKW)), weight: 1}}
}

// peakCeilingKW is infinite, since the oracle knows whether a higher peak pays.
func (oracleForecaster) peakCeilingKW(*planInput) float64 { return math.Inf(1) }
