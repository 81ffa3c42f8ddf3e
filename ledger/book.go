package ledger

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"essd/controller"
)

// Rules are a site's choices about its accounts. They shape new entries only.
type Rules struct {
	// Sharing divides scarce power and room under [AtClose].
	Sharing controller.Sharing
	Period  Period
	// DemandChargePerKW is paid on each calendar month's highest mean import over a slot.
	DemandChargePerKW float64
	// Zone is where billing periods and months begin and end. Nil means UTC.
	Zone *time.Location
}

// Book is the sum of a journal's entries, and makes the next ones. It is not safe for concurrent use.
type Book struct { // a new field belongs in encoding_checkpoint.go and in clone too
	rules    Rules
	accounts []string
	place    map[string]int

	toDate, period amounts
	// earlier is the part of period that corrects closed periods. A compacted period does not have it.
	earlier amounts
	// lines is period again, as quantities at prices.
	lines lineTable
	// commonKey is that of the last slot. It is replaced, and never changed in place.
	commonKey CommonKey
	// meanCostPerKWh is the mean cost of the energy stored in the last period that stored any, under [AtClose].
	meanCostPerKWh float64
	// dailyUse has each household's draw from the battery on the last seven UTC days.
	dailyUse [7]struct {
		day int64
		wh  []int64
	}
	// months has what the demand charge needs of the last year, and sentWh who has sent whom how much.
	months map[time.Time]*month
	sentWh transferMatrix

	// unpriced are the starts of the recent slots that were settled at an estimated price.
	unpriced []time.Time
	notes    noteLog
	// staying is 1 for each household that lives at the site after the last slot.
	staying []int64
	// counters says where the households' meters stand, and official which of their slots are trued up.
	counters counterStates
	official []Official

	outline
	// closedSlots of the slots belong to closed periods.
	slots, closedSlots         int
	firstStart, compactedUntil time.Time
	// atUseUntil is the end of the last slot that was settled at use.
	atUseUntil time.Time
	// closedTotals is the digest of the closed periods' totals.
	closedTotals link
}

// outline is how far a book has come.
type outline struct {
	// closes counts the closed periods.
	closes                    int
	closedUntil, settledUntil time.Time
}

// NewBook makes an empty book that is kept only in memory, as for a backtest. [Open] gives the book of a stored ledger.
func NewBook(rules Rules) *Book {
	if rules.Zone == nil {
		rules.Zone = time.UTC
	}
	return &Book{rules: rules, place: map[string]int{}, months: map[time.Time]*month{}}
}

// SettledUntil is the end of the last settled slot, or the zero time if there is none.
func (b *Book) SettledUntil() time.Time { return b.settledUntil }

// Settle books a slot, and closes the billing period if the slot ends it. Slots must come in
// order, and each settles once. If the slot cannot be booked, the book is unchanged. If only the close
// fails, the slot's entries are given with the error, and [Book.Close] can be tried again.
func (b *Book) Settle(slot Slot) ([]Entry, error) {
	entries, err := b.slotEntries(slot)
	for i := 0; i < len(entries) && err == nil; i++ {
		err = b.admit(&entries[i])
	}
	if err != nil {
		return nil, fmt.Errorf("settle the slot at %s: %w", slot.Start.UTC().Format(time.RFC3339), err)
	}
	for i := range entries {
		b.add(&entries[i])
	}
	if b.rules.Period.start(slot.Start, b.rules.Zone).Equal(b.rules.Period.start(slot.End, b.rules.Zone)) {
		return entries, nil
	}
	closing, err := b.Close()
	return append(entries, closing...), err
}

// slotEntries makes a slot's entry, after one for the switch if the slot is the first under another rule.
// It does not change the book.
func (b *Book) slotEntries(slot Slot) ([]Entry, error) {
	slot.empty = emptyHomesAmong(slot.Meters)
	slot.Meters = slot.residents(slot.Meters)
	slot = slot.withCommon().withOperator()
	slot.Settlement = b.ruleFor(slot)
	s, err := b.newSettlement(slot)
	if err != nil {
		return nil, err
	}
	var entries []Entry
	before := &b.toDate
	if b.slots > 0 && slot.Settlement != b.Settlement() {
		entries = append(entries, b.switching(slot.Settlement, s.shares()))
		before = new(before.clone())
		before.add(&entries[0].amounts, 1)
	}
	if slot.Settlement == AtUse {
		shares := s.shares()
		s.settleAtUse(before, shares, b.rules.Zone)
		s.households[shareWeight] = minus(shares, before.combined(len(shares), shareWeight))
	} else {
		b.settleAtClose(s, &amounts{})
		s.bookStock(before)
	}
	e := s.entry()
	b.chargeDemand(&e, s, nil)
	b.chargeFixed(&e, s)
	e.commonKey = b.commonKey.changedTo(slot.Common)
	e.dropZeros()
	b.followCounters(&e, slot.Counters)
	return append(entries, e), nil
}

// Note records a note in the book, and gives the entry to store. A note moves no energy and no money.
func (b *Book) Note(n Note) Entry {
	n.Time = n.Time.UTC().Truncate(time.Second)
	b.notes.add(n)
	return Entry{kind: noteKind, start: n.Time, end: n.Time, notes: []Note{n}}
}

