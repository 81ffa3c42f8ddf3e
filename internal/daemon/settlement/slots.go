package settlement

import (
	"math"
	"time"

	"essd/internal/billing/counter"
	"essd/ledger"
)

// maxBatch bounds the entries of one transaction while catching up after a long stop.
const maxBatch = 1000

// begin sets where new accounts start, once the clock is sure.
func (k *Keeper) begin(now time.Time) {
	if k.next.IsZero() {
		k.next = k.counts.firstSlot()
	}
	if k.next.IsZero() && k.options.Site.ClockIsSure() {
		k.next = now.Truncate(k.options.Config.Slot)
	}
}

// bookAll books the corrections that are due, and the slots that have ended by a time. The error is
// the disk's. What the book refuses is noted in failures.
func (k *Keeper) bookAll(until time.Time) error {
	k.begin(until)
	if k.next.IsZero() || !k.options.Site.ClockIsSure() {
		return nil
	}
	// Corrections go first, so that they are in a period before it is closed.
	if err := k.correctAll(); err != nil {
		return err
	}
	first := k.next
	if err := k.settleSlots(until); err != nil {
		return err
	}
	if k.next.Equal(first) {
		return nil
	}
	return k.correctAll() // a gap may have ended in those slots
}

// settleSlots stops at the first slot that cannot be booked, since slots settle in order.
func (k *Keeper) settleSlots(until time.Time) error {
	slot := k.options.Config.Slot
	k.failures.slot = k.closeIfDue()
	for k.failures.slot == nil {
		// Each slot starts where the last ended, so changing site.slot leaves no gap and no overlap.
		end := k.next.Truncate(slot).Add(slot)
		if end.After(until) {
			break
		}
		k.failures.slot = k.settleSlot(end, end.Add(slot).After(until))
		if len(k.unwritten) >= maxBatch {
			if err := k.commit(); err != nil {
				return err
			}
		}
	}
	return nil
}

// settleSlot books the next slot. Only the last of a round is logged, so that a long catching up is one line.
func (k *Keeper) settleSlot(end time.Time, last bool) error {
	first := k.book.SettledUntil().IsZero()
	if first {
		k.counts.setFirstSlot(k.next) // or a restart would begin later, with all energy in one slot
	}
	slot, d, err := k.counts.lookAtSlot(k.next, end, first)
	if err != nil {
		return unpricedError{err}
	}
	entries, err := k.booker.Settle(slot)
	if len(entries) == 0 {
		k.counts.release(d)
		return err
	}
	// The slot is booked. An error beside its entry is that of the period's close.
	k.counts.consume(d)
	k.counts.setCloseDue(err != nil)
	k.unwritten = append(k.unwritten, entries...)
	k.next = end
	if last {
		k.options.Log.Info().Time("start", slot.Start).Int64("import_wh", int64(slot.GridImportWh)).Int64("export_wh", int64(slot.GridExportWh)).
			Int64("charge_wh", int64(slot.Battery.ChargeWh)).Int64("discharge_wh", int64(slot.Battery.DischargeWh)).Msg("settled a slot")
	}
	return err
}

// closeIfDue tries a close again that has failed. A period can end only at the last settled slot.
func (k *Keeper) closeIfDue() error {
	if !k.counts.closeDue() {
		return nil
	}
	entries, err := k.booker.Close()
	k.unwritten = append(k.unwritten, entries...)
	k.counts.setCloseDue(err != nil)
	return err
}

// lookAtSlot gives a slot with its energy, which stays reserved in the draft. The first slot of the
// accounts takes all earlier energy too. An error means that the slot has no price.
func (c *Counts) lookAtSlot(start, end time.Time, first bool) (ledger.Slot, *draft, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	cfg := c.billed()
	slot, err := c.tariffs.NewSlot(cfg, start, end)
	if err != nil {
		return slot, nil, err
	}
	d := new(draft)
	notes, running := c.state.Slots[end.Unix()]
	d.onConsume(func() {
		c.dropSlotNotes(end)
		c.state.FirstSlot = time.Time{}
	})
	if tenants := c.state.Tenants; tenants != nil {
		bill := tenants.Draft(cfg, &slot, running)
		d.onConsume(bill.Consume)
		d.onRelease(bill.Release)
	}

	grid := c.reserveGrid(d, start, end)
	slot.Battery = c.gather(cfg, slot.Meters, start, end, notes.PeukertWh, func(m *counter.Meter, seenByGrid bool) counter.Energy {
		w := c.window(m, start, end)
		if first {
			w.Since = time.Time{}
		}
		w.LeaveGaps = seenByGrid && grid != nil
		d.hold(m)
		return m.Reserve(w, c.rules)
	})
	slot.Battery.StoredWh = notes.StoredWh
	for i, h := range cfg.Households {
		silent := end.Sub(c.meterOf(h).CountedUntil()) > cfg.StaleAfter
		slot.Meters[i].Estimated = slot.Meters[i].Estimated || silent
	}
	if grid == nil {
		slot.DeriveGrid(ledger.Wh(math.Round(min(notes.ImportWh, notes.ExportWh))))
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
