package view

import (
	"context"
	"time"

	"essd/internal/daemon/settlement"
	"essd/ledger"
)

// keeperTimeout is how long a reader waits for the keeper of the accounts.
const keeperTimeout = 2 * time.Second

// Accounts is the recent part of the ledger. It is never changed.
type Accounts struct {
	// Open is the preview of the open billing period, and Past the last day.
	Open ledger.Statement
	Past []Step
	// OwnerCreditsWh has the credit of each account without a meter, which no snapshot has.
	OwnerCreditsWh map[string]ledger.Wh
	// commits is how many the keeper had made.
	commits uint64
}

// Step is the energy of a slot or, if slots are shorter, of a quarter of an hour.
type Step struct {
	Start, End time.Time
	ledger.Use
}

// Accounts returns the accounts as of the keeper's last commit. If the keeper is held up, it returns
// older ones, and fails only if it has none.
func (c *Cache) Accounts(ctx context.Context, keeper *settlement.Keeper) (*Accounts, error) {
	commits, _ := keeper.Commits()
	cached := c.accounts.Load()
	switch {
	case cached == nil:
		c.accountsMu.Lock()
	case cached.commits == commits:
		return cached, nil
	case !c.accountsMu.TryLock(): // only one reader waits for newer ones
		return cached, nil
	}
	defer c.accountsMu.Unlock()

	ctx, cancel := context.WithTimeout(ctx, keeperTimeout)
	defer cancel()
	err := keeper.Read(ctx, func(book *ledger.Book, store *ledger.Store) error {
		fresh, err := readAccounts(book, store)
		if err != nil {
			return err
		}
		fresh.commits, _ = keeper.Commits()
		c.accounts.Store(fresh)
		return nil
	})
	if latest := c.accounts.Load(); latest != nil {
		return latest, nil
	}
	return nil, err
}

func readAccounts(book *ledger.Book, store *ledger.Store) (*Accounts, error) {
	slots, err := store.Slots(book.SettledUntil().Add(-pastLength))
	if err != nil {
		return nil, err
	}
	accounts := &Accounts{Open: book.Preview(), OwnerCreditsWh: ownerCredits(book)}
	for len(slots) > 0 {
		stepStart := slots[0].Start.Truncate(pastStep)
		n := 1
		for n < len(slots) && slots[n].Start.Truncate(pastStep).Equal(stepStart) {
			n++
		}
		step := Step{Start: slots[0].Start, End: slots[n-1].End, Use: book.UseOf(slots[:n])}
		accounts.Past = append(accounts.Past, step)
		slots = slots[n:]
	}
	return accounts, nil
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
