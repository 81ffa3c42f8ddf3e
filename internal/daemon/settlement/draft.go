package settlement

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"essd/internal/billing/counter"
	"essd/internal/site"
	"essd/ledger"
)

// draft is what a look has reserved for some entries. The keeper ends each draft by consuming or
// releasing it, before it looks again or stores anything. Readings, reloads and steps of the clock
// may come in between, since none of them changes energy that is reserved.
type draft struct {
	meters []*counter.Meter
	// consumed and released are the further steps of either end.
	consumed, released []func()
}

func (d *draft) hold(m *counter.Meter) { d.meters = append(d.meters, m) }
func (d *draft) onConsume(step func()) { d.consumed = append(d.consumed, step) }
func (d *draft) onRelease(step func()) { d.released = append(d.released, step) }

// consume ends a draft whose entries are in the book.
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

// release ends a draft that could not be booked.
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

// reserver reserves a meter's energy for one slot. seenByGrid is false for a battery behind a
// household's meter, whose own counters change nothing at the connection.
type reserver func(m *counter.Meter, seenByGrid bool) counter.Energy

// gather puts one slot's energy into the meters of cfg's accounts, and gives that of the central batteries.
func (c *Counts) gather(cfg *site.Config, meters []ledger.Meter, start, end time.Time, peukertWh map[string]float64, reserve reserver) ledger.BatteryFlow {
	for i, h := range cfg.Households {
		if h.HasMeter.Holds(start) {
			e := reserve(c.meterOf(h), true)
			meters[i].ImportWh, meters[i].ExportWh = ledger.Wh(e.InWh), ledger.Wh(e.OutWh)
			meters[i].Estimated = e.Estimated
		}
	}
	for id, array := range c.state.Solar {
		e := reserve(array, true)
		ledger.ShareSolar(meters, ledger.Wh(e.OutWh-e.InWh), c.arrayOwners[id], e.Estimated)
	}
	var central ledger.BatteryFlow
	for _, b := range cfg.Batteries {
		counts, host := c.state.Batteries[b.ID], cfg.HostOf(b)
		e := reserve(counts, host < 0)
		if host < 0 {
			central.Add(b.Battery, cfg.Slot, ledger.Wh(e.InWh), ledger.Wh(e.OutWh), peukertWh[b.ID])
			central.Estimated = central.Estimated || e.Estimated
			continue
		}
		m := &meters[host]
		m.HasBattery = true
		m.OwnChargeWh += ledger.Wh(e.InWh)
		m.OwnDischargeWh += ledger.Wh(e.OutWh)
		m.Estimated = m.Estimated || e.Estimated || end.Sub(counts.In.At) > cfg.StaleAfter
	}
	return central
}

func (c *Counts) meterOf(h site.Household) *counter.Meter {
	return c.state.Households[cmp.Or(h.Successor, h.ID)]
}

// billed is the configuration with those households added that have been removed from it, and
// still have energy to book. It forgets the other removed meters, so one that returns starts afresh.
func (c *Counts) billed() *site.Config {
	cfg := *c.cfg
	cfg.Households = slices.Clip(cfg.Households)
	slices.Sort(c.removed)
	c.removed = slices.DeleteFunc(c.removed, func(id string) bool {
		if c.state.Households[id].Pending() {
			return false
		}
		delete(c.state.Households, id)
		delete(c.state.MovedOut, id)
		delete(c.left, id)
		return true
	})
	for _, id := range c.removed {
		h := c.left[id]
		h.ID = id
		h.Stay.Until = c.state.MovedOut[id]
		h.HasMeter, h.Successor = site.Stay{}, ""
		if c.tariffs[h.Tariff] == nil {
			h.Tariff = ""
		}
		cfg.Households = append(cfg.Households, h)
	}
	maps.DeleteFunc(c.state.Solar, func(id string, m *counter.Meter) bool {
		return !m.Pending() && !slices.ContainsFunc(cfg.Solar, func(a site.Array) bool { return a.ID == id })
	})
	return &cfg
}
