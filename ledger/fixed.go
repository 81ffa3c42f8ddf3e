package ledger

import (
	"math"
	"time"
)

// chargeFixed adds to a slot's entry what goes by time and not by energy: who lives at the site,
// the standing charge, the battery's fixed cost and the rent.
func (b *Book) chargeFixed(e *Entry, slot Slot) {
	h, places := &e.households, b.placesOf(slot.Meters)
	for _, it := range onceItems {
		h[it] = make([]int64, len(b.accounts)+len(e.joined))
	}
	for i, m := range slot.Meters {
		h[memberMarks][places[i]], h[leavingMarks][places[i]] = mark(m.isMember()), mark(m.isMember() && m.Residence == Leaving)
	}
	// Each part is the difference of two parts to date, so that rounding never adds up.
	divide := func(it item, amount float64, per Period, weights func() []int64) {
		if amount == 0 {
			return
		}
		before, after := b.accrued(amount, per, slot)
		by := weights()
		for i, money := range minus(apportion(after, by), apportion(before, by)) {
			h[it][places[i]] = money
		}
	}
	divide(standingMoney, slot.StandingChargePerDay, Day, func() []int64 {
		return weighed(slot.Meters, func(m Meter) float64 { return float64(mark(m.isMember())) })
	})
	e.site[supplierMoney] += sum(h[standingMoney])
	divide(fixedCostMoney, slot.FixedCostPerYear, Year, func() []int64 { return weighed(slot.Meters, func(m Meter) float64 { return m.FixedCostShare }) })
	e.site[batteryCostMoney] = sum(h[fixedCostMoney])
	if slot.RentPerKWhDay == nil {
		return
	}
	var operator int
	for i, m := range slot.Meters {
		before, after := b.accrued(float64(m.Virtual.BookedWh)/1e3**slot.RentPerKWhDay, Day, slot)
		if h[bookedWh][places[i]], h[rentMoney][places[i]] = int64(m.Virtual.BookedWh), after-before; m.Household == OperatorAccount {
			operator = places[i]
		}
	}
	clear(h[fixedCostMoney])
	h[fixedCostMoney][operator], h[rentMoney][operator] = e.site[batteryCostMoney], -sum(h[rentMoney])
}

// accrued is how much of an amount for each calendar day, or year, has run up in it by a slot's start and by its end.
func (b *Book) accrued(amount float64, per Period, slot Slot) (before, after int64) {
	from, until := per.bounds(slot.Start, b.rules.Zone)
	by := func(t time.Time) int64 {
		return int64(math.Round(amount * 1e6 * (t.Sub(from).Seconds() / until.Sub(from).Seconds())))
	}
	return by(slot.Start), by(slot.End)
}
