package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"essd/internal/daemon/admin"
	"essd/internal/daemon/settlement"
	"essd/ledger"
)

// ErrNotStored means that a change is in force, but that the disk has not taken it.
var ErrNotStored = errors.New("it is in force, but is not on record yet and would not survive a restart")

func (d *Daemon) store(ctx context.Context) error {
	if err := d.books.Commit(ctx); err != nil {
		return fmt.Errorf("%w: %w", ErrNotStored, err)
	}
	return nil
}

// Order overrides the policy, and returns once that is on record.
func (d *Daemon) Order(ctx context.Context, order Order) (Override, error) {
	if err := order.Check(); err != nil {
		return Override{}, err
	}
	o := d.inputs.setOverride(order)
	d.Log.Warn().Stringer("override", o).Msg("the operator gave an order")
	return o, d.store(ctx)
}

// Enter books a manual entry, and gives its record once that is stored.
func (d *Daemon) Enter(ctx context.Context, m admin.ManualEntry) (ledger.Note, error) {
	return d.books.Enter(ctx, m.Apply)
}

// SwapMeter books the energy that neither the old meter nor the new one reported, and returns the
// record of the swap once that is stored.
func (d *Daemon) SwapMeter(ctx context.Context, swap MeterSwap) (ledger.Note, error) {
	note, err := d.inputs.swapMeter(swap)
	if err != nil {
		return note, err
	}
	return note, d.store(ctx)
}

// BackUpAndCompact backs the ledger up, and then compacts it up to a time, unless that is zero.
func (d *Daemon) BackUpAndCompact(ctx context.Context, compactBefore time.Time) (settlement.BackedUp, error) {
	return d.books.BackUpAndCompact(ctx, compactBefore)
}
