package settlement

import (
	"cmp"
	"math"
	"time"

	"essd/internal/billing/counter"
	"essd/internal/site"
	"essd/ledger"
)

// lookAtSlot returns a slot with its energy, which stays reserved in the draft. The first slot of the
// accounts takes all earlier energy too. An error means that the slot has no price.
func (c *Counts) lookAtSlot(start, end time.Time, firstEver bool) (ledger.Slot, *draft, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.forgetRemoved()
	cfg := c.billedConfig()
	slot, err := c.tariffs.NewSlot(cfg, start, end)
	if err != nil {
		return slot, nil, err
	}
	d := new(draft)
	notes, wasRunning := c.state.Slots[end.Unix()]
	d.onConsume(func() {
		c.dropSlotNotes(end)
		c.state.FirstSlot = time.Time{}
	})
	if tenants := c.state.Tenants; tenants != nil {
		bill := tenants.Draft(cfg, &slot, wasRunning)
		d.onConsume(bill.Consume)
		d.onRelease(bill.Release)
	}

	grid := c.reserveGrid(d, start, end)
	reserve := func(m *counter.Meter, seenByGrid bool) counter.Energy {
		w := c.window(m, start, end)
		if firstEver {
			w.Since = time.Time{}
		}
		w.LeaveGaps = seenByGrid && grid != nil // a correction places those by the grid meter
		d.hold(m)
		return m.Reserve(w, c.rules)
	}
	c.reserveAccounts(cfg, slot.Meters, start, reserve)
	slot.Battery = c.reserveBatteries(cfg, slot.Meters, end, notes.PeukertWh, reserve)
	slot.Battery.StoredWh = notes.StoredWh
	c.markSilentMeters(cfg, slot.Meters, end)
	slot.Counters = c.counters(cfg, slot.Meters, start, end)

	if grid == nil {
		bothWaysWh := math.Round(min(notes.ImportWh, notes.ExportWh))
		slot.DeriveGrid(ledger.Wh(bothWaysWh))
		return slot, d, nil
	}
	slot.GridMetered = true
	slot.GridImportWh, slot.GridExportWh = grid.ImportWh, grid.ExportWh
	slot.GridEstimated = grid.Estimated
	return slot, d, nil
}

// window selects a meter's energy between two times, with any that was only just too late for the
// slot before. Older energy stays for a correction, also if that has failed.
func (c *Counts) window(m *counter.Meter, start, end time.Time) counter.Window {
	w := counter.Window{Start: start, End: end}
	if _, late := m.LateSince(start, c.rules); late {
		w.Since = start
	}
	return w
}

// reserver reserves a meter's energy for one slot. seenByGrid is false for a battery behind a
// household's meter, whose own counters change nothing at the connection.
type reserver func(m *counter.Meter, seenByGrid bool) counter.Energy

// reserveAccounts puts the households' energy in a slot, and their shares of the arrays', into the
// meters of cfg's accounts.
func (c *Counts) reserveAccounts(cfg *site.Config, meters []ledger.Meter, start time.Time, reserve reserver) {
	for i, h := range cfg.Households {
		if h.HasMeter.Holds(start) {
			e := reserve(c.meterOf(h), true)
			meters[i].ImportWh, meters[i].ExportWh = ledger.Wh(e.InWh), ledger.Wh(e.OutWh)
			meters[i].Estimated = e.Estimated
		}
	}
	for id, array := range c.state.Solar {
		e := reserve(array, true)
		generatedWh := ledger.Wh(e.OutWh - e.InWh)
		ledger.ShareSolar(meters, generatedWh, c.arrayOwners[id], e.Estimated)
	}
}

// reserveBatteries returns the central batteries' energy in a slot. The energy of a household's own
// battery goes into that household's meter.
func (c *Counts) reserveBatteries(
	cfg *site.Config, meters []ledger.Meter, end time.Time, peukertWh map[string]float64, reserve reserver,
) (central ledger.BatteryFlow) {
	for _, b := range cfg.Batteries {
		counts := c.state.Batteries[b.ID]
		host := cfg.HostOf(b)
		isCentral := host < 0
		e := reserve(counts, isCentral)
		if isCentral {
			central.Add(b.Battery, cfg.Slot, ledger.Wh(e.InWh), ledger.Wh(e.OutWh), peukertWh[b.ID])
			central.Estimated = central.Estimated || e.Estimated
			continue
		}
		m := &meters[host]
		m.HasBattery = true
		m.OwnChargeWh += ledger.Wh(e.InWh)
		m.OwnDischargeWh += ledger.Wh(e.OutWh)
		silent := end.Sub(counts.In.At) > cfg.StaleAfter
		m.Estimated = m.Estimated || e.Estimated || silent
	}
	return central
}

// markSilentMeters marks a household's energy as estimated if its counters have not reached the slot's end.
func (c *Counts) markSilentMeters(cfg *site.Config, meters []ledger.Meter, end time.Time) {
	for i, h := range cfg.Households {
		countedUntil := c.meterOf(h).CountedUntil()
		if end.Sub(countedUntil) > cfg.StaleAfter {
			meters[i].Estimated = true
		}
	}
}

// meterOf returns the counters of a household's home, which go by the id of its latest resident.
func (c *Counts) meterOf(h site.Household) *counter.Meter {
	return c.state.Households[cmp.Or(h.Successor, h.ID)]
}
