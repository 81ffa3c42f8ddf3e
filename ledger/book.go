package ledger

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"essd/controller"
)

// Rules are a site's choices about its accounts. They shape new entries only.
type Rules struct {
	Sharing controller.Sharing
	Period  Period
	// DemandChargePerKW is paid on each calendar month's highest mean import over a slot.
	DemandChargePerKW float64
	// Zone is where billing periods and months begin and end. Nil means UTC.
	Zone *time.Location
}

// Book is the sum of a journal's entries, and makes the next ones. It is not safe for concurrent use.
type Book struct { // a new field belongs in checkpoint.go too
	rules    Rules
	accounts []string
	place    map[string]int

	toDate, period amounts
	// meanCostPerKWh is the mean cost of the energy stored in the last period that stored any.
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

	outline
	slots                      int
	firstStart, compactedUntil time.Time
}

// outline is how far a book has come.
type outline struct {
	// closes counts the closed periods.
	closes                    int
	closedUntil, settledUntil time.Time
}

// NewBook makes an empty book.
func NewBook(rules Rules) *Book {
	if rules.Zone == nil {
		rules.Zone = time.UTC
	}
	return &Book{rules: rules, place: map[string]int{}, months: map[time.Time]*month{}}
}

// SettledUntil is the end of the last settled slot, or the zero time if there is none.
func (b *Book) SettledUntil() time.Time { return b.settledUntil }

// Settle books a slot, and closes the billing period if the slot ends it. Slots must come in
// order, and each settles once. On an error the book is unchanged.
func (b *Book) Settle(slot Slot) ([]Entry, error) {
	slot.Meters = slot.residents(slot.Meters)
	slot = slot.withCommon().withOperator()
	e, err := b.settle(slot, &amounts{})
	if err == nil {
		b.gauge(&e, slot.Battery.StoredWh)
		b.chargeDemand(&e, slot)
		b.chargeFixed(&e, slot)
		err = b.apply(e)
	}
	if err != nil {
		return nil, fmt.Errorf("settle the slot at %s: %w", slot.Start.UTC().Format(time.RFC3339), err)
	}
	if b.rules.Period.start(slot.Start, b.rules.Zone).Equal(b.rules.Period.start(slot.End, b.rules.Zone)) {
		return []Entry{e}, nil
	}
	closing, err := b.Close()
	return append([]Entry{e}, closing...), err
}

// Note records something in the journal. It moves no energy and no money.
func (b *Book) Note(n Note) Entry {
	n.Time = n.Time.UTC().Truncate(time.Second)
	b.notes.add(n)
	return Entry{kind: noteKind, start: n.Time, end: n.Time, notes: []Note{n}}
}

// settle makes a slot's entry, but for its stored energy and demand charge, and changes nothing.
// What has been booked of the slot before must not sway who goes first in it.
func (b *Book) settle(slot Slot, booked *amounts) (Entry, error) {
	if err := slot.check(); err != nil {
		return Entry{}, err
	}
	e := Entry{kind: slotKind, start: slot.Start.UTC(), end: slot.End.UTC(), price: slot.Price}
	places := b.placesOf(slot.Meters)
	for i, m := range slot.Meters {
		if places[i] >= len(b.accounts) {
			e.joined = append(e.joined, m.Household)
		}
	}

	n := len(b.accounts) + len(e.joined)
	s := settlement{
		Slot: slot, sharing: b.rules.Sharing, booked: booked, operator: make([]int64, n),
		members: make([]int64, n), deficit: make([]int64, n), surplus: make([]int64, n),
		credits:   minus(b.credits(n), minus(booked.combined(n, creditInWh), booked.combined(n, creditOutWh))),
		recentUse: minus(b.recentUse(n, slot.Start), booked.combined(n, fromBatteryWh)),
		prices:    slices.Repeat([]controller.Price{slot.Price}, n),
	}
	for _, it := range []item{
		estimatedMarks, estimatedWh, ownChargeWh, ownDischargeWh, aloneMoney, solarUsedWh, solarSpareWh, virtualChargeWh, virtualDischargeWh, virtualNettedWh,
	} {
		s.households[it] = make([]int64, n)
	}
	for i, m := range slot.Meters {
		at := places[i]
		if s.members[at] != 0 {
			return Entry{}, fmt.Errorf("household %q has two meters", m.Household)
		}
		s.take(at, m)
	}
	s.site[estimatedSiteMarks], s.site[estimatedPriceMarks] = mark(slot.Battery.Estimated), mark(slot.PriceEstimated)
	s.site[rentedMarks] = mark(slot.RentPerKWhDay != nil)
	if s.site[gridMeteredMarks] = mark(slot.GridMetered); slot.Individual == nil {
		s.runShared()
	} else {
		e.individual = s.runIndividual()
	}
	e.amounts = s.amounts
	return e, nil
}

