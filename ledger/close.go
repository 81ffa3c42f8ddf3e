package ledger

import (
	"fmt"
	"math"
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

// Close ends the billing period at the last settled slot. It gives no entry if that is closed already.
func (b *Book) Close() ([]Entry, error) {
	if !b.closedUntil.Before(b.settledUntil) {
		return nil, nil
	}
	n := len(b.accounts)
	e := Entry{kind: closeKind, start: b.closedUntil, end: b.settledUntil}
	h := &e.households

	// Losses go by throughput. A battery that stood idle lost what its owners had in it.
	credits := b.credits(n)
	everyone := mapped(credits, func(int, int64) int64 { return 1 })
	throughput := weightsOr(b.period.combined(n, creditInWh, creditOutWh), weightsOr(credits, everyone))
	h[creditLossWh] = apportion(b.toDate.site[lossesWh], throughput)
	e.site[lossesWh] = -b.toDate.site[lossesWh]
	credits = minus(credits, h[creditLossWh])

	// Those who took more than they put in buy it from those who put in more.
	owed, owned := positive(negated(credits)), positive(credits)
	tradedWh := min(sum(owed), sum(owned))
	bought, sold := apportion(tradedWh, owed), apportion(tradedWh, owned)
	worth := priced(tradedWh, b.periodCostPerKWh())
	h[creditBoughtWh] = minus(bought, sold)
	h[buyBackMoney] = minus(apportion(worth, bought), apportion(worth, sold))

	// While the community gains, those who gained make good anyone who would have paid less alone.
	if gains := minus(b.gains(), h[buyBackMoney]); sum(gains) > 0 {
		shortfalls := positive(negated(gains))
		h[topUpMoney] = minus(apportion(sum(shortfalls), gains), shortfalls)
	}
	if err := b.apply(e); err != nil {
		return nil, fmt.Errorf("close the period at %s: %w", e.end.Format(time.RFC3339), err)
	}
	return []Entry{e}, nil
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

// gains is what each household has saved to date against being alone.
func (b *Book) gains() []int64 {
	n := len(b.accounts)
	return minus(b.toDate.combined(n, aloneItems...), b.toDate.combined(n, billItems...))
}

func (b *Book) checkNobodyLoses() error {
	gains := b.gains()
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
