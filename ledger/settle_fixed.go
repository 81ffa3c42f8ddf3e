package ledger

import (
	"math"
	"slices"
	"time"
)

// chargeFixed adds to a slot's entry what goes by time and not by energy: who lives at the site and
// who is an owner, the standing charge, the battery's fixed cost and the rent.
func (b *Book) chargeFixed(e *Entry, s *settlement) {
	h, n := &e.households, len(s.members)
	for i, at := range s.places {
		m := &s.Meters[i]
		e.set(memberMarks, at, n, mark(m.isMember()))
		e.set(leavingMarks, at, n, mark(m.Residence == Leaving && m.isMember()))
		e.set(ownerMarks, at, n, mark(m.Owner)-b.toDate.of(ownerMarks, at))
	}

	h[standingMoney] = b.divideFixed(s, s.StandingChargePerDay, Day, func(m *Meter) float64 { return float64(mark(m.isMember())) })
	e.site[supplierMoney] += sum(h[standingMoney])
	h[fixedCostMoney] = b.divideFixed(s, s.FixedCostPerYear, Year, s.fixedCostShare())
	e.site[batteryCostMoney] = sum(h[fixedCostMoney])
	if s.RentPerKWhDay != nil {
		b.chargeRent(e, s)
	}
}

// fixedCostShare gives the weight of a meter in the battery's fixed cost.
func (s *settlement) fixedCostShare() func(*Meter) float64 {
	setApart := slices.ContainsFunc(s.Meters, func(m Meter) bool { return m.FixedCostShare > 0 })
	if s.Settlement == AtUse && !setApart {
		return func(m *Meter) float64 { return m.Share }
	}
	return func(m *Meter) float64 { return m.FixedCostShare }
}

// divideFixed divides a slot's part of an amount for each day, or year. Each account's part is the
// difference of two parts to date, so that rounding never adds up.
func (b *Book) divideFixed(s *settlement, amount float64, per Period, share func(*Meter) float64) []int64 {
	if amount == 0 {
		return nil
	}
	before, after := b.accrued(amount, per, s.Slot)
	weights := weighed(s.Meters, share)
	parts := make([]int64, len(s.members))
	for i, money := range minus(apportion(after, weights), apportion(before, weights)) {
		parts[s.places[i]] = money
	}
	return parts
}

// chargeRent has the households pay the operator, who bears all of the fixed cost.
func (b *Book) chargeRent(e *Entry, s *settlement) {
	h, n := &e.households, len(s.members)
	h[bookedWh], h[rentMoney] = make([]int64, n), make([]int64, n)
	for i, at := range s.places {
		wh := s.Meters[i].Virtual.BookedWh
		before, after := b.accrued(float64(wh)/1e3**s.RentPerKWhDay, Day, s.Slot)
		h[bookedWh][at], h[rentMoney][at] = int64(wh), after-before
	}
	e.book(rentMoney, apportion(-sum(h[rentMoney]), s.operator))
	h[fixedCostMoney] = apportion(e.site[batteryCostMoney], s.operator)
}

// accrued is how much of an amount for each calendar day, or year, has run up in it by a slot's start and by its end.
func (b *Book) accrued(amount float64, per Period, slot Slot) (before, after int64) {
	from, until := per.bounds(slot.Start, b.rules.Zone)
	by := func(t time.Time) int64 {
		return int64(math.Round(amount * 1e6 * (t.Sub(from).Seconds() / until.Sub(from).Seconds())))
	}
	return by(slot.Start), by(slot.End)
}