// placesOf gives each meter's account. Newcomers get the next places, in order.
func (b *Book) placesOf(meters []Meter) []int {
	places, next := make([]int, len(meters)), len(b.accounts)
	for i, m := range meters {
		if places[i] = i; i < len(b.accounts) && b.accounts[i] == m.Household { // as nearly always
			continue
		}
		place, known := b.place[m.Household]
		if !known {
			place, next = next, next+1
		}
		places[i] = place
	}
	return places
}

// gauge sets an entry's change in stored energy. What the credits do not explain is the opening
// stock the first time it is measured, and a loss after that: never a debit to whoever was drawing.
func (b *Book) gauge(e *Entry, storedWh *Wh) {
	modelled := e.total(creditInWh) - e.total(creditOutWh)
	e.site[stockWh] = modelled
	if storedWh == nil {
		return
	}
	e.site[gaugedMarks], e.site[stockWh] = 1, int64(*storedWh)-b.toDate.site[stockWh]
	if b.toDate.site[gaugedMarks] == 0 {
		e.site[openingWh] = e.site[stockWh] - modelled
	} else {
		e.site[lossesWh] = modelled - e.site[stockWh]
	}
}

// apply checks an entry and adds it to the book. Settling, loading and auditing all take these two steps.
func (b *Book) apply(e Entry) error {
	if err := b.admit(&e); err != nil {
		return err
	}
	return b.add(&e)
}

func (b *Book) open(accounts []string) {
	for _, id := range accounts {
		b.place[id] = len(b.accounts)
		b.accounts = append(b.accounts, id)
	}
}

func (b *Book) add(e *Entry) error {
	b.open(e.joined)
	b.toDate.add(&e.amounts, 1)
	b.notes.add(e.notes...)
	switch e.kind {
	case closeKind:
		b.meanCostPerKWh, b.period, b.closedUntil = b.periodCostPerKWh(), amounts{}, e.end
		b.closes++
		b.notes.closePeriod()
		return b.checkNobodyLoses()
	case totalKind:
		b.advance(e, e.replaced.slots)
		b.compactedUntil = e.end
	case slotKind, correctionKind:
		b.noteUse(e)
		b.noteDemand(e)
		b.noteUnpriced(e)
		if e.kind == slotKind {
			b.advance(e, 1)
			b.staying = minus(e.combined(len(b.accounts), memberMarks), e.combined(len(b.accounts), leavingMarks))
		}
	case noteKind, manualKind:
	}
	b.period.add(&e.amounts, 1)
	if e.individual != nil {
		b.sentWh.add(e.individual.trades, len(b.accounts))
	}
	return nil
}

func (b *Book) advance(e *Entry, slots int) {
	if b.slots == 0 {
		b.firstStart, b.closedUntil = e.start, e.start
	}
	b.slots, b.settledUntil = b.slots+slots, e.end
}

func (b *Book) admit(e *Entry) error {
	switch {
	case (e.kind == slotKind || e.kind == totalKind) && e.start.Before(b.settledUntil):
		return fmt.Errorf("the accounts are already settled until %s", b.settledUntil.Format(time.RFC3339))
	case (e.kind == correctionKind || e.kind == closeKind) && e.end.After(b.settledUntil):
		return errors.New("it concerns a time that is not settled yet")
	case max(e.width(), e.individual.width()) > len(b.accounts)+len(e.joined):
		return errors.New("it names an account that was never opened")
	case len(slices.Compact(slices.Sorted(slices.Values(e.joined)))) < len(e.joined),
		slices.ContainsFunc(e.joined, func(id string) bool { _, open := b.place[id]; return open }):
		return errors.New("it opens an account twice")
	}
	if e.kind == totalKind { // its trades are proportions only
		return e.checkBalanced()
	}
	return errors.Join(e.checkBalanced(), e.individual.checkAgainst(&e.amounts))
}

func (b *Book) credits(n int) []int64 {
	return minus(b.toDate.combined(n, creditGains...), b.toDate.combined(n, creditDebits...))
}

func dayOf(t time.Time) int64 { return max(t.Unix(), 0) / (24 * 60 * 60) }

func (b *Book) noteUse(e *Entry) {
	day := dayOf(e.start)
	use := &b.dailyUse[day%int64(len(b.dailyUse))]
	if day < use.day {
		return // a correction of more than a week ago
	}
	if day > use.day {
		use.day, use.wh = day, nil
	}
	use.wh = append(use.wh, make([]int64, len(b.accounts)-len(use.wh))...)
	for i, wh := range e.households[fromBatteryWh] {
		use.wh[i] += wh
	}
}

func (b *Book) recentUse(n int, at time.Time) []int64 {
	recent := make([]int64, n)
	for _, use := range b.dailyUse {
		if dayOf(at)-use.day < int64(len(b.dailyUse)) {
			for i, wh := range use.wh {
				recent[i] += wh
			}
		}
	}
	return recent
}

func mark(set bool) int64 {
	if set {
		return 1
	}
	return 0
}
