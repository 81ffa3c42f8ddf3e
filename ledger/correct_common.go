package ledger

import (
	"fmt"
	"maps"
	"time"
)

// dividedPeriod is a closed period whose common account had a key.
type dividedPeriod struct {
	start, end time.Time
	// division is as the corrections so far have left it, and passed is what that has booked in all.
	division division
	passed   amounts
	// change is the sum of the revision's corrections of its slots.
	change amounts
}

// noteDivision keeps the division of the period that a slot ends, if it ends one that has one.
func (r *revision) noteDivision(slot Booked) {
	var period *dividedPeriod
	for _, e := range slot.following {
		if e.division == nil || e.closesNoSlot() {
			continue
		}
		if period == nil {
			period = &dividedPeriod{start: e.start, end: e.end}
			r.divided = append(r.divided, period)
		}
		period.division = *e.division
		period.passed.book(commonMoney, e.households[commonMoney])
		period.passed.book(commonWh, e.households[commonWh])
	}
}

// noteChange adds a correction to the change of its period, if that was divided.
func (r *revision) noteChange(correction *Entry) {
	for _, period := range r.divided {
		if !correction.start.Before(period.start) && correction.start.Before(period.end) {
			period.change.add(&correction.amounts, 1)
		}
	}
}

// divideAgain divides the common account of each closed period that the revision has changed, by that period's key.
// So the difference reaches those who bore it then, whoever lives at the site now.
func (r *revision) divideAgain() error {
	for _, period := range r.divided {
		again := period.division.with(&period.change, r.book.accounts)
		if again.equals(period.division) {
			continue
		}
		again.key = again.keyWithNewcomers(r.book.accounts, r.newestKey)
		e := Entry{kind: divisionKind, start: period.start, end: period.end, division: &again}
		e.amounts = again.parts(r.book.accounts)
		e.add(&period.passed, -1)
		e.dropZeros()
		e.spellOutDivision(&period.passed)
		if err := r.book.apply(e); err != nil {
			return fmt.Errorf("divide the common account again for the period until %s: %w", period.end.Format(time.RFC3339), err)
		}
		r.keep(e)
	}
	return nil
}

// keyWithNewcomers is the division's key, with a newer key's weight for each household that it lacks:
// one whose move was entered only after the close.
func (d division) keyWithNewcomers(accounts []string, newer CommonKey) CommonKey {
	key := d.key
	if key.Divide != ByWeights {
		return key
	}
	key.Weights = map[string]float64{}
	for at, slots := range d.slots {
		id := homeOf(accounts[at])
		if weight, named := newer.Weights[id]; named && slots > 0 {
			key.Weights[id] = weight
		}
	}
	maps.Copy(key.Weights, d.key.Weights)
	return key
}

// mayBeDivided says whether a slot may belong to a closed period whose common account had a key.
func (b *Book) mayBeDivided(slot Booked) bool {
	hasHadKey := b.commonKey.Divide != "" || !isZero(b.toDate.households[commonMoney])
	return hasHadKey && slot.Start.Before(b.closedUntil)
}
