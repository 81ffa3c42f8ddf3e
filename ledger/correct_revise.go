package ledger

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// Correction is the late news of the settled slot that begins at Start.
type Correction struct {
	Start time.Time
	Late  Late
}

// History is the settled slots of a journal. A [Store] is one.
type History interface {
	// EachSlot visits the slots that end after a time, oldest first, until visit gives an error.
	EachSlot(after time.Time, visit func(Booked) error) error
}

// Revise settles some slots again with their late news, each under the rule and the terms that it had, and books
// the differences as new entries. history must hold all of the book's entries. A slot has one correction at most.
//
// Under [AtUse], one slot's credits decide who buys from whom in the next. So every later slot is settled again
// too, and the accounts end as if the news had come on time. There is an entry for each slot that changes.
// The entries hold only together: store them in one [Store.Append]. On an error the book is unchanged.
func (b *Book) Revise(history History, corrections []Correction) ([]Entry, error) {
	if len(corrections) == 0 {
		return nil, nil
	}
	news := map[int64]*Late{} // by a slot's start, in Unix seconds
	for i, c := range corrections {
		if _, twice := news[c.Start.Unix()]; twice {
			return nil, fmt.Errorf("the slot at %s has two corrections", c.Start.UTC().Format(time.RFC3339))
		}
		news[c.Start.Unix()] = &corrections[i].Late
	}
	var entries []Entry
	r := b.newRevision()
	r.news = func(slot Booked) (*Late, error) { return news[slot.Start.Unix()], nil }
	r.keep = func(e Entry) { entries = append(entries, e) }

	first := slices.MinFunc(corrections, func(a, b Correction) int { return a.Start.Compare(b.Start) })
	err := r.rewind(history, first.Start)
	if err == nil && r.slotsWithNews < len(news) {
		err = fmt.Errorf("%d of them were never settled, or are compacted", len(news)-r.slotsWithNews)
	}
	if err != nil {
		return nil, fmt.Errorf("correct the slots from %s: %w", first.Start.UTC().Format(time.RFC3339), err)
	}
	if err := r.run(history, first.Start); err != nil {
		return nil, err
	}
	*b = *r.book
	return entries, nil
}

// revision is the work of one [Book.Revise] or [Book.Draft].
type revision struct {
	// book is a copy, which takes each new entry. So does keep.
	book *Book
	keep func(Entry)
	// news gives a slot's news, or nil.
	news          func(Booked) (*Late, error)
	slotsWithNews int
	// correct makes a slot's correction, which is empty if it needs none.
	correct func(slot Booked, late Late, hasNews bool) (Entry, error)
	// past is nil unless the closes under [AtClose] are done again. It starts from what rewind has seen.
	past            *past
	firstClose      *Entry
	hasSlotsAtClose bool
	// before is the accounts to date as they should have stood before the slot at hand, and drift is how far
	// settling at use again has moved that from what was booked.
	before, drift amounts
	// ownPeaksKW has each account's true peak, for the months in which the news lower one.
	ownPeaksKW map[time.Time][]float64
	// divided are the closed periods, from the first slot on, whose common account had a key.
	divided []*dividedPeriod
	// newestKey has the weights of the households that such a period's key lacks.
	newestKey CommonKey
}

func (b *Book) newRevision() *revision {
	r := &revision{book: b.clone(), before: b.toDate.clone(), ownPeaksKW: map[time.Time][]float64{}}
	r.correct = r.correctLate
	r.newestKey = b.commonKey
	return r
}

// rewind takes the accounts back to a time, counts the slots with news, and checks that the history reaches the book's end.
func (r *revision) rewind(history History, to time.Time) error {
	until := r.book.settledUntil
	err := history.EachSlot(to, func(slot Booked) error {
		slot.addTo(&r.before, -1)
		until = slot.End
		r.noteDivision(slot)
		r.noteRule(slot)
		late, err := r.news(slot)
		if late != nil {
			r.slotsWithNews++
			r.noteLoweredPeak(slot, *late)
		}
		return err
	})
	if err == nil && !until.Equal(r.book.settledUntil) {
		return errors.New("the history lacks the last slots of the book")
	}
	return err
}

// run corrects the slots from the time that the revision has been rewound to.
func (r *revision) run(history History, from time.Time) error {
	if err := r.findOwnPeaks(history); err != nil {
		return fmt.Errorf("correct the demand charge: %w", err)
	}
	if err := history.EachSlot(from, r.revise); err != nil {
		return err
	}
	if err := r.book.checkCredits(&amounts{}); err != nil {
		return fmt.Errorf("correct the slots from %s: %w", from.UTC().Format(time.RFC3339), err)
	}
	return r.divideAgain()
}

// lateOf is a slot's news, which are empty unless it has some.
func (r *revision) lateOf(slot Booked) (late Late, hasNews bool, err error) {
	news, err := r.news(slot)
	if news == nil {
		return Late{}, false, err
	}
	return *news, true, err
}

// noteLoweredPeak asks for a month's own peaks to be found again, if the news lower one that a slot had set.
func (r *revision) noteLoweredPeak(slot Booked, late Late) {
	first, m := r.book.monthOf(slot.Start)
	if m == nil {
		return
	}
	nowKW := r.book.ownDemandsKW(r.book.restate(slot, late))
	for at, kW := range r.book.ownDemandsKW(r.book.restate(slot, Late{})) {
		if nowKW[at] < kW && at < len(m.alone) && m.charge(kW) >= m.alone[at] {
			r.ownPeaksKW[first] = make([]float64, len(nowKW))
			return
		}
	}
}

