package settlement

import (
	"context"
	"fmt"

	"essd/ledger"
)

// Issue stores a batch of documents, as [ledger.Store.Issue] does. It issues nothing unless the disk
// has just taken what was waiting.
func (k *Keeper) Issue(ctx context.Context, batch ledger.Batch) error {
	return k.do(ctx, func() error {
		if err := k.commit(); err != nil {
			return fmt.Errorf("nothing was issued: %w", err)
		}
		return k.store.Issue(k.book, batch)
	})
}
