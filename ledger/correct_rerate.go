package ledger

import (
	"fmt"
	"slices"
	"time"
)

// Rerating asks for the slots that begin between From and Until to be settled again on other terms.
type Rerating struct {
	Warrant
	From, Until time.Time
	// Agreed gives the true terms of a slot. It is asked more than once for a slot, and must answer alike.
	// An error refuses the whole rerating.
	Agreed func(start, end time.Time) (Agreed, error)
	// ImportFollows lets a household become a resident where the ledger has no record of its home's energy. That
	// energy is then marked as missing, until official readings give it.
	ImportFollows bool
}

// Agreed is the terms on which a slot should have been settled.
type Agreed struct {
	// Slot has the prices, terms, charges and accounts, and no energy. Its rule of settlement and its kind of
	// metering are not used, since those of a settled slot never change.
	Slot Slot
	// MeterHolders names, for each household whose meter another has in the slot, that other one.
	MeterHolders map[string]string
	// Arrays has the owners' shares of each shared array, as for [ShareSolar].
	Arrays []map[string]float64
}

// Rerate works out the corrections that bring a span to its true prices, terms, charges and residents, and
// leaves the book as it is. Slots that have those already get none, so a second rerating is empty.
//
// The accounts end as if the span had been settled rightly, but for the top-ups, which the next close makes up.
// To that end the closes since are done again, so that credit is bought back at its true cost, and so are the
// later slots if credit has moved. Under [AtClose] the open period's losses go by all use of the battery that is
// booked in it, and so by that of a corrected move too.
//
// Two more things can differ from a span that was settled correctly at once. An odd Wh or millionth goes to
// the account that was opened first, and a newcomer's is opened late. Energy that nobody owned at a switch to
// [AtUse] keeps the proportions in which it was shared out.
func (b *Book) Rerate(history History, asked Rerating) (*Draft, error) {
	r := &rerating{
		revision: b.newRevision(), asked: asked, booked: b,
		firstSlotOf: map[time.Time]time.Time{},
	}
	r.correct = r.correctSlot
	v := Revision{Warrant: asked.Warrant, Event: Event{Kind: Rerated, From: asked.From, Until: asked.Until}, News: r.newsOf}
	d, err := b.beginDraft(history, v, r.revision)
	if err != nil || d.Slots == 0 {
		return d, err
	}
	if err := r.warmUp(history); err != nil {
		return nil, err
	}
	if err := r.run(history, asked.From); err != nil {
		return nil, err
	}
	if err := r.bookStoredCost(); err != nil {
		return nil, err
	}
	d.Changes = r.tally.changes()
	v.Event.Private = r.namesHouseholds
	v.What = fmt.Sprintf("the time from %s to %s was priced again (%s)", b.localTime(asked.From), b.localTime(asked.Until), inBrief(d.Changes))
	d.finish(b, v)
	return d, nil
}

// rerating is the work of one [Book.Rerate].
type rerating struct {
	*revision
	asked Rerating
	// booked is the book as it was.
	booked *Book

	// tally has the changes of the slots up to talliedUntil, since a slot is looked at more than once.
	talliedUntil time.Time
	tally        changeTally
	// firstSlotOf has the start of each month's first slot in the span.
	firstSlotOf map[time.Time]time.Time
	// namesHouseholds means that a change is about single households.
	namesHouseholds bool

	// diverged means that a correction has moved credit, by which the later slots divide the battery's energy.
	diverged bool
	// closedStoredCost is how much more the energy cost that was stored in closed periods.
	closedStoredCost int64
}

// rerated is a slot with its energy, on its true terms.
type rerated struct {
	Slot
	changes slotChanges
	// moved means that other households lived at the site than were booked.
	moved bool
	// demandRateChange is how much higher its month's demand charge on a kW is.
	demandRateChange int64
}

// newsOf compares a slot with its true terms. It gives nil if it has those.
func (r *rerating) newsOf(booked Booked) (*Late, error) {
	agreed, err := r.asked.Agreed(booked.Start, booked.End)
	if err != nil {
		return nil, err
	}
	r.newestKey = agreed.Slot.Common
	slot, err := r.rerate(booked, agreed)
	if err != nil {
		return nil, fmt.Errorf("the slot at %s: %w", r.booked.localTime(booked.Start), err)
	}
	if len(slot.changes) == 0 {
		return nil, nil
	}
	if booked.End.After(r.talliedUntil) {
		r.talliedUntil = booked.End
		r.tally.add(slot.changes)
		if slot.demandRateChange != 0 {
			r.ownPeaksKW[Month.start(booked.Start, r.book.rules.Zone)] = make([]float64, len(r.book.accounts))
		}
	}
	return &Late{Price: &slot.Price, rerated: slot}, nil
}

