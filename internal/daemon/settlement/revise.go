package settlement

import (
	"context"
	"fmt"

	"essd/internal/feeds/tariff"
	"essd/internal/site"
	"essd/ledger"
)

// Drafter works a revision out, and changes neither the book nor the history.
type Drafter func(*ledger.Book, ledger.History) (*ledger.Draft, error)

// Revise works a revision out from the stored entries and, if book is set, stores it in one transaction. After
// an error nothing is booked. The slots that end meanwhile wait in the counters.
func (k *Keeper) Revise(ctx context.Context, drafter Drafter, book bool) (revised ledger.Revised, err error) {
	err = k.do(ctx, func() error {
		if err := k.flush(); err != nil {
			return fmt.Errorf("earlier entries wait for the disk: %w", err)
		}
		d, err := drafter(k.book, k.store)
		if err != nil {
			return err
		}
		revised = d.Revised
		if !book || d.Slots == 0 {
			return nil
		}
		if err := ctx.Err(); err != nil { // the operator has broken it off
			return err
		}
		return k.storeDraft(d)
	})
	return revised, err
}

func (k *Keeper) storeDraft(d *ledger.Draft) error {
	resume, notes, err := k.options.Site.ToStore()
	if fault := k.options.Faults.Disk; err == nil && fault != nil {
		err = fault()
	}
	if err == nil {
		err = k.store.AppendDraft(d, k.book, resume)
	}
	for _, note := range notes {
		k.unwritten = append(k.unwritten, k.book.Note(note))
	}
	if err != nil {
		k.failedCommits.Add(1)
		return fmt.Errorf("nothing was booked: %w", err)
	}
	k.commits.Add(1)
	_ = k.flush() // the notes, which the next round tries again
	k.publishCredits()
	k.options.Site.SharePeaks(k.book)
	k.options.Log.Info().Time("since", d.From).Int("slots", d.Slots).Msg("booked the operator's revision")
	return nil
}

// InForce gives the configuration and the tariffs by which slots are settled now.
func (c *Counts) InForce() (*site.Config, tariff.Set) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.cfg, c.tariffs
}
