package ledger

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// Period is the length of a billing period.
type Period string

// The billing periods. The empty Period is a month.
const (
	Day   Period = "day"
	Week  Period = "week"
	Month Period = "month"
	Year  Period = "year"
)

// start names the period in which t lies by its first date. Weeks start on Monday.
func (p Period) start(t time.Time, zone *time.Location) time.Time {
	local := t.In(zone)
	year, month, day := local.Date()
	switch p {
	case Day:
	case Week:
		day -= (int(local.Weekday()) + 6) % 7
	case Year:
		month, day = time.January, 1
	default:
		day = 1
	}
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

// bounds are those of the period in which t lies.
func (p Period) bounds(t time.Time, zone *time.Location) (from, until time.Time) {
	first := p.start(t, zone)
	next := map[Period]time.Time{Day: first.AddDate(0, 0, 1), Week: first.AddDate(0, 0, 7), Year: first.AddDate(1, 0, 0)}[p]
	if next.IsZero() {
		next = first.AddDate(0, 1, 0)
	}
	midnight := func(date time.Time) time.Time {
		return time.Date(date.Year(), date.Month(), date.Day(), 0, 0, 0, 0, zone)
	}
	return midnight(first), midnight(next)
}

// Close ends the billing period at the last settled slot. It gives no entry if that is closed already.
func (b *Book) Close() ([]Entry, error) {
	if !b.closedUntil.Before(b.settledUntil) {
		return nil, nil
	}
	e := b.closing()
	if err := b.apply(e); err != nil {
		return nil, fmt.Errorf("close the period at %s: %w", e.end.Format(time.RFC3339), err)
	}
	return []Entry{e}, nil
}

// closing is the entry that would close the period now.
func (b *Book) closing() Entry {
	n, costPerKWh := len(b.accounts), b.periodCostPerKWh()
	e := Entry{kind: closeKind, start: b.closedUntil, end: b.settledUntil}
	h, staying := &e.households, padded(b.staying, n)

	// Losses go by throughput. A battery that stood idle lost what its owners had in it.
	credits := b.credits(n)
	everyone := weightsOr(staying, slices.Repeat([]int64{1}, n))
	throughput := weightsOr(b.period.combined(n, creditInWh, creditOutWh), weightsOr(credits, everyone))
	h[creditLossWh] = apportion(b.toDate.site[lossesWh], throughput)
	e.site[lossesWh] = -b.toDate.site[lossesWh]
	credits = minus(credits, h[creditLossWh])

	// Those who stay take over the credit, or the debt, of those who have left, by their use of the battery.
	if sum(staying) > 0 {
		left := mapped(credits, func(i int, wh int64) int64 { return wh * mark(staying[i] == 0 && b.toDate.of(memberMarks, i) > 0) })
		paid := mapped(left, func(_ int, wh int64) int64 { return priced(wh, costPerKWh) })
		use := weightsOr(times(b.period.combined(n, fromBatteryWh), staying), staying)
		h[creditLeftWh], h[payOutMoney] = minus(apportion(sum(left), use), left), minus(apportion(sum(paid), use), paid)
		credits = plus(credits, h[creditLeftWh])
	}

	// Those who took more than they put in buy it from those who put in more.
	owed, owned := positive(negated(credits)), positive(credits)
	tradedWh := min(sum(owed), sum(owned))
	bought, sold := apportion(tradedWh, owed), apportion(tradedWh, owned)
	worth := priced(tradedWh, costPerKWh)
	h[creditBoughtWh] = minus(bought, sold)
	h[buyBackMoney] = minus(apportion(worth, bought), apportion(worth, sold))

	// While the community gains, those who gained make good anyone who would have paid less alone.
	// One who left in an earlier period pays only what the others cannot.
	if gains := b.gains(e.combined(n, billItems...)); sum(gains) > 0 {
		shortfalls := positive(negated(gains))
		gone := mapped(gains, func(i int, gain int64) int64 {
			return max(gain, 0) * mark(b.period.of(memberMarks, i) == 0 && b.toDate.of(memberMarks, i) > 0)
		})
		here := minus(positive(gains), gone)
		first := min(sum(shortfalls), sum(here))
		h[topUpMoney] = minus(plus(apportion(first, here), apportion(sum(shortfalls)-first, gone)), shortfalls)
	}
	return e
}

// periodCostPerKWh is the mean cost of the energy stored in the open period, or the last such mean.
func (b *Book) periodCostPerKWh() float64 {
	storedWh := b.period.total(creditInWh)
	if storedWh <= 0 {
		return b.meanCostPerKWh
	}
	mean := float64(b.period.site[storedCostMoney]) / 1e3 / float64(storedWh)
	return math.Copysign(min(math.Abs(mean), maxPricePerKWh), mean)
}

// gains is what each household has saved to date against being alone, once it has paid some more.
// The operator of a rented battery has no promise, so its loss counts as none.
func (b *Book) gains(more []int64) []int64 {
	n := len(b.accounts)
	gains := minus(b.toDate.combined(n, aloneItems...), plus(b.toDate.combined(n, billItems...), padded(more, n)))
	if at, open := b.place[OperatorAccount]; open && b.toDate.site[rentedMarks] > 0 {
		gains[at] = max(gains[at], 0)
	}
	return gains
}

func (b *Book) checkNobodyLoses() error {
	gains := b.gains(nil)
	if sum(gains) <= 0 {
		return nil
	}
	for i, gain := range gains {
		if gain < 0 {
			return fmt.Errorf("household %q has paid %.6f more than alone although the community gained", b.accounts[i], Money(-gain).Units())
		}
	}
	return nil
}
