package daemon

import (
	"context"
	"errors"
	"fmt"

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
func (d *Daemon) Enter(ctx context.Context, m Manual) (ledger.Note, error) {
	return d.books.Enter(ctx, m.enter)
}
