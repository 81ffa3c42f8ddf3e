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
	// Zone is where billing periods begin and end. Nil means UTC.
	Zone *time.Location
}

// Book is the sum of a journal's entries, and makes the next ones. It is not safe for concurrent use.
type Book struct {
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

	slots                    int
	firstStart, settledUntil time.Time
	closedUntil              time.Time
}

// NewBook makes an empty book.
func NewBook(rules Rules) *Book {
	if rules.Zone == nil {
		rules.Zone = time.UTC
	}
	return &Book{rules: rules, place: map[string]int{}}
}

// SettledUntil is the end of the last settled slot, or the zero time if there is none.
func (b *Book) SettledUntil() time.Time { return b.settledUntil }

// Settle books a slot, and closes the billing period if the slot ends it. Slots must come in
// order, and each settles once. On an error the book is unchanged.
func (b *Book) Settle(slot Slot) ([]Entry, error) {
	e, err := b.settle(slot)
	if err == nil {
		b.gauge(&e, slot.Battery.StoredWh)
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

// settle makes a slot's entry, but for its stored energy, and changes nothing.
func (b *Book) settle(slot Slot) (Entry, error) {
	if err := slot.check(); err != nil {
		return Entry{}, err
	}
	e := Entry{kind: slotKind, start: slot.Start.UTC(), end: slot.End.UTC(), price: slot.Price}
	places := make([]int, len(slot.Meters))
	for i, m := range slot.Meters {
		place, known := b.place[m.Household]
		if !known {
			place = len(b.accounts) + len(e.joined)
			e.joined = append(e.joined, m.Household)
		}
		places[i] = place
	}

	n := len(b.accounts) + len(e.joined)
	s := settlement{
		Slot: slot, sharing: b.rules.Sharing,
		members: make([]int64, n), deficit: make([]int64, n), surplus: make([]int64, n),
		credits: b.credits(n), recentUse: b.recentUse(n, slot.Start),
	}
	s.households[estimatedMarks] = make([]int64, n)
	for i, m := range slot.Meters {
		at := places[i]
		if s.members[at] != 0 {
			return Entry{}, fmt.Errorf("household %q has two meters", m.Household)
		}
		s.members[at], s.deficit[at], s.surplus[at] = 1, int64(m.ImportWh), int64(m.ExportWh)
		s.households[estimatedMarks][at] = mark(m.Estimated)
	}
	s.site[estimatedSiteMarks] = mark(slot.Battery.Estimated)
	s.run()
	e.amounts = s.amounts
	return e, nil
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

// apply checks an entry and adds it to the book. Settling, loading and auditing all go through it.
func (b *Book) apply(e Entry) error {
	if err := b.admit(e); err != nil {
		return err
	}
	for _, id := range e.joined {
		b.place[id] = len(b.accounts)
		b.accounts = append(b.accounts, id)
	}
	b.toDate.add(&e.amounts, 1)
	if e.kind == closeKind {
		b.meanCostPerKWh, b.period, b.closedUntil = b.periodCostPerKWh(), amounts{}, e.end
		return b.checkNobodyLoses()
	}
	b.period.add(&e.amounts, 1)
	b.noteUse(e)
	if e.kind == slotKind {
		if b.slots++; b.slots == 1 {
			b.firstStart, b.closedUntil = e.start, e.start
		}
		b.settledUntil = e.end
	}
	return nil
}

func (b *Book) admit(e Entry) error {
	switch {
	case e.kind == slotKind && e.start.Before(b.settledUntil):
		return fmt.Errorf("the accounts are already settled until %s", b.settledUntil.Format(time.RFC3339))
	case e.kind != slotKind && e.end.After(b.settledUntil):
		return errors.New("it concerns a time that is not settled yet")
	case e.width() > len(b.accounts)+len(e.joined):
		return errors.New("it names an account that was never opened")
	case len(slices.Compact(slices.Sorted(slices.Values(e.joined)))) < len(e.joined),
		slices.ContainsFunc(e.joined, func(id string) bool { _, open := b.place[id]; return open }):
		return errors.New("it opens an account twice")
	}
	return e.checkBalanced()
}

func (b *Book) credits(n int) []int64 {
	return minus(b.toDate.combined(n, creditInWh, creditBoughtWh), b.toDate.combined(n, creditOutWh, creditLossWh))
}

func dayOf(t time.Time) int64 { return max(t.Unix(), 0) / (24 * 60 * 60) }

func (b *Book) noteUse(e Entry) {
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
