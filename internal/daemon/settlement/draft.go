package settlement

import "essd/internal/billing/counter"

// draft is what a look has reserved for some entries. The keeper ends each draft by consuming or
// releasing it, before it looks again or stores anything. Readings, reloads and steps of the clock
// may come in between, since none of them changes energy that is reserved.
type draft struct {
	// meters may have energy reserved.
	meters []*counter.Meter
	// consumed and released are what else must be done, beside the meters, at either end.
	consumed, released []func()
}

func (d *draft) hold(m *counter.Meter) { d.meters = append(d.meters, m) }
func (d *draft) onConsume(step func()) { d.consumed = append(d.consumed, step) }
func (d *draft) onRelease(step func()) { d.released = append(d.released, step) }

// consume ends a draft whose entries are in the book: its energy leaves the counters.
func (c *Counts) consume(d *draft) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, step := range d.consumed {
		step()
	}
	for _, m := range d.meters {
		m.Consume()
	}
}

// release ends a draft that could not be booked: its energy is pending again.
func (c *Counts) release(d *draft) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, step := range d.released {
		step()
	}
	for _, m := range d.meters {
		m.Release()
	}
}
