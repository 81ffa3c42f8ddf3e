package controller

import (
	"math"
	"time"
)

const (
	// rechargeShare is the part of its rating at which a sinking battery is recharged. The energy is
	// bought at whatever it costs now, so there is no hurry.
	rechargeShare = 0.25

	// fullFraction is the part of its capacity from which a battery counts as full.
	fullFraction = 0.999
	// taperTime is allowed for the end of a full charge, in which the cells take ever less.
	taperTime = time.Hour
	// A full charge that is late by fullChargeOverrun is given up, and tried again after fullChargeRetry.
	fullChargeOverrun, fullChargeRetry = 6 * time.Hour, 7 * day
)

// duty is a charge that a battery needs whatever the prices, with the limit that stands for it.
type duty struct {
	chargeKW float64
	limit    Limit
}

// duty is the strongest charge that the member needs over some hours.
func (m member) duty(hours float64) duty {
	d := m.care
	// A shortfall too small to measure would keep the whole bank from discharging.
	missingKWh := m.reserveLevelKWh - m.storedKWh
	if m.ReserveKWh > 0 && missingKWh > 2*socToleranceFraction*m.CapacityKWh {
		if refillKW := missingKWh / hours / m.ChargeEfficiency; refillKW > d.chargeKW {
			d = duty{refillKW, LimitReserve}
		}
	}
	d.chargeKW = min(d.chargeKW, m.chargeCapKW(hours))
	return d
}

// duty adds up the members' duties, and names the strongest.
func (b bank) duty() (total duty) {
	var strongestKW float64
	for _, m := range b.members {
		d := m.duty(b.hours)
		total.chargeKW += d.chargeKW
		if d.chargeKW > strongestKW {
			strongestKW = d.chargeKW
			total.limit = d.limit
		}
	}
	return total
}

// FullCharge is what a controller remembers of a battery that is charged full now and then.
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

// lookAfter gives each battery that is due for a full charge its duty. It must follow the plans,
// which keep to the configured state-of-charge limits.
func (c *Controller) lookAfter(s Snapshot, parties []party, plans []plan) {
	for g, p := range parties {
		surplusKW := max(-p.load.netKW, 0)
		for i := range p.bank.members {
			m := &p.bank.members[i]
			if m.FullChargeEvery <= 0 || m.ratedChargeKW == 0 {
				continue
			}
			state := s.Batteries[m.index]
			full := c.scheduleFullCharge(*m, state.Fill, s.Time, &plans[g].outlook)
			c.memory.FullCharges[m.ID] = full
			if full.underWay(s.Time) {
				m.fillUp(full.Until.Sub(s.Time), state.Fill, surplusKW, p.bank.hours)
				surplusKW = max(surplusKW-m.care.chargeKW, 0)
			}
		}
	}
}

// scheduleFullCharge brings a battery's record up to date. It chooses the hours of the next full
// charge a day ahead, so that the battery is full before its interval is over.
func (c *Controller) scheduleFullCharge(m member, fill Fill, now time.Time, o *outlook) FullCharge {
	if fill == FillComplete || fill == FillUnknown && m.storedKWh >= fullFraction*m.CapacityKWh {
		return FullCharge{LastAt: now.UTC()}
	}
	full := c.memory.FullCharges[m.ID]
	if full.LastAt.After(now) { // the clock was set back
		return FullCharge{LastAt: now.UTC()}
	}
	if full.From.Sub(now) > 2*day { // likewise
		full = FullCharge{LastAt: full.LastAt}
	}
	notice := min(day, m.FullChargeEvery/2)
	switch {
	case now.Before(full.LastAt.Add(m.FullChargeEvery - notice)):
		return FullCharge{LastAt: full.LastAt}
	case c.site.Grid.NoCharging: // so it takes every surplus until it is full
		full.From = now.UTC()
		full.Until = full.From
	case full.From.IsZero() || now.Sub(full.Until) > min(max(m.FullChargeEvery, day), fullChargeRetry):
		full.From, full.Until = cheapestHours(m, o, notice)
	}
	return full
}

// cheapestHours finds the stretch in which filling the whole battery would cost least, at the load
// that is to be expected. It starts within some time.
func cheapestHours(m member, o *outlook, within time.Duration) (from, until time.Time) {
	step := planStep(o.site.Slot)
	scenarios := forecast{}.courses([]*outlook{o}, step)[0]
	costs := make([]float64, len(scenarios[0]))
	for k, price := range o.pricesFrom(o.start, step, len(costs)) {
		netKW := o.netKW
		if k > 0 {
			netKW = meanAt(scenarios, k-1)
		}
		costs[k] = price.Cost(netKW+m.ratedChargeKW) - price.Cost(netKW)
	}
	hours := min((m.CapacityKWh-m.minKWh())/m.ChargeEfficiency/m.ratedChargeKW+taperTime.Hours(), day.Hours()/2)
	steps := int(math.Ceil(hours / step.Hours()))

	best, least := 0, math.Inf(1)
	for first := range min(int(within/step)+1, len(costs)) {
		var cost float64
		for k := first; k < first+steps; k++ {
			cost += costs[k%len(costs)] // beyond the forecast, a day is like the one before
		}
		if cost < least-costTolerance {
			best, least = first, cost
		}
	}
	from = o.start.Add(time.Duration(best) * step).UTC()
	return from, from.Add(time.Duration(steps) * step)
}

// fillUp lifts the member's maximum state of charge, and has it store the surplus. It charges from
// the grid too once the time that is left would not do otherwise.
func (m *member) fillUp(left time.Duration, fill Fill, surplusKW, hours float64) {
	m.MaxSoC = 1
	neededHours := m.roomKWh()/m.ChargeEfficiency/max(m.MaxChargeKW, negligibleKW) + taperTime.Hours()
	m.takesMore = fill == FillShown
	chargeKW := surplusKW
	if m.takesMore || left.Hours()-hours < neededHours {
		chargeKW = m.ratedChargeKW
	}
	if chargeKW > m.care.chargeKW {
		m.care = duty{chargeKW, LimitFullCharge}
	}
}
