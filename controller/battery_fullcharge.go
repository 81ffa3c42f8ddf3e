package controller

import (
	"math"
	"time"
)

const (
	// fullFraction is the part of its capacity from which a battery counts as full.
	fullFraction = 0.999
	// taperTime is set aside for the end of a full charge, in which the cells take ever less.
	taperTime = time.Hour
	// fullChargeOverrun is how late a full charge may be before it is given up.
	fullChargeOverrun = 6 * time.Hour
	// fullChargeRetry is the longest wait before a full charge that was given up is tried again.
	fullChargeRetry = 7 * day
)

// FullCharge is what a controller remembers of a battery that is charged full now and then. See
// [Battery.FullChargeEvery].
type FullCharge struct {
	// LastAt is when the battery was last full, or zero if it has never been seen to be.
	LastAt time.Time `json:"last_at,omitzero"`
	// From and Until are the hours that were chosen for the next full charge, or zero while none is due.
	From  time.Time `json:"from,omitzero"`
	Until time.Time `json:"until,omitzero"`
}

func (f FullCharge) underWay(now time.Time) bool {
	return !now.Before(f.From) && now.Before(f.Until.Add(fullChargeOverrun))
}

// applyFullCharges schedules the batteries' full charges, and requires a charge of each member whose
// full charge is under way. It must run after planning, since plans keep to the configured
// state-of-charge limits.
func (c *Controller) applyFullCharges(s Snapshot, groups []groupState, plans []plan) {
	for g, group := range groups {
		surplusKW := max(-group.load.netKW, 0)
		for i := range group.bank.members {
			m := &group.bank.members[i]
			if m.FullChargeEvery <= 0 || m.ratedChargeKW == 0 {
				continue
			}
			fill := s.Batteries[m.index].Fill
			record := c.scheduleFullCharge(*m, fill, s.Time, &plans[g].planInput)
			c.memory.FullCharges[m.ID] = record
			if record.underWay(s.Time) {
				m.chargeToFull(record.Until.Sub(s.Time), fill, surplusKW, group.bank.hours)
				surplusKW = max(surplusKW-m.care.chargeKW, 0)
			}
		}
	}
}

// scheduleFullCharge returns a battery's record, brought up to date. It chooses the hours of the
// next full charge a day ahead, so that the battery is full before its interval is over.
func (c *Controller) scheduleFullCharge(m member, fill Fill, now time.Time, in *planInput) FullCharge {
	looksFull := m.storedKWh >= fullFraction*m.CapacityKWh
	if fill == FillComplete || (fill == FillUnknown && looksFull) {
		return FullCharge{LastAt: now.UTC()}
	}

	// Times that lie too far ahead were recorded before the clock was set back.
	record := c.memory.FullCharges[m.ID]
	if record.LastAt.After(now) {
		return FullCharge{LastAt: now.UTC()}
	}
	if record.From.Sub(now) > 2*day {
		record = FullCharge{LastAt: record.LastAt}
	}

	notice := min(day, m.FullChargeEvery/2)
	dueAt := record.LastAt.Add(m.FullChargeEvery - notice)
	retryAfter := min(max(m.FullChargeEvery, day), fullChargeRetry)
	switch {
	case now.Before(dueAt):
		return FullCharge{LastAt: record.LastAt}
	case c.site.Grid.NoCharging: // so the battery takes every surplus until it is full
		record.From = now.UTC()
		record.Until = record.From
	case record.From.IsZero() || now.Sub(record.Until) > retryAfter:
		record.From, record.Until = cheapestHours(m, in, notice)
	}
	return record
}

// cheapestHours returns the stretch of time in which filling the whole battery would cost least, at
// the expected load. The stretch starts no later than startWithin from now.
func cheapestHours(m member, in *planInput, startWithin time.Duration) (from, until time.Time) {
	step := planStep(in.site.Slot)
	costs := chargingCosts(in, step, m.ratedChargeKW)
	fillHours := (m.CapacityKWh - m.minKWh()) / m.ChargeEfficiency / m.ratedChargeKW
	hours := min(fillHours+taperTime.Hours(), day.Hours()/2)
	steps := int(math.Ceil(hours / step.Hours()))

	bestFirst := 0
	leastCost := math.Inf(1)
	candidates := min(int(startWithin/step)+1, len(costs))
	for first := range candidates {
		var cost float64
		for k := first; k < first+steps; k++ {
			cost += costs[k%len(costs)] // beyond the forecast, a day is like the one before
		}
		if cost < leastCost-costTolerance {
			bestFirst = first
			leastCost = cost
		}
	}
	from = in.start.Add(time.Duration(bestFirst) * step).UTC()
	return from, from.Add(time.Duration(steps) * step)
}

// chargingCosts returns what charging at chargeKW would cost per hour in each step of the coming
// day, at the expected load.
func chargingCosts(in *planInput, step time.Duration, chargeKW float64) []float64 {
	scenarios := historyForecaster{}.scenarios([]*planInput{in}, step)[0]
	costs := make([]float64, len(scenarios[0]))
	for k, price := range in.pricesFrom(in.start, step, len(costs)) {
		netKW := in.netKW
		if k > 0 {
			netKW = meanAtStep(scenarios, k-1) // scenarios begin after the present step
		}
		costs[k] = price.Cost(netKW+chargeKW) - price.Cost(netKW)
	}
	return costs
}

// chargeToFull lifts the member's maximum state of charge, and requires it to store the surplus. It
// must charge from the grid too if, after this slot, the time left would no longer do.
func (m *member) chargeToFull(timeLeft time.Duration, fill Fill, surplusKW, slotHoursLeft float64) {
	m.MaxSoC = 1
	m.chargePastFull = fill == FillShown
	fillHours := m.roomKWh() / m.ChargeEfficiency / max(m.MaxChargeKW, negligibleKW)
	cannotWait := timeLeft.Hours()-slotHoursLeft < fillHours+taperTime.Hours()
	chargeKW := surplusKW
	if m.chargePastFull || cannotWait {
		chargeKW = m.ratedChargeKW
	}
	if chargeKW > m.care.chargeKW {
		m.care = requiredCharge{chargeKW: chargeKW, limit: LimitFullCharge}
	}
}
