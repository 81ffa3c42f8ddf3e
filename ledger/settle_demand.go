package ledger

import (
	"cmp"
	"maps"
	"math"
	"time"

	"essd/controller"
)

// openMonths is how far back a correction can still move a demand charge.
const openMonths = 12

// month is what the demand charge of one calendar month rests on.
type month struct {
	// site is the peak at the connection, and bare what that would have been with no battery.
	site, bare peak
	// ratePerKW is that of the month's last slot, so a later rate does not reach back into it.
	ratePerKW int64
	// charged, alone and saved are what has been booked of demandMoney, aloneDemandMoney and demandSavedMoney.
	// They are replaced, and never changed in place.
	charged, alone, saved []int64
}

func (m *month) clone() *month {
	c := *m
	c.site, c.bare = m.site.clone(), m.bare.clone()
	return &c
}

func (m *month) charge(kW float64) int64 { return int64(math.Round(kW * float64(m.ratePerKW))) }

// aloneAt is what each of n accounts would pay alone for its own peak so far, at a rate that may be new.
func (m *month) aloneAt(ratePerKW int64, n int) []int64 {
	alone := padded(m.alone, n)
	if ratePerKW == m.ratePerKW || m.ratePerKW == 0 {
		return alone
	}
	return mapped(alone, func(_ int, money int64) int64 {
		return int64(math.Round(float64(money) / float64(m.ratePerKW) * float64(ratePerKW)))
	})
}

// bareImportWh is the net import that some amounts would have had with no battery.
func (a *amounts) bareImportWh() int64 {
	return a.site[gridImportWh] - a.site[gridExportWh] + a.batteriesWh()
}

// batteriesWh is the net discharge of all batteries, central and at the households.
func (a *amounts) batteriesWh() int64 {
	return a.site[dischargeWh] - a.site[chargeWh] + a.total(ownDischargeWh) - a.total(ownChargeWh)
}

// monthOf is the state of the month in which a time lies, or nil if no demand is charged in it.
func (b *Book) monthOf(t time.Time) (first time.Time, m *month) {
	first = Month.start(t, b.rules.Zone)
	m = b.months[first]
	isNew := m == nil && !t.Before(b.settledUntil)
	if isNew && b.rules.DemandChargePerKW > 0 && b.wholeSince(first) {
		m = &month{site: newPeak(), bare: newPeak()}
	}
	return first, m
}

// wholeSince says whether the book has seen every slot of the month that begins on a date.
func (b *Book) wholeSince(first time.Time) bool {
	return !midnightOn(first, b.rules.Zone).Before(b.compactedUntil)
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
//
// An own peak falls only to what ownPeaksKW says, which is nil unless the whole month has been read.
func (b *Book) chargeDemand(e *Entry, s *settlement, ownPeaksKW []float64) {
	_, booked := b.monthOf(e.start)
	if booked == nil {
		return
	}
	m, n := *booked, len(s.members)
	if e.kind == slotKind {
		chargePerKW := cmp.Or(s.DemandChargePerKW, &b.rules.DemandChargePerKW)
		m.ratePerKW = int64(math.Round(*chargePerKW * 1e6))
		e.site[demandRateMoney] = m.ratePerKW
	}
	alone := booked.aloneAt(m.ratePerKW, n)
	rerated := e.kind == correctionKind && e.site[demandRateMoney] != 0
	if rerated {
		m.ratePerKW += e.site[demandRateMoney]
	}
	for at, kW := range ownPeaksKW {
		if rerated || m.charge(kW) < alone[at] {
			alone[at] = m.charge(kW)
		}
	}
	for i, at := range s.places {
		alone[at] = max(alone[at], m.charge(e.span().meanKW(s.Meters[i].ownDemandWh())))
	}
	weights := weightsOr(alone, s.members)
	charged := apportion(m.charge(m.site.after(e.span(), e.site[gridImportWh])), weights)
	chargedBare := apportion(m.charge(m.bare.after(e.span(), e.bareImportWh())), weights)

	e.households[aloneDemandMoney] = minus(alone, padded(m.alone, n))
	e.households[demandMoney] = minus(charged, padded(m.charged, n))
	e.households[demandSavedMoney] = minus(minus(alone, chargedBare), padded(m.saved, n))
	e.site[supplierMoney] += e.total(demandMoney)
}

// ownDemandWh is the import by which a meter's own peak is measured.
func (m Meter) ownDemandWh() int64 {
	if m.Estimated && m.HasBattery { // half of the two readings may be missing
		return 0
	}
	behind, _ := m.withVirtual()
	importWh, _ := behind.withoutBattery()
	return importWh
}

// ownDemandsKW is each open account's own demand in a slot.
func (b *Book) ownDemandsKW(slot Slot) []float64 {
	demandsKW := make([]float64, len(b.accounts))
	for i, at := range b.placesOf(slot.Meters) {
		if at < len(demandsKW) {
			demandsKW[at] = span{slot.Start.Unix(), slot.End.Unix()}.meanKW(slot.Meters[i].ownDemandWh())
		}
	}
	return demandsKW
}

// noteDemand adds an entry to the state of its month, and forgets the months that can no longer be corrected.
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
	if e.kind == slotKind {
		m.ratePerKW = e.site[demandRateMoney]
	} else {
		m.ratePerKW += e.site[demandRateMoney]
	}
	m.site.add(e.span(), e.site[gridImportWh])
	m.bare.add(e.span(), e.bareImportWh())
	m.saved = plus(padded(m.saved, n), padded(e.households[demandSavedMoney], n))
	m.charged = plus(padded(m.charged, n), padded(e.households[demandMoney], n))
	m.alone = plus(padded(m.alone, n), padded(e.households[aloneDemandMoney], n))
}

// Peak is what has been settled of the peak of the month in which a time lies. It is zero without
// a demand charge.
func (b *Book) Peak(at time.Time) controller.Peak {
	first, m := b.monthOf(at)
	settled := controller.Peak{Until: time.Date(first.Year(), first.Month()+1, 1, 0, 0, 0, 0, b.rules.Zone)}
	if m != nil {
		settled.KW = m.site.kW
	}
	return settled
}
