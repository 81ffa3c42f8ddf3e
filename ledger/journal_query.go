package ledger

import (
	"errors"
	"fmt"
	"time"
)

// Query picks periods. The zero Query is all of them, and of all households.
type Query struct {
	// Household keeps only that one's account.
	Household string `json:"household,omitempty"`
	// From and Until pick the periods whose middle lies between them, or that holds their middle.
	From  time.Time `json:"from,omitzero"`
	Until time.Time `json:"until,omitzero"`
	// Open picks the open period, and LastClosed the one before it.
	Open       bool `json:"open,omitempty"`
	LastClosed bool `json:"last_closed,omitempty"`
}

func (q Query) covers(from, until time.Time) bool {
	holdsMiddle := func(from, until, first, last time.Time) bool {
		middle := first.Add(last.Sub(first) / 2)
		return !middle.Before(from) && middle.Before(until)
	}
	return q.From.IsZero() || holdsMiddle(q.From, q.Until, from, until) || holdsMiddle(from, until, q.From, q.Until)
}

// coversClose reports whether the query picks the period that an entry closes. One with no slot goes with the period before it.
func (q Query) coversClose(e *Entry) bool {
	if e.closesNoSlot() {
		return q.covers(e.end.Add(-time.Nanosecond), e.end)
	}
	return q.covers(e.start, e.end)
}

// Statements gives the statements of the periods that a query picks, oldest first. It fails if there is none,
// and with [ErrNoAccount] if the query names a household that has no account.
func (j Journal) Statements(q Query) (picked []Statement, err error) {
	if q.Until.Before(q.From) {
		return nil, errors.New("the time that is asked for ends before it begins")
	}
	var b *Book
	err = j.use(func(f file) error {
		found, err := f.replay(reading{from: anyCheckpoint})
		b = found.book
		if err == nil && !q.Open && b.closes > 0 && q.knownTo(b) {
			picked, err = f.closedStatements(q, b.closes)
		}
		return err
	})
	switch {
	case err != nil:
		return nil, err
	case b.slots == 0:
		return nil, errors.New("no slot has been settled yet")
	case !q.knownTo(b):
		return nil, noAccount(q.Household, b.accounts)
	case q.LastClosed && len(picked) == 0:
		return nil, errors.New("no period has been closed yet")
	case !q.LastClosed && q.covers(b.closedUntil, b.settledUntil):
		picked = append(picked, b.statement(new(b.closing()), q.Household))
	}
	if len(picked) == 0 {
		from, until := b.firstStart.Format(time.RFC3339), b.settledUntil.Format(time.RFC3339)
		return nil, fmt.Errorf("no period lies in that time; the accounts run from %s to %s", from, until)
	}
	return picked, nil
}

func (q Query) knownTo(b *Book) bool {
	_, open := b.place[q.Household]
	return open || q.Household == ""
}

// closedStatements gives the statements that a query picks among so many closed periods.
func (f file) closedStatements(q Query, periods int) (picked []Statement, err error) {
	_, err = f.replay(reading{
		from: func(o outline) bool {
			beforeWanted := o.closes == 0 || !o.closedUntil.After(q.From)
			beforeLast := q.LastClosed && q.From.IsZero() && o.closes < periods
			return beforeWanted || beforeLast
		},
		visit: func(_ uint64, e *Entry, before *Book) {
			if e.kind != closeKind || !q.coversClose(e) {
				return
			}
			if q.LastClosed {
				picked = picked[:0]
			}
			s := before.statement(e, q.Household)
			s.Closed = true
			picked = append(picked, s)
		},
		enough: func(r *replayed) bool {
			b := r.book
			pastWanted := b.closes > 0 && b.closedUntil.After(q.From) && !b.closedUntil.Before(q.Until) && b.hasOpenSlots()
			return b.closes >= periods || !q.From.IsZero() && pastWanted
		},
	})
	return picked, err
}
