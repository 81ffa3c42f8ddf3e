package ledger

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"essd/controller"
)

// Late is what became known only after its slot had been settled. Its energies are added to the
// slot's, and may be negative to take back what a false reading had booked.
type Late struct {
	// Meters lists every present member, as in a [Slot], with the energy to add.
	Meters []Meter
	// Battery is the energy to add. Its StoredWh is not used: stock is measured in the present.
	Battery BatteryFlow
	// Grid is the grid meter's energy to add, or nil if there is none.
	Grid *GridFlow
	// Price, with those of the Meters, replaces the slot's. If it is nil, they stay as they were.
	Price *controller.Price
	// Terms replace the slot's. If they are nil, they stay as they were.
	Terms *Terms
	// Measured lists the households whose energy is no longer an estimate. [CommonAccount] stands for the grid meter.
	Measured []string

	// rerated is set by [Book.Rerate], and takes the place of the whole slot.
	rerated *rerated
}

// GridFlow is what a grid meter has counted.
type GridFlow struct {
	ImportWh, ExportWh Wh
	Estimated          bool
}

// Unpriced gives the starts of the slots that still have an estimated price, oldest first. After
// two months a slot may be compacted, and its estimate stands.
func (b *Book) Unpriced() []time.Time { return slices.Clone(b.unpriced) }

func (b *Book) noteUnpriced(e *Entry) {
	for len(b.unpriced) > 0 && e.start.Sub(b.unpriced[0]) > MinKept-24*time.Hour {
		b.unpriced = b.unpriced[1:]
	}
	if change := e.site[estimatedPriceMarks]; change > 0 {
		b.unpriced = append(b.unpriced, e.start)
	} else if change < 0 {
		b.unpriced = slices.DeleteFunc(b.unpriced, e.start.Equal)
	}
}

// Correct settles a slot again with late energy added, and books the difference as a new entry.
// booked are all the entries made for that slot so far, as [Store.Slots] gives them.
// It is for a slot that was settled at the close. [Book.Revise] corrects slots under either rule.
func (b *Book) Correct(booked []Entry, late Late) (Entry, error) {
	if len(booked) == 0 || booked[0].kind != slotKind {
		return Entry{}, errors.New("correct a slot: it was never settled")
	}
	slot := Booked{Start: booked[0].start, End: booked[0].end, Entries: booked}
	if slot.settledAtUse() {
		return Entry{}, slot.cannotCorrect(errors.New("it was settled at use, so the slots after it must be settled again too; that takes Book.Revise"))
	}
	if b.mayBeDivided(slot) {
		return Entry{}, slot.cannotCorrect(errors.New("its period is closed, so the common account must be divided again; that takes Book.Revise"))
	}
	e, err := b.correctAtClose(slot, late, nil)
	if err != nil {
		return Entry{}, slot.cannotCorrect(err)
	}
	if err := b.applyCorrection(&e, slot); err != nil {
		return Entry{}, slot.cannotCorrect(err)
	}
	return e, nil
}

func (s Booked) cannotCorrect(cause error) error {
	return fmt.Errorf("correct the slot at %s: %w", s.Start.Format(time.RFC3339), cause)
}

// correctAtClose makes the correction of a slot under [AtClose], with the credits as they stand now.
// ownPeaksKW is nil, or has the true peaks of the slot's month.
func (b *Book) correctAtClose(booked Booked, late Late, ownPeaksKW []float64) (Entry, error) {
	old := booked.revisable()
	for _, it := range closingItems { // each correction pays for its own credit
		old.households[it] = nil
	}
	s, err := b.newSettlement(b.restate(booked, late))
	if err != nil {
		return Entry{}, err
	}
	b.settleAtClose(s, &old)
	e := booked.correctionTo(s, &old)
	b.chargeDemand(&e, s, ownPeaksKW)

	// The slot's measured stock stands, so what the credits now explain was no loss after all.
	for _, it := range []item{stockWh, openingWh, lossesWh, stockMeasuredMarks} {
		e.site[it] = 0
	}
	if modelledWh := e.total(creditInWh) - e.total(creditOutWh); b.toDate.site[stockMeasuredMarks] == 0 {
		e.site[stockWh] = modelledWh
	} else {
		e.site[lossesWh] = modelledWh
	}
	if booked.End.Before(b.atUseUntil) {
		e.payForCredit(new(e.clone()), &b.toDate, b.meanCostPerKWh)
	}
	return e, nil
}

// closingItems are what a correction of a slot under [AtClose] has paid for its credit, or changed in the close
// and the switch of rules that follow the slot.
var closingItems = []item{creditLossWh, creditBoughtWh, buyBackMoney, creditLeftWh, payOutMoney, creditSharedWh, creditCostMoney}

// revisable is what has been booked of a slot, without what settling it again does not give: the charges by
// time, the demand charge, which belongs to the month whichever slot's entry moved it, and the memos of corrections.
func (s Booked) revisable() amounts {
	old := s.total()
	for _, it := range []item{demandRateMoney, earlierPriceMarks} {
		old.site[it] = 0
	}
	memos := []item{earlierMoney, earlierEstimatedMarks, earlierEstimatedWh}
	for _, it := range slices.Concat([]item{demandMoney, aloneDemandMoney, demandSavedMoney}, memos, onceItems) {
		old.households[it] = nil
	}
	old.site[supplierMoney] = old.total(billItems...)
	old.site[batteryCostMoney] = old.total(extraItems...)
	return old
}

// correctionTo is the entry that takes a slot from its old amounts to those of a new settlement.
func (s Booked) correctionTo(again *settlement, old *amounts) Entry {
	e := again.entry()
	e.kind = correctionKind
	e.amounts = again.clone()
	e.add(old, -1)
	e.individual.replace(s.last().individual)
	e.site[savingSplitMarks] = 0
	if s.Entries[0].site[savingSplitMarks] == 0 { // with no old figure, the difference is unknown
		e.households[sharingSavedMoney] = nil
	}
	return e
}

// applyCorrection adds the memos that a statement needs of a correction, and applies it.
func (b *Book) applyCorrection(e *Entry, of Booked) error {
	if e.start.Before(b.closedUntil) {
		e.households[earlierMoney] = e.combined(e.width(), billItems...)
		e.noteEarlierEstimates()
		e.site[earlierPriceMarks] = e.site[estimatedPriceMarks]
	}
	if of.Entries[0].site[savingSplitMarks] == 0 {
		e.site[savingSplitMarks] = -1
	}
	e.dropZeros()
	e.spellOut(of, e.start.Before(b.closedUntil))
	return b.apply(*e)
}