// rerate puts a slot's energy on its true terms, and lists what that changes.
func (r *rerating) rerate(booked Booked, agreed Agreed) (*rerated, error) {
	old, last := booked.total(), booked.last()
	slot := &rerated{Slot: r.booked.restate(booked, Late{Price: &agreed.Slot.Price, Terms: &agreed.Slot.Terms})}
	slot.Settlement = booked.rule()
	slot.StandingChargePerDay = agreed.Slot.StandingChargePerDay
	slot.FixedCostPerYear = agreed.Slot.FixedCostPerYear
	for i, m := range slot.Meters {
		if at, open := r.booked.place[m.Household]; open {
			slot.Meters[i].Virtual.BookedWh = Wh(old.of(bookedWh, at))
		}
	}
	if slot.RentPerKWhDay != nil {
		if agreed.Slot.RentPerKWhDay == nil {
			return nil, errNoRent
		}
		slot.RentPerKWhDay = agreed.Slot.RentPerKWhDay
	}

	slot.changes.comparePrices("", last.price, slot.Price)
	if old.site[estimatedPriceMarks] != 0 {
		slot.changes.add("an estimated price becomes final")
	}
	slot.changes.compareTerms(last.terms, slot.Terms)
	if was, now := last.terms, slot.Terms; was.FeePerKWh > 0 && now.FeePerKWh > 0 && was.FeeAccount != now.FeeAccount {
		slot.changes.add(fmt.Sprintf("the fee's account %s to %s", was.FeeAccount, now.FeeAccount))
		r.namesHouseholds = true
	}
	if err := r.rehouse(slot, booked, &old, agreed); err != nil {
		return nil, err
	}
	r.compareOwnTariffs(slot, last.individual)
	if err := r.compareFixed(slot, &old, agreed); err != nil {
		return nil, err
	}
	return slot, r.compareDemandRate(slot, &old, agreed)
}

func (s Booked) rule() Settlement {
	if s.settledAtUse() {
		return AtUse
	}
	return AtClose
}

// compareOwnTariffs lists the accounts whose prices change otherwise than the site's. was is nil under shared metering.
func (r *rerating) compareOwnTariffs(slot *rerated, was *individual) {
	if was == nil {
		return
	}
	siteChanges := slices.Clone(slot.changes)
	for _, m := range slot.Meters {
		at, open := r.booked.place[m.Household]
		if !open || at >= len(was.tariffOf) || !m.isMember() {
			continue
		}
		wasPrice, price := was.tariffs[was.tariffOf[at]], slot.priceOf(m)
		if wasPrice == price {
			continue
		}
		var own slotChanges
		own.comparePrices("", wasPrice, price)
		followsSite := !slices.ContainsFunc(own, func(c slotChange) bool { return !slices.Contains(siteChanges, c) })
		if !followsSite {
			slot.changes.comparePrices(" of "+m.Household, wasPrice, price)
			r.namesHouseholds = true
		}
	}
}

// correctSlot makes the correction of a slot in or after the span. It is empty if the slot needs none.
func (r *rerating) correctSlot(booked Booked, late Late, hasNews bool) (e Entry, err error) {
	switch {
	case booked.settledAtUse():
		e, err = r.correctAtUse(booked, late, hasNews)
	case hasNews || r.diverged || booked.endsPeriod():
		e, err = r.redoAtClose(booked, late)
	default:
		r.past.addSlot(booked, &amounts{})
	}
	r.diverged = r.diverged || !isZero(e.credits(e.width())) || !isZero(e.households[fromBatteryWh])
	if booked.Start.Before(r.book.closedUntil) {
		r.closedStoredCost += e.site[storedCostMoney]
	}
	return e, err
}

// bookStoredCost ends a rerating with what [AtClose] needs to price credit from now on. The closes that were done again
// have passed on the true cost of their periods' stored energy, so that must not raise the open period's mean too.
func (r *rerating) bookStoredCost() error {
	now := r.asked.Time.UTC().Truncate(time.Second)
	e := Entry{kind: manualKind, start: now, end: now}
	e.site[storedCostMoney] = -r.closedStoredCost
	if r.past.meanCostPerKWh != r.book.meanCostPerKWh {
		e.price.Import = r.past.meanCostPerKWh
	}
	if r.closedStoredCost == 0 && e.price.Import == 0 {
		return nil
	}
	if err := r.book.apply(e); err != nil {
		return err
	}
	r.keep(e)
	return nil
}
