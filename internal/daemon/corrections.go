package daemon

import (
	"slices"
	"time"

	"essd/ledger"
)

// correctEnergy books what has been reported for slots which were settled without it.
func (k *bookkeeper) correctEnergy() error {
	settledUntil := k.book.SettledUntil()
	since, late := k.inputs.lateSince(settledUntil)
	if !late {
		return nil
	}
	return k.correct(since, "booked late energy as corrections", func(slot ledger.Booked) (ledger.Late, bool) {
		return k.inputs.takeLate(slot.Start, slot.End, settledUntil)
	})
}

// correctPrices settles again the slots whose real prices have come.
func (k *bookkeeper) correctPrices() error {
	known := slices.DeleteFunc(k.book.Unpriced(), func(start time.Time) bool { return k.inputs.realPrices(start).Price == nil })
	if len(known) == 0 {
		return nil
	}
	return k.correct(known[0], "corrected estimated prices", func(slot ledger.Booked) (ledger.Late, bool) {
		if _, found := slices.BinarySearchFunc(known, slot.Start, time.Time.Compare); !found {
			return ledger.Late{}, false
		}
		return k.inputs.realPrices(slot.Start), true
	})
}

// correctGrid books what the grid meter has counted in the slots that were settled without it.
func (k *bookkeeper) correctGrid() error {
	from, until, found := k.inputs.awaitedGrid(k.book.SettledUntil())
	if !found {
		return nil
	}
	slots, err := k.slotsSince(from)
	if slots = slices.DeleteFunc(slots, func(s ledger.Booked) bool { return s.End.After(until) }); err != nil || len(slots) == 0 {
		return err
	}
	flows := k.inputs.takeAwaitedGrid(slots[0].Start, slots[len(slots)-1].End, k.book.SettledUntil()).Spread(slots)
	for i, slot := range slots {
		entry, err := k.book.Correct(slot.Entries, ledger.Late{Grid: &flows[i]})
		if err != nil {
			return err
		}
		k.unwritten = append(k.unwritten, entry)
	}
	return nil
}

// slotsSince commits first, since a correction starts from the stored entries.
func (k *bookkeeper) slotsSince(t time.Time) ([]ledger.Booked, error) {
	if len(k.unwritten) > 0 {
		if err := k.commit(); err != nil {
			return nil, err
		}
	}
	return k.store.Slots(t)
}

func (k *bookkeeper) correct(since time.Time, what string, news func(ledger.Booked) (ledger.Late, bool)) error {
	slots, err := k.slotsSince(since)
	if err != nil {
		return err
	}
	for _, slot := range slots {
		if late, found := news(slot); found {
			entry, err := k.book.Correct(slot.Entries, late)
			if err != nil {
				return err
			}
			k.unwritten = append(k.unwritten, entry)
		}
	}
	k.Log.Info().Time("since", since).Int("slots", len(k.unwritten)).Msg(what)
	return nil
}
