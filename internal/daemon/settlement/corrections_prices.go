package settlement

import (
	"slices"
	"time"

	"essd/ledger"
)

// correctPrices settles again the slots whose real prices have come.
func (c *corrector) correctPrices() error {
	var nowPriced []time.Time
	for _, start := range c.book.Unpriced() {
		if _, found := c.counts.realPrices(start, start); found {
			nowPriced = append(nowPriced, start)
		}
	}
	if len(nowPriced) == 0 {
		return nil
	}
	slots, err := c.slotsAfter(nowPriced[0])
	if err != nil {
		return err
	}
	look := func(group []ledger.Booked) ([]ledger.Correction, *draft) {
		nothingReserved := new(draft)
		return c.counts.priceCorrections(group, nowPriced), nothingReserved
	}
	return c.reviseEach("corrected estimated prices", slots, look)
}

// priceCorrections returns the real prices of those slots whose starts are in a sorted list.
func (c *Counts) priceCorrections(slots []ledger.Booked, starts []time.Time) []ledger.Correction {
	var corrections []ledger.Correction
	for _, slot := range slots {
		if _, listed := slices.BinarySearchFunc(starts, slot.Start, time.Time.Compare); !listed {
			continue
		}
		if news, found := c.realPrices(slot.Start, slot.End); found {
			corrections = append(corrections, ledger.Correction{Start: slot.Start, Late: news})
		}
	}
	return corrections
}

// realPrices gives the news of a slot's prices, unless they are still estimates.
func (c *Counts) realPrices(start, end time.Time) (news ledger.Late, found bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	slot, err := c.tariffs.NewSlot(c.cfg, start, end)
	if err != nil || slot.PriceEstimated {
		return ledger.Late{}, false
	}
	return ledger.Late{Price: &slot.Price, Meters: slot.Meters}, true
}