// placesOf gives the place of each meter's account in the columns. Newcomers get the next places, in order.
func (b *Book) placesOf(meters []Meter) []int {
	places := make([]int, len(meters))
	next := len(b.accounts)
	for i, m := range meters {
		if i < len(b.accounts) && b.accounts[i] == m.Household { // as nearly always, which spares the look-up
			places[i] = i
			continue
		}
		place, known := b.place[m.Household]
		if !known {
			place = next
			next++
		}
		places[i] = place
	}
	return places
}

// apply checks an entry and adds it to the book. Settling, loading and auditing all take these two steps.
func (b *Book) apply(e Entry) error {
	if err := b.admit(&e); err != nil {
		return err
	}
	b.add(&e)
	return nil
}

func (b *Book) open(accounts []string) {
	for _, id := range accounts {
		b.place[id] = len(b.accounts)
		b.accounts = append(b.accounts, id)
	}
}

// add adds an entry that has been admitted.
func (b *Book) add(e *Entry) {
	b.open(e.joined)
	b.toDate.add(&e.amounts, 1)
	b.notes.add(e.notes...)
	b.counters.add(e.allCounterEvents())
	b.official = joinOfficial(b.official, e.official)
	b.notePassing(e)
	switch e.kind {
	case closeKind:
		b.closedTotals = b.totalsDigest(e)
		b.meanCostPerKWh = b.periodCostPerKWh()
		b.period, b.lines = amounts{}, b.lines.next()
		b.closedUntil, b.closedSlots = e.end, b.slots
		b.closes++
		b.notes.closePeriod()
		b.closeCounters()
		return
	case totalKind:
		b.advance(e, e.replaced.slots)
		b.compactedUntil = e.end
	case slotKind, correctionKind:
		b.noteUse(e)
		b.noteDemand(e)
		b.noteUnpriced(e)
		if e.kind == slotKind {
			b.advance(e, 1)
			b.staying = e.staying(len(b.accounts))
		} else if e.end.Equal(b.settledUntil) {
			b.staying = plus(padded(b.staying, len(b.accounts)), e.staying(len(b.accounts)))
		}
	case switchKind:
		b.meanCostPerKWh = e.price.Import
	case manualKind:
		b.meanCostPerKWh = cmp.Or(e.price.Import, b.meanCostPerKWh) // only the end of a rerating has a price
	case noteKind, divisionKind:
	}
	b.period.add(&e.amounts, 1)
	b.lines.add(e, e.correctsClosed(b.closedUntil))
	if e.individual != nil {
		b.sentWh.add(e.individual.trades, len(b.accounts))
	}
}

// advance moves the book past an entry that stands for so many slots.
func (b *Book) advance(e *Entry, slots int) {
	if b.slots == 0 {
		b.firstStart, b.closedUntil = e.start, e.start
	}
	b.slots += slots
	b.settledUntil = e.end
	if e.site[atUseMarks] > 0 {
		b.atUseUntil = e.end
	}
}

// admit checks that an entry can be the next.
func (b *Book) admit(e *Entry) error {
	switch {
	case (e.kind == slotKind || e.kind == totalKind) && e.start.Before(b.settledUntil):
		return fmt.Errorf("the accounts are already settled until %s", b.settledUntil.Format(time.RFC3339))
	case (e.kind == correctionKind || e.kind == closeKind || e.kind == divisionKind) && e.end.After(b.settledUntil):
		return errors.New("it concerns a time that is not settled yet")
	case max(e.width(), e.individual.width(), e.linesWidth(), e.countersWidth()) > len(b.accounts)+len(e.joined):
		return errors.New("it names an account that was never opened")
	case b.opensTwice(e.joined):
		return errors.New("it opens an account twice")
	}
	if err := e.checkBalanced(); err != nil {
		return err
	}
	if err := e.checkLines(); err != nil {
		return err
	}
	switch e.kind {
	case totalKind: // its trades are proportions only
		return nil
	case closeKind:
		return b.checkClose(e)
	default:
		return e.individual.checkAgainst(&e.amounts)
	}
}

// opensTwice says whether any of some new accounts is open already, or is named twice.
func (b *Book) opensTwice(joined []string) bool {
	seen := make(map[string]bool, len(joined))
	for _, id := range joined {
		if _, open := b.place[id]; open || seen[id] {
			return true
		}
		seen[id] = true
	}
	return false
}

// clone is a copy that can take corrections without changing the book.
func (b *Book) clone() *Book {
	c := *b
	c.accounts, c.place = slices.Clone(b.accounts), maps.Clone(b.place)
	c.toDate, c.period = b.toDate.clone(), b.period.clone()
	c.earlier = b.earlier.clone()
	c.lines = b.lines.clone()
	c.unpriced = slices.Clone(b.unpriced)
	c.counters = slices.Clone(b.counters)
	c.notes.latest, c.notes.forStatements = slices.Clone(b.notes.latest), slices.Clone(b.notes.forStatements)
	for i, use := range b.dailyUse {
		c.dailyUse[i].wh = slices.Clone(use.wh)
	}
	c.months = make(map[time.Time]*month, len(b.months))
	for first, m := range b.months {
		c.months[first] = m.clone()
	}
	c.sentWh = slices.Clone(b.sentWh)
	for from, row := range b.sentWh {
		c.sentWh[from] = slices.Clone(row)
	}
	return &c
}

// mark is 1 for true and 0 for false, which is how a column holds a flag.
func mark(set bool) int64 {
	if set {
		return 1
	}
	return 0
}
