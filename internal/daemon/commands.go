package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"essd/controller"
	"essd/internal/daemon/admin"
	"essd/internal/daemon/settlement"
	"essd/ledger"
)

// ErrNotStored means that a change is in force, but that the disk has not taken it.
var ErrNotStored = errors.New("it is in force, but is not on record yet and would not survive a restart")

// Order overrides the policy, and returns the override once that is stored. It fails for an order
// that cannot be carried out, or with [ErrNotStored].
func (d *Daemon) Order(ctx context.Context, order Order) (Override, error) {
	inForce, err := d.orders.Set(order)
	if err != nil {
		return Override{}, err
	}
	d.log.Warn().Stringer("override", inForce).Msg("the operator gave an order")
	return inForce, d.commit(ctx)
}

// SwapMeter books the energy that neither the old meter nor the new one reported, and returns the
// record of the swap once that is stored. It fails for readings that cannot be, or with [ErrNotStored].
func (d *Daemon) SwapMeter(ctx context.Context, swap MeterSwap) (ledger.Note, error) {
	note, err := d.meters.Swap(swap)
	if err != nil {
		return ledger.Note{}, err
	}
	return note, d.commit(ctx)
}

// Enter books a manual entry, and returns its record once that is stored.
func (d *Daemon) Enter(ctx context.Context, entry admin.ManualEntry) (ledger.Note, error) {
	return d.keeper.Enter(ctx, entry.Apply)
}

// Issue stores a batch of documents, such as invoices, and has them mailed if the site does that.
func (d *Daemon) Issue(ctx context.Context, batch ledger.Batch) error {
	return d.notifier.Issue(ctx, batch)
}

// Revise previews a revision or books it, and returns what it changes. Control goes on meanwhile.
func (d *Daemon) Revise(ctx context.Context, revision admin.Revision) (ledger.Revised, error) {
	if plan := revision.Rerate; plan != nil && revision.Book {
		if err := plan.CheckInForce(d.counts.InForce()); err != nil {
			return ledger.Revised{}, fmt.Errorf("nothing was booked: %w; run `systemctl reload essd`, or restart it if its log asks for that, and try again", err)
		}
	}
	return d.keeper.Revise(ctx, revision.Draft, revision.Book)
}

// BackUpAndCompact backs the ledger up, and then compacts it up to a time, unless that is zero.
func (d *Daemon) BackUpAndCompact(ctx context.Context, compactBefore time.Time) (settlement.BackedUp, error) {
	return d.keeper.BackUpAndCompact(ctx, compactBefore)
}

// SetComfort replaces a household's configured flexibility or, if comfort is nil, goes back to that.
// The setting is stored within a minute and not at once, so that no household can wear the flash out.
func (d *Daemon) SetComfort(household string, comfort *controller.Comfort) error {
	return d.members.SetComfort(household, comfort)
}

// commit stores the present state, and returns once the disk has it.
func (d *Daemon) commit(ctx context.Context) error {
	if err := d.keeper.Commit(ctx); err != nil {
		return fmt.Errorf("%w: %w", ErrNotStored, err)
	}
	return nil
}
