package ledger

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"essd/controller"
)

// Late is what became known only after its slot had been settled.
type Late struct {
	// Meters lists every present member, as in a [Slot], with the energy to add.
	Meters []Meter
	// Battery is the energy to add. Its StoredWh is not used: stock is measured in the present.
	Battery BatteryFlow
	// Grid is the grid meter's energy to add, or nil if there is no news of it.
	Grid *GridFlow
	// Price, with those of the Meters, replaces the slot's. If it is nil, they stay as they were.
	Price *controller.Price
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
func (b *Book) Correct(booked []Entry, late Late) (Entry, error) {
	if len(booked) == 0 || booked[0].kind != slotKind {
		return Entry{}, errors.New("correct a slot: it was never settled")
	}
	var old amounts
	for _, e := range booked {
		old.add(&e.amounts, 1)
	}
	last := booked[len(booked)-1]
	slot := b.restate(last, &old, late).withCommon().withOperator()

	// The demand charge belongs to the month, whichever slot's entry moved it.
	old.site[supplierMoney] -= old.total(demandMoney, standingMoney)
	old.site[demandRateMoney], old.site[batteryCostMoney], old.site[earlierPriceMarks] = 0, 0, 0
	for _, it := range append([]item{demandMoney, aloneDemandMoney, earlierMoney}, onceItems...) {
		old.households[it] = nil
	}
	e, err := b.settle(slot, &old)
	if err == nil {
		e.kind = correctionKind
		e.add(&old, -1)
		e.individual.replace(last.individual)
		b.chargeDemand(&e, slot)
		if e.start.Before(b.closedUntil) {
			e.households[earlierMoney], e.site[earlierPriceMarks] = e.combined(e.width(), billItems...), e.site[estimatedPriceMarks]
		}
		// The slot's measured stock stands, so what the credits now explain was no loss after all.
		for _, it := range []item{stockWh, openingWh, lossesWh, gaugedMarks} {
			e.site[it] = 0
		}
		if modelled := e.total(creditInWh) - e.total(creditOutWh); b.toDate.site[gaugedMarks] == 0 {
			e.site[stockWh] = modelled
		} else {
			e.site[lossesWh] = modelled
		}
		err = b.apply(e)
	}
	if err != nil {
		return Entry{}, fmt.Errorf("correct the slot at %s: %w", booked[0].start.Format(time.RFC3339), err)
	}
	return e, nil
}

// restate reads a slot's measurements back from its amounts, and adds the late energy.
func (b *Book) restate(last Entry, old *amounts, late Late) Slot {
	n := len(b.accounts)
	imports := old.combined(n, fromNeighboursWh, fromBatteryWh, fromGridWh)
	exports := old.combined(n, toNeighboursWh, toBatteryWh, toGridWh)
	slot := Slot{Start: last.start, End: last.end, Price: last.price, PriceEstimated: old.site[estimatedPriceMarks] != 0}
	if late.Price != nil {
		slot.Price, slot.PriceEstimated = *late.Price, false
	}

	if last.individual != nil {
		slot.Individual = &last.individual.Transfers
	}
	if old.site[rentedMarks] != 0 {
		slot.RentPerKWhDay = new(0.0) // the rent is booked already
	}

	listed, knowsMembers := make([]bool, n), old.total(memberMarks) > 0
	if at, open := b.place[CommonAccount]; open && old.site[gridMeteredMarks] != 0 {
		listed[at], slot.GridEstimated = true, old.of(estimatedMarks, at) != 0 // it is what the others leave, and is worked out afresh
	}
	restated := func(m Meter, at int) Meter {
		usedWh, spareWh := old.of(solarUsedWh, at), old.of(solarSpareWh, at)
		m.ImportWh, m.ExportWh, m.SolarWh = m.ImportWh+Wh(imports[at]+usedWh), m.ExportWh+Wh(exports[at]-spareWh), m.SolarWh+Wh(usedWh+spareWh)
		m.OwnChargeWh, m.OwnDischargeWh = m.OwnChargeWh+Wh(old.of(ownChargeWh, at)), m.OwnDischargeWh+Wh(old.of(ownDischargeWh, at))
		m.Virtual = Virtual{ChargeWh: Wh(old.of(virtualChargeWh, at)), DischargeWh: Wh(old.of(virtualDischargeWh, at))}
		m = m.withoutVirtual(Wh(old.of(virtualNettedWh, at)))
		m.Estimated = m.Estimated || old.of(estimatedMarks, at) != 0
		if terms := last.individual; terms != nil && at < len(terms.tariffOf) && (late.Price == nil || m.Price == nil) {
			m.Price = &terms.tariffs[terms.tariffOf[at]]
		}
		return m
	}
	// Who lived there then takes part, and who has energy: not who has come since.
	for _, m := range slot.residents(late.Meters) {
		at, known := b.place[m.Household]
		if known {
			listed[at], m = true, restated(m, at)
		}
		if m.HasEnergy() || !knowsMembers || known && old.of(memberMarks, at) != 0 {
			slot.Meters = append(slot.Meters, m)
		}
	}
	for at, id := range b.accounts {
		if m := restated(Meter{Household: id}, at); !listed[at] && (m.HasEnergy() || old.of(memberMarks, at) != 0) {
			slot.Meters = append(slot.Meters, m)
		}
	}
	if len(slot.Meters) == 0 {
		slot.Meters = []Meter{{Household: CommonAccount}}
	}

	slot.Battery = BatteryFlow{
		ChargeWh:    late.Battery.ChargeWh + Wh(old.site[chargeWh]),
		DischargeWh: late.Battery.DischargeWh + Wh(old.site[dischargeWh]),
		CellsInWh:   late.Battery.CellsInWh + Wh(old.total(creditInWh)),
		CellsOutWh:  late.Battery.CellsOutWh + Wh(old.total(creditOutWh)-old.site[peukertWh]),
		PeukertWh:   late.Battery.PeukertWh + Wh(old.site[peukertWh]),
		LossFreeWh:  late.Battery.LossFreeWh + Wh(old.site[lossFreeWh]),
		Estimated:   late.Battery.Estimated || old.site[estimatedSiteMarks] != 0,
	}

	if slot.GridMetered = old.site[gridMeteredMarks] != 0; slot.GridMetered {
		slot.GridImportWh, slot.GridExportWh = Wh(old.site[gridImportWh]), Wh(old.site[gridExportWh])
	}
	if g := late.Grid; g != nil {
		slot.GridMetered, slot.GridImportWh, slot.GridExportWh = true, slot.GridImportWh+g.ImportWh, slot.GridExportWh+g.ExportWh
		slot.GridEstimated = slot.GridEstimated || g.Estimated
	}
	if !slot.GridMetered {
		slot.DeriveGrid(Wh(min(old.site[gridImportWh], old.site[gridExportWh])))
	}
	return slot
}
