package daemon

import (
	"context"
	"errors"
	"fmt"

	"essd/controller"
	"essd/ledger"
)

// ErrNotStored means that a change is in force, but that the disk has not taken it.
var ErrNotStored = errors.New("it is in force, but is not on record yet and would not survive a restart")

func (d *Daemon) store(ctx context.Context) error {
	if err := d.books.do(ctx, d.books.commit); err != nil {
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
func (d *Daemon) Enter(ctx context.Context, m Manual) (note ledger.Note, err error) {
	err = d.books.do(ctx, func() (err error) { note, err = d.books.enter(m); return err })
	return note, err
}

// SetComfort takes the place of a household's configured flexibility or, if it is nil, goes back to that.
// It is stored within a minute, so that no household can wear the flash out.
func (d *Daemon) SetComfort(household string, c *controller.Comfort) error {
	if c != nil && !(c.Alpha > 0 && c.Alpha <= 1e9 && c.Beta >= 0 && c.Beta <= 1) {
		return errors.New("alpha must be above 0, and beta from 0 to 1")
	}
	in := d.inputs
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.homes[household] == nil {
		return fmt.Errorf("no household is called %q", household)
	}
	if in.state.Comfort, in.unsaved = copyOf(in.state.Comfort), true; c == nil {
		delete(in.state.Comfort, household)
	} else {
		in.state.Comfort[household] = c
	}
	return nil
}

// Comfort is what a household has set in place of its configured flexibility, or nil.
func (d *Daemon) Comfort(household string) *controller.Comfort {
	d.inputs.mu.Lock()
	defer d.inputs.mu.Unlock()
	return d.inputs.state.Comfort[household]
}
