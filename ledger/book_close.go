package ledger

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// Period is the length of a billing period.
type Period string

// The billing periods. The empty Period is a month.
const (
	Day     Period = "day"
	Week    Period = "week"
	Month   Period = "month"
	Quarter Period = "quarter"
	Year    Period = "year"
)

// start names the period in which t lies by its first date. Weeks start on Monday, and quarters in
// January, April, July and October.
func (p Period) start(t time.Time, zone *time.Location) time.Time {
	local := t.In(zone)
	year, month, day := local.Date()
	switch p {
	case Day:
	case Week:
		daysSinceMonday := (int(local.Weekday()) + 6) % 7
		day -= daysSinceMonday
	case Quarter:
		month -= (month - time.January) % 3
		day = 1
	case Year:
		month, day = time.January, 1
	default:
		day = 1
	}
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

// bounds gives the local midnights between which the period that holds t lies.
func (p Period) bounds(t time.Time, zone *time.Location) (from, until time.Time) {
	first := p.start(t, zone)
	var next time.Time
	switch p {
	case Day:
		next = first.AddDate(0, 0, 1)
	case Week:
		next = first.AddDate(0, 0, 7)
	case Quarter:
		next = first.AddDate(0, 3, 0)
	case Year:
		next = first.AddDate(1, 0, 0)
	default:
		next = first.AddDate(0, 1, 0)
	}
	return midnightOn(first, zone), midnightOn(next, zone)
}

// midnightOn is the local time at which a date begins.
func midnightOn(date time.Time, zone *time.Location) time.Time {
	return time.Date(date.Year(), date.Month(), date.Day(), 0, 0, 0, 0, zone)
}

// Close ends the billing period at the last settled slot. It gives no entry if that is closed already.
// On an error the book is unchanged.
func (b *Book) Close() ([]Entry, error) {
	if !b.hasOpenSlots() {
		return nil, nil
	}
	return b.closePeriod()
}

// hasOpenSlots reports whether a slot has been settled since the last close.
func (b *Book) hasOpenSlots() bool { return b.closedUntil.Before(b.settledUntil) }

// isJustClosed reports whether the last slot belongs to a closed period. The open one may still have corrections.
func (b *Book) isJustClosed() bool { return b.closes > 0 && !b.hasOpenSlots() }

// closesNoSlot reports whether an entry is the close of a period that has only corrections and manual entries.
func (e *Entry) closesNoSlot() bool { return e.kind == closeKind && e.start.Equal(e.end) }

func (b *Book) closePeriod() ([]Entry, error) {
	e := b.closing()
	if err := b.apply(e); err != nil {
		return nil, fmt.Errorf("close the period at %s: %w", e.end.Format(time.RFC3339), err)
	}
	return []Entry{e}, nil
}

// closing is the entry that would close the period now.
func (b *Book) closing() Entry {
	n := len(b.accounts)
	e := Entry{kind: closeKind, start: b.closedUntil, end: b.settledUntil}
	if b.Settlement() == AtUse {
		holdings{before: &b.toDate, change: &e.amounts, accounts: n}.close(padded(b.staying, n))
	} else {
		b.closeAtClose(&e.amounts)
	}
	e.households[topUpMoney] = b.topUps(b.gains(&e.amounts))
	b.passOn(&e)
	return e
}

// topUps has those who gained make good anyone who would have paid less alone, while the community gains.
// Two kinds of gain pay only what the others cannot: that of one who left in an earlier period, and
// the income from the fee, which may be owed to somebody else.
func (b *Book) topUps(gains []int64) []int64 {
	if sum(gains) <= 0 {
		return nil
	}
	shortfalls, gains := positive(negated(gains)), positive(gains)
	spared := mapped(gains, func(at int, gain int64) int64 {
		if b.period.of(memberMarks, at) == 0 && b.toDate.of(memberMarks, at) > 0 {
			return gain
		}
		return min(gain, max(-b.toDate.of(feeIncomeMoney, at), 0))
	})
	liable := minus(gains, spared)
	first := min(sum(shortfalls), sum(liable))
	paid := plus(apportion(first, liable), apportion(sum(shortfalls)-first, spared))
	return minus(paid, shortfalls)
}

// gains is what each household has saved to date against being alone, with one more entry.
// The operator of a rented battery has no promise, so its loss counts as none.
func (b *Book) gains(more *amounts) []int64 {
	n := len(b.accounts)
	bills := plus(b.toDate.combined(n, billItems...), more.combined(n, billItems...))
	gains := minus(b.toDate.combined(n, aloneItems...), bills)
	if at, open := b.place[OperatorAccount]; open && b.toDate.site[rentedMarks] > 0 {
		gains[at] = max(gains[at], 0)
	}
	return gains
}

// checkClose makes sure that a close keeps its promises: while the community gains nobody has paid more
// than alone, and under [AtUse] no credit is negative.
func (b *Book) checkClose(e *Entry) error {
	if len(e.joined) > 0 {
		return errors.New("a close opens no account")
	}
	if gains := b.gains(&e.amounts); sum(gains) > 0 {
		if at := slices.IndexFunc(gains, func(gain int64) bool { return gain < 0 }); at >= 0 {
			return fmt.Errorf("household %q has paid %.6f more than alone although the community gained", b.accounts[at], Money(-gains[at]).Units())
		}
	}
	return b.checkCredits(&e.amounts)
}

// checkCredits finds a credit that would be negative under [AtUse], with one more entry.
func (b *Book) checkCredits(more *amounts) error {
	if b.Settlement() != AtUse {
		return nil
	}
	creditsWh := holdings{before: &b.toDate, change: more, accounts: len(b.accounts)}.creditsWh()
	if at := slices.IndexFunc(creditsWh, func(wh int64) bool { return wh < 0 }); at >= 0 {
		return fmt.Errorf("%q has a credit of %d Wh, which cannot be under settlement at use", b.accounts[at], creditsWh[at])
	}
	return nil
}
