package ledger

import (
	"maps"
	"math"
	"time"

	"essd/controller"
)

// openMonths is how far back a correction can still move a demand charge.
const openMonths = 12

// month is what the demand charge of one calendar month rests on.
type month struct {
	// importWh has each slot's import, since a correction can lower the highest. Its keys are
	// the slots' bounds in Unix seconds.
	importWh map[[2]int64]int64
	peakKW   float64
	// ratePerKW is that of the month's last slot, so a later rate does not reach back into it.
	ratePerKW int64
	// charged and alone are the amounts booked so far.
	charged, alone []int64
}

func meanKW(wh int64, slot [2]int64) float64 { return float64(wh) * 3.6 / float64(slot[1]-slot[0]) }

// peakAfter is the month's peak once an entry has been applied.
func (m *month) peakAfter(e *Entry) float64 {
	slot, change := [2]int64{e.start.Unix(), e.end.Unix()}, e.site[gridImportWh]
	peakKW := meanKW(m.importWh[slot]+change, slot)
	if change >= 0 || meanKW(m.importWh[slot], slot) < m.peakKW {
		return max(peakKW, m.peakKW)
	}
	for other, wh := range m.importWh {
		if other != slot {
			peakKW = max(peakKW, meanKW(wh, other))
		}
	}
	return peakKW
}

// monthOf is the state of the month in which a time lies, or nil if no demand is charged in it.
func (b *Book) monthOf(t time.Time) (first time.Time, m *month) {
	first = Month.start(t, b.rules.Zone)
	if m = b.months[first]; m == nil && b.rules.DemandChargePerKW > 0 && !t.Before(b.settledUntil) && b.wholeSince(first) {
		m = &month{importWh: map[[2]int64]int64{}}
	}
	return first, m
}

// wholeSince says whether the book has seen every slot of the month that begins on a date.
func (b *Book) wholeSince(first time.Time) bool {
	return !time.Date(first.Year(), first.Month(), 1, 0, 0, 0, 0, b.rules.Zone).Before(b.compactedUntil)
}

// canResumeAt says whether the book may skip the slots up to a time, in a journal that goes on at
// least to another. With a demand charge it must see every slot of the months that are still open.
func (b *Book) canResumeAt(skippedUntil, settledUntil time.Time) bool {
	lastSlot := Month.start(settledUntil.AddDate(0, 0, -1), b.rules.Zone) // no slot is longer than a day
	return b.rules.DemandChargePerKW <= 0 || Month.start(skippedUntil, b.rules.Zone).AddDate(0, openMonths, 0).Before(lastSlot)
}

// chargeDemand brings a month's demand charge up to date with an entry. Households bear it in
// proportion to their own peaks, which is what each would pay alone. Their parts in the site's
// highest slot would be a lottery, since a battery that shaves peaks makes many slots equally high.
func (b *Book) chargeDemand(e *Entry, slot Slot) {
	_, m := b.monthOf(e.start)
	if m == nil {
		return
	}
	n := len(b.accounts) + len(e.joined)
	ratePerKW := m.ratePerKW
	if e.kind == slotKind {
		ratePerKW = int64(math.Round(b.rules.DemandChargePerKW * 1e6))
		e.site[demandRateMoney] = ratePerKW
	}
	charge := func(kw float64) int64 { return int64(math.Round(kw * float64(ratePerKW))) }
	alone, members := padded(m.alone, n), make([]int64, n)
	for i, at := range b.placesOf(slot.Meters) {
		meter, _ := slot.Meters[i].withVirtual()
		importWh, _ := meter.withoutBattery()
		if meter.Estimated && meter.HasBattery { // half of the two readings may be missing, and an own peak never falls
			importWh = 0
		}
		alone[at], members[at] = max(alone[at], charge(meanKW(importWh, [2]int64{e.start.Unix(), e.end.Unix()}))), 1
	}
	e.households[aloneDemandMoney] = minus(alone, padded(m.alone, n))
	e.households[demandMoney] = minus(apportion(charge(m.peakAfter(e)), weightsOr(alone, members)), padded(m.charged, n))
	e.site[supplierMoney] += e.total(demandMoney)
}

func (b *Book) noteDemand(e *Entry) {
	first, m := b.monthOf(e.start)
	if m == nil {
		return
	}
	if b.months[first] == nil {
		maps.DeleteFunc(b.months, func(old time.Time, _ *month) bool { return old.AddDate(0, openMonths, 0).Before(first) })
		b.months[first] = m
	}
	n := len(b.accounts)
	if m.peakKW = m.peakAfter(e); e.kind == slotKind {
		m.ratePerKW = e.site[demandRateMoney]
	}
	m.importWh[[2]int64{e.start.Unix(), e.end.Unix()}] += e.site[gridImportWh]
	m.charged = plus(padded(m.charged, n), padded(e.households[demandMoney], n))
	m.alone = plus(padded(m.alone, n), padded(e.households[aloneDemandMoney], n))
}

// Peak is what has been settled of the peak of the month in which a time lies. It is zero without
// a demand charge.
func (b *Book) Peak(at time.Time) controller.Peak {
	first, m := b.monthOf(at)
	peak := controller.Peak{Until: time.Date(first.Year(), first.Month()+1, 1, 0, 0, 0, 0, b.rules.Zone)}
	if m != nil {
		peak.KW = m.peakKW
	}
	return peak
}
