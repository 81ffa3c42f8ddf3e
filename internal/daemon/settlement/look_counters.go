package settlement

import (
	"time"

	"essd/internal/billing/counter"
	"essd/internal/site"
	"essd/ledger"
)

// counters says how far the counters of cfg's accounts are booked, once the slot from start to end is. A meter whose
// phases essd nets, or which has a net counter, has no readings, since its counters do not show what is billed.
func (c *Counts) counters(cfg *site.Config, meters []ledger.Meter, start, end time.Time) []ledger.Counter {
	counters := make([]ledger.Counter, 0, 2*len(cfg.Households))
	for i := range cfg.Households {
		h := &cfg.Households[i]
		account, billed := meters[i].Account()
		if !billed || !h.HasMeter.Holds(start) || h.Meter.NetPhases {
			continue
		}
		m := c.meterOf(*h)
		if !m.HasOwnCounters() {
			continue
		}
		silent := end.Sub(m.CountedUntil()) > cfg.StaleAfter
		for _, d := range ledger.Directions() {
			count := counterOf(m, d)
			p, found := count.BookedUpTo(start, end)
			if !found {
				continue
			}
			unconfirmed := count.Run != nil && end.Sub(count.At) > cfg.StaleAfter
			counters = append(counters, ledger.Counter{
				Household: account, Direction: d, Wh: ledger.Wh(p.Wh), Estimated: p.Estimated || silent || unconfirmed,
				Series: ledgerSeries(p.Series), Previous: ledgerSeries(p.Previous),
			})
		}
	}
	return counters
}

func counterOf(m *counter.Meter, d ledger.Direction) *counter.Counter {
	if d == ledger.Export {
		return &m.Out
	}
	return &m.In
}

func ledgerSeries(s counter.Series) ledger.Series {
	return ledger.Series{ID: s.ID, Wh: ledger.Wh(s.Wh), Time: s.At}
}

// moveCounters tells the book where the counters stand after corrections, in case the period is closed before the next slot.
func (k *Keeper) moveCounters() {
	k.unwritten = append(k.unwritten, k.book.MoveCounters(k.counts.settledCounters(k.book.SettledUntil()))...)
}

// settledCounters gives the counters of the last settled slot.
func (c *Counts) settledCounters(settledUntil time.Time) []ledger.Counter {
	c.mu.Lock()
	defer c.mu.Unlock()
	cfg, start := c.billedConfig(), settledUntil.Add(-c.rules.Slot)
	return c.counters(cfg, cfg.Accounts(start, settledUntil), start, settledUntil)
}
