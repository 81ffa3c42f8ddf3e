package settlement

import (
	"time"

	"essd/ledger"
)

// maxBatch bounds the entries of one transaction while catching up after a long stop.
const maxBatch = 1000

// chooseFirstSlot sets where new accounts start, once the clock is sure.
func (k *Keeper) chooseFirstSlot(now time.Time) {
	if k.nextSlot.IsZero() {
		k.nextSlot = k.counts.firstSlot()
	}
	if k.nextSlot.IsZero() && k.options.Site.ClockIsSure() {
		k.nextSlot = now.Truncate(k.options.Config.Slot)
	}
}

// bookAll books the corrections that are due, and the slots that have ended by a time. The error is
// the disk's. What the book refuses is noted in failures.
func (k *Keeper) bookAll(until time.Time) error {
	k.chooseFirstSlot(until)
	if k.nextSlot.IsZero() || !k.options.Site.ClockIsSure() {
		return nil
	}
	// Corrections go first, so that they are in a period before it is closed.
	if err := k.correctAll(); err != nil {
		return err
	}
	first := k.nextSlot
	if err := k.settleSlots(until); err != nil {
		return err
	}
	if k.nextSlot.Equal(first) {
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
		end := k.nextSlot.Truncate(slot).Add(slot)
		if end.After(until) {
			break
		}
		lastOfRound := end.Add(slot).After(until)
		k.failures.slot = k.settleSlot(end, lastOfRound)
		if len(k.unwritten) >= maxBatch {
			if err := k.commit(); err != nil {
				return err
			}
		}
	}
	return nil
}

// settleSlot looks at the next slot, books it, and consumes its energy. The entries then wait for
// the next commit. Only the last slot of a round is logged, so that a long catching up is one line.
func (k *Keeper) settleSlot(end time.Time, lastOfRound bool) error {
	firstEver := k.book.SettledUntil().IsZero()
	if firstEver {
		k.counts.setFirstSlot(k.nextSlot) // or a restart would begin later, with all energy in one slot
	}

	slot, reserved, err := k.counts.lookAtSlot(k.nextSlot, end, firstEver)
	if err != nil {
		return unpricedError{err}
	}

	entries, err := k.booker.Settle(slot)
	if len(entries) == 0 {
		k.counts.release(reserved)
		return err
	}
	// The slot is booked. An error beside its entry means that it ends a period which could not be closed.
	closeErr := err

	k.counts.consume(reserved)
	k.counts.setCloseDue(closeErr != nil)
	k.unwritten = append(k.unwritten, entries...)
	k.nextSlot = end
	if lastOfRound {
		k.logSettled(slot)
	}
	return closeErr
}

func (k *Keeper) logSettled(slot ledger.Slot) {
	k.options.Log.Info().
		Time("start", slot.Start).
		Int64("import_wh", int64(slot.GridImportWh)).
		Int64("export_wh", int64(slot.GridExportWh)).
		Int64("charge_wh", int64(slot.Battery.ChargeWh)).
		Int64("discharge_wh", int64(slot.Battery.DischargeWh)).
		Msg("settled a slot")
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