// findOwnPeaks reads the months whose own peaks are asked for, with the news.
func (r *revision) findOwnPeaks(history History) error {
	for first, peaksKW := range r.ownPeaksKW {
		err := history.EachSlot(midnightOn(first, r.book.rules.Zone), func(slot Booked) error {
			month := Month.start(slot.Start, r.book.rules.Zone)
			if month.After(first) {
				return errEnough
			}
			if month.Before(first) {
				return nil
			}
			late, _, err := r.lateOf(slot)
			for at, kW := range r.book.ownDemandsKW(r.book.restate(slot, late)) {
				peaksKW[at] = max(peaksKW[at], kW)
			}
			return err
		})
		if err != nil && !errors.Is(err, errEnough) {
			return err
		}
	}
	return nil
}

// revise books the correction of one slot, if it needs one.
func (r *revision) revise(slot Booked) error {
	late, hasNews, err := r.lateOf(slot)
	if err != nil {
		return err
	}
	e, err := r.correct(slot, late, hasNews)
	if err != nil {
		return slot.cannotCorrect(err)
	}
	if changed := e.dropZeros(); changed || late.Price != nil || late.Terms != nil || slot.emptyHomesDiffer(&e) {
		if err := r.book.applyCorrection(&e, slot); err != nil {
			return slot.cannotCorrect(err)
		}
		r.keep(e)
		r.noteChange(&e)
	}
	slot.addTo(&r.before, 1)
	r.before.add(&e.amounts, 1)
	return nil
}

// correctLate makes a slot's correction for late news.
func (r *revision) correctLate(slot Booked, late Late, hasNews bool) (Entry, error) {
	switch {
	case slot.settledAtUse():
		return r.correctAtUse(slot, late, hasNews)
	case hasNews:
		return r.book.correctAtClose(slot, late, r.ownPeaksIn(slot))
	default:
		return Entry{}, nil
	}
}

func (r *revision) ownPeaksIn(slot Booked) []float64 {
	return r.ownPeaksKW[Month.start(slot.Start, r.book.rules.Zone)]
}

// correctAtUse makes the correction of a slot under [AtUse], with the credits as they should have stood before it.
func (r *revision) correctAtUse(booked Booked, late Late, hasNews bool) (Entry, error) {
	slot, old := r.book.restate(booked, late), booked.revisable()
	if old.site[stockMeasuredMarks] != 0 {
		slot.Battery.StoredWh = new(Wh(r.before.site[stockWh] - r.drift.site[stockWh] + old.site[stockWh]))
	}
	s, err := r.book.newSettlement(slot)
	if err != nil {
		return Entry{}, err
	}
	n := len(s.members)
	// The slot keeps the shares that it was booked with, unless a rerating has found other residents.
	standing := plus(r.before.combined(n, shareWeight), booked.combined(n, shareWeight))
	shares := minus(standing, r.drift.combined(n, shareWeight))
	if late.rerated != nil && late.rerated.moved {
		shares = s.shares()
	}
	s.settleAtUse(&r.before, shares, r.book.rules.Zone)
	e := booked.correctionTo(s, &old)
	e.households[shareWeight] = minus(shares, standing)
	if hasNews {
		r.book.recharge(&e, s, booked, late.rerated)
		r.book.chargeDemand(&e, s, r.ownPeaksIn(booked))
	}
	r.redoFollowing(booked, &e.amounts, n)
	r.drift.add(&e.amounts, 1)
	return e, nil
}

// redoFollowing adds to a slot's correction what it changes in the gifts and the close that came before the
// next slot. A gift is cut to what the giver then has, and a leaver's credit is taken over as it then is.
func (r *revision) redoFollowing(slot Booked, correction *amounts, accounts int) {
	r.past.addSlot(slot, correction)
	if len(slot.following) == 0 {
		return
	}
	now := r.before.clone()
	now.add(new(slot.total()), 1)
	now.add(correction, 1)
	staying := plus(minus(slot.combined(accounts, memberMarks), slot.combined(accounts, leavingMarks)), correction.staying(accounts))
	for _, e := range slot.following {
		var again amounts
		held := holdings{before: &now, change: &again, accounts: accounts}
		giftWh := e.households[creditGiftWh]
		switch {
		case e.kind == closeKind:
			if slot.settledAtUse() {
				held.close(staying)
			} else {
				again = r.past.close(&now, staying)
			}
			r.past.beginPeriod()
			again.households[topUpMoney] = e.households[topUpMoney] // the next close makes it up
			again.keepPassedOn(&e.amounts)                          // divideAgain and the next close make that up
		case !isZero(giftWh) && slot.settledAtUse():
			held.give(slices.Index(giftWh, slices.Min(giftWh)), slices.Index(giftWh, slices.Max(giftWh)), slices.Max(giftWh))
		case e.kind == switchKind && r.past != nil:
			again = r.past.switchRule(&e, slot.rule(), &now, staying)
		case e.kind == switchKind && slot.End.Before(r.book.atUseUntil):
			r.stopDrift(correction, &now, e.price.Import)
			return
		case e.kind == switchKind:
			return
		default:
			again = e.amounts
		}
		now.add(&again, 1)
		correction.add(&again, 1)
		correction.add(&e.amounts, -1)
	}
}

// stopDrift completes the last correction before a switch to [AtClose] that was later undone. It leaves the
// credits as they were booked, since the slots at use after that rest on them.
func (r *revision) stopDrift(correction, toDate *amounts, meanCostPerKWh float64) {
	drift := r.drift.clone()
	drift.add(correction, 1)
	correction.payForCredit(&drift, toDate, meanCostPerKWh)
	for _, it := range append([]item{creditCostMoney}, claimItems...) {
		correction.book(it, negated(drift.households[it]))
	}
}
