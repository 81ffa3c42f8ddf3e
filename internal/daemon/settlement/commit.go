package settlement

import (
	"context"
	"errors"
	"fmt"

	"essd/ledger"
)

// commit stores the new entries and the state to resume from in one transaction, so that each Wh is
// either booked or pending. It publishes afterwards, so a credit that was published survives a power cut.
func (k *Keeper) commit() error {
	err := k.write()
	if err != nil {
		k.failedCommits.Add(1)
		return err
	}
	k.commits.Add(1)
	if len(k.unwritten) > 0 {
		k.unwritten = nil
		k.publishCredits()
	}
	return nil
}

func (k *Keeper) write() error {
	resume, notes, err := k.options.Site.ToStore()
	for _, note := range notes {
		k.unwritten = append(k.unwritten, k.book.Note(note))
	}
	if err != nil {
		return err
	}
	if fault := k.options.Faults.Disk; fault != nil {
		if err := fault(); err != nil {
			return err
		}
	}
	return k.store.Append(k.unwritten, resume)
}

// flush commits if any entry waits, since a correction starts from the stored ones.
func (k *Keeper) flush() error {
	if len(k.unwritten) == 0 {
		return nil
	}
	return k.commit()
}

func (k *Keeper) publishCredits() {
	if len(k.unwritten) == 0 && !k.book.SettledUntil().IsZero() {
		k.options.Site.PublishCredits(k.book)
	}
}

// Commit stores the present state, and returns once the disk has it.
func (k *Keeper) Commit(ctx context.Context) error { return k.do(ctx, k.commit) }

// Commits counts the ledger's transactions since the start, and those that failed.
func (k *Keeper) Commits() (made, failed uint64) { return k.commits.Load(), k.failedCommits.Load() }

// Enter has a function make the operator's entries, and gives their record once that is stored. It
// books nothing unless the disk has just taken what was waiting.
func (k *Keeper) Enter(ctx context.Context, enter func(*ledger.Book) ([]ledger.Entry, error)) (note ledger.Note, err error) {
	err = k.do(ctx, func() error {
		if err := k.commit(); err != nil {
			return fmt.Errorf("nothing was entered: %w", err)
		}
		entries, err := enter(k.book)
		if err != nil {
			return err
		}
		note = k.book.LastNote()
		k.unwritten = entries
		if err := k.commit(); err != nil {
			return errors.New("it is entered, but waits for the disk and would not survive a restart; look at `essd ledger notes` before you enter it again")
		}
		return nil
	})
	return note, err
}
