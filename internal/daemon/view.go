package daemon

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"essd/controller"
	"essd/internal/billing/rental"
	"essd/ledger"
)

// views are worked out when someone looks, and kept until they are out of date. So a site that
// nobody watches does no such work, and many who watch cause no more than one.
type views struct {
	accountsMu sync.Mutex
	accounts   atomic.Pointer[Accounts]

	planMu sync.Mutex
	plan   []controller.Foreseen
	// planned is the tick that the plan starts from.
	planned *Live
}

// Accounts is the recent part of the ledger. It is never changed.
type Accounts struct {
	// Open is the preview of the open period, and Past the last day.
	Open ledger.Statement
	Past []Step
	// OwnerCreditsWh has the credit of each account without a meter, which no snapshot has.
	OwnerCreditsWh map[string]ledger.Wh
	// commits is how many the bookkeeper had made.
	commits uint64
}

// Step is a slot or, if those are shorter, a quarter of an hour.
type Step struct {
	Start, End time.Time
	ledger.Use
}

// Accounts gives older ones, or else an error, if the bookkeeper is held up.
func (d *Daemon) Accounts(ctx context.Context) (*Accounts, error) {
	v := &d.views
	commits, _ := d.books.Commits()
	if old := v.accounts.Load(); old == nil {
		v.accountsMu.Lock()
	} else if old.commits == commits || !v.accountsMu.TryLock() { // only one waits for newer ones
		return old, nil
	}
	defer v.accountsMu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	err := d.books.Read(ctx, func(book *ledger.Book, store *ledger.Store) error {
		slots, err := store.Slots(book.SettledUntil().Add(-day))
		if err != nil {
			return err
		}
		a := &Accounts{Open: book.Preview(), OwnerCreditsWh: ownerCredits(book)}
		a.commits, _ = d.books.Commits()
		for len(slots) > 0 {
			n := 1
			for n < len(slots) && slots[n].Start.Truncate(viewStep).Equal(slots[0].Start.Truncate(viewStep)) {
				n++
			}
			a.Past, slots = append(a.Past, Step{slots[0].Start, slots[n-1].End, book.UseOf(slots[:n])}), slots[n:]
		}
		v.accounts.Store(a)
		return nil
	})
	if a := v.accounts.Load(); a != nil {
		return a, nil
	}
	return nil, err
}

func ownerCredits(book *ledger.Book) map[string]ledger.Wh {
	credits := map[string]ledger.Wh{}
	for _, b := range book.Summary().Balances {
		if b.Owner {
			credits[b.Household] = b.CreditWh
		}
	}
	return credits
}

// Journal is the site's ledger.
func (d *Daemon) Journal() ledger.Journal { return d.books.Journal() }

// Commits counts the ledger's transactions since essd started, and those that failed.
func (d *Daemon) Commits() (made, failed uint64) {
	return d.books.Commits()
}

// Plan is what the batteries are expected to do over the coming day. It is empty where that cannot be told.
func (d *Daemon) Plan() []controller.Foreseen {
	v, l := &d.views, d.Live()
	v.planMu.Lock()
	defer v.planMu.Unlock()
	if p := v.planned; l == nil || p != nil && p.Config == l.Config && p.Override == l.Override && v.plan != nil && l.Time.Sub(p.Time).Abs() < time.Minute {
		return v.plan
	}
	var overrideUntil, limitUntil time.Time
	if l.Override != nil {
		overrideUntil = l.Override.Until
	}
	if l.ImportLimit != nil {
		limitUntil = l.ImportLimit.Until
	}
	memory, tenants := d.inputs.learnt()
	// The same configuration has made the daemon's own controller, so this cannot fail.
	v.plan, _ = rental.Rehearse(l.Config, tenants, memory, l.Seen, overrideUntil, limitUntil)
	v.planned = l
	return v.plan
}
