package ledger

import (
	"errors"
	"fmt"
	"math"
)

var errNoRent = errors.New("the battery was rented out then, and the configuration has no rent")

// compareFixed lists the charges by time that a slot's true terms change.
func (r *rerating) compareFixed(slot *rerated, old *amounts, agreed Agreed) error {
	compare := func(subject string, was, now int64) {
		slot.changes.compare(subject, moneyFigure, Money(was).Units(), Money(now).Units())
	}
	accrued := func(amount float64, per Period) int64 {
		before, after := r.booked.accrued(amount, per, slot.Slot)
		return after - before
	}
	compare("standing charge", old.total(standingMoney), accrued(slot.StandingChargePerDay, Day))

	fixedCost := accrued(slot.FixedCostPerYear, Year)
	compare("fixed cost", old.total(fixedCostMoney), fixedCost)
	if fixedCost != old.total(fixedCostMoney) {
		if err := checkListed(slot.Meters, agreed); err != nil {
			return err
		}
	}
	if slot.RentPerKWhDay != nil {
		var rent int64
		for _, m := range slot.Meters {
			rent += accrued(float64(m.Virtual.BookedWh)/1e3**slot.RentPerKWhDay, Day)
		}
		compare("rent", sum(positive(old.households[rentMoney])), rent)
	}
	return nil
}

// compareDemandRate finds a change in a month's demand charge on a kW. The first of the month's slots in the span carries it.
func (r *rerating) compareDemandRate(slot *rerated, old *amounts, agreed Agreed) error {
	first, m := r.booked.monthOf(slot.Start)
	was := old.site[demandRateMoney]
	if m != nil {
		was = m.ratePerKW
	}
	rate := was
	if perKW := agreed.Slot.DemandChargePerKW; perKW != nil {
		rate = int64(math.Round(*perKW * 1e6))
	}
	if m == nil && (rate != was || slot.moved && was != 0) {
		return fmt.Errorf("the demand charge of %s cannot be corrected: essd keeps the peaks of the last %d whole months, "+
			"and only if it was started with a demand charge", first.Format("January 2006"), openMonths)
	}
	if _, seen := r.firstSlotOf[first]; !seen {
		r.firstSlotOf[first] = slot.Start
	}
	if rate != was && slot.Start.Equal(r.firstSlotOf[first]) {
		slot.demandRateChange = rate - was
		slot.changes.compare("demand charge on a kW in "+first.Format("January 2006"), monthFigure, Money(was).Units(), Money(rate).Units())
	}
	return nil
}

// recharge adds to a slot's correction what a rerating changes in the charges by time, and in who lives at the
// site. A charge that is the same in all, between the same residents, keeps its division.
func (b *Book) recharge(e *Entry, s *settlement, booked Booked, slot *rerated) {
	if slot == nil {
		return
	}
	var again Entry
	b.chargeFixed(&again, s)
	old, n := booked.total(), len(s.members)
	replace := func(it item) { e.households[it] = minus(again.combined(n, it), old.combined(n, it)) }
	for _, it := range []item{standingMoney, fixedCostMoney} {
		if slot.moved || again.total(it) != old.total(it) {
			replace(it)
		}
	}
	replace(rentMoney)
	if slot.moved {
		replace(bookedWh)
		replace(memberMarks)
		replace(leavingMarks)
	}
	e.households[ownerMarks] = positive(again.households[ownerMarks])
	e.site[supplierMoney] += e.total(standingMoney)
	e.site[batteryCostMoney] += e.total(fixedCostMoney)
	e.site[demandRateMoney] = slot.demandRateChange
}
