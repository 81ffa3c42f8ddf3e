package daemon

// This part of the auditor holds each household's bill against the energy that truly flowed, slot by slot.

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

// The items of a household that a bill is checked by, as docs/reference/ledger.md numbers them.
const (
	fromNeighboursItem, fromBatteryItem, fromGridItem = 0, 1, 2
	toNeighboursItem, toBatteryItem, toGridItem       = 3, 4, 5
	boughtItem, soldItem                              = 6, 7
	aloneItem                                         = 20
	purchasedItem, purchaseMoneyItem                  = 48, 50
)

// energyMoneyItems are what a household pays the grid and its neighbours in a slot.
var energyMoneyItems = []int64{12, 13, 14, 15, 16}

// trueCount is what a household's meter truly stood at, at the edge of a slot.
type trueCount struct {
	importWh, exportWh float64
	// seen means that essd had a true reading of it, at the right time, and no cause to lose that.
	seen bool
}

// bookedSlot is the sum of a slot's settlement and its corrections.
type bookedSlot struct {
	start, end int64
	// amounts is by household and item.
	amounts map[string]map[int64]float64
}

func (s bookedSlot) sum(id string, items ...int64) (total float64) {
	for _, item := range items {
		total += s.amounts[id][item]
	}
	return total
}

func (s bookedSlot) importWh(id string) float64 {
	return s.sum(id, fromNeighboursItem, fromBatteryItem, fromGridItem, solarUsedItem)
}

func (s bookedSlot) exportWh(id string) float64 {
	return s.sum(id, toNeighboursItem, toBatteryItem, toGridItem) - s.sum(id, solarSpareItem)
}

func bookedSlots(journal []record) (slots []bookedSlot) {
	var ids []string
	byStart := map[int64]int{}
	for _, r := range journal {
		ids = append(ids, r.opened...)
		if r.kind == slotEntry {
			byStart[r.start] = len(slots)
			slots = append(slots, bookedSlot{r.start, r.start + r.seconds, map[string]map[int64]float64{}})
		}
		at, settled := byStart[r.start]
		if !settled || r.kind != slotEntry && r.kind != correctionEntry {
			continue
		}
		for item, column := range r.columns {
			for i, amount := range column {
				if slots[at].amounts[ids[i]] == nil {
					slots[at].amounts[ids[i]] = map[int64]float64{}
				}
				slots[at].amounts[ids[i]][item] += float64(amount)
			}
		}
	}
	return slots
}

// auditBills gives the first fault of each household, and how many of their slots it has priced. Between
// any two edges that essd has seen, the booked energy must be the true one. Where those are the edges of one
// slot, so must the money. Within a gap essd can only estimate.
func auditBills(journal []record, happened truth) (faults []string, priced int) {
	slots := bookedSlots(journal)
	for _, id := range slices.Sorted(maps.Keys(happened.counts)) {
		counts := happened.counts[id]
		var from *trueCount
		var first int
		for i, s := range slots {
			if start := counts[s.start]; start.seen {
				from, first = &start, i
			}
			until := counts[s.end]
			if from == nil || !until.seen {
				continue
			}
			importWh, exportWh := until.importWh-from.importWh, until.exportWh-from.exportWh
			fault := checkEnergy(slots[first:i+1], id, importWh, exportWh)
			if fault == "" && first == i {
				fault = checkMoney(s, id, importWh, exportWh, happened.prices(s.start))
				priced++
			}
			if fault != "" {
				faults = append(faults, fmt.Sprintf("%s, from %d to %d: %s", id, slots[first].start, s.end, fault))
				break
			}
		}
	}
	return faults, priced
}

// roundingWh allows for counters that show whole Wh.
const roundingWh = 1.01

func checkEnergy(slots []bookedSlot, id string, importWh, exportWh float64) string {
	var bookedImportWh, bookedExportWh float64
	for _, s := range slots {
		bookedImportWh += s.importWh(id)
		bookedExportWh += s.exportWh(id)
	}
	switch {
	case math.Abs(bookedImportWh-importWh) > roundingWh:
		return fmt.Sprintf("it is billed for %.0f Wh, and used %.1f", bookedImportWh, importWh)
	case math.Abs(bookedExportWh-exportWh) > roundingWh:
		return fmt.Sprintf("it is paid for %.0f Wh, and gave %.1f", bookedExportWh, exportWh)
	}
	return ""
}

// truePrices are in millionths for each Wh.
type truePrices struct{ importPerWh, exportPerWh float64 }

// checkMoney works a slot's bill out from the true energy. It takes from the ledger only how much
// of that went by way of the neighbours, the array and the battery.
func checkMoney(s bookedSlot, id string, importWh, exportWh float64, p truePrices) string {
	deficitWh, surplusWh := importWh-s.sum(id, solarUsedItem), exportWh+s.sum(id, solarSpareItem)
	fromGridWh := deficitWh - s.sum(id, fromNeighboursItem, fromBatteryItem) + s.sum(id, boughtItem)
	toGridWh := surplusWh - s.sum(id, toNeighboursItem, toBatteryItem) + s.sum(id, soldItem)
	tradedWh := s.sum(id, fromNeighboursItem) - s.sum(id, toNeighboursItem)
	bill := fromGridWh*p.importPerWh - toGridWh*p.exportPerWh + tradedWh*(p.importPerWh+p.exportPerWh)/2
	alone := deficitWh*p.importPerWh - surplusWh*p.exportPerWh

	within := roundingWh*(math.Abs(p.importPerWh)+math.Abs(p.exportPerWh)) + 5
	switch {
	case math.Abs(s.sum(id, energyMoneyItems...)-bill) > within:
		return fmt.Sprintf("its bill is %.0f millionths, and its true energy costs %.0f", s.sum(id, energyMoneyItems...), bill)
	case math.Abs(s.sum(id, aloneItem)-alone) > within:
		return fmt.Sprintf("alone it is said to pay %.0f millionths, and would pay %.0f", s.sum(id, aloneItem), alone)
	case s.sum(id, purchaseMoneyItem) > s.sum(id, purchasedItem)*p.importPerWh+within:
		return fmt.Sprintf("it pays %.0f millionths for %.0f Wh of others' credit, which is more than the grid asks", s.sum(id, purchaseMoneyItem), s.sum(id, purchasedItem))
	}
	return ""
}
