package view

import (
	"sync"
	"sync/atomic"
	"time"

	"essd/controller"
)

const (
	// pastLength is how much of the past is shown, and pastStep the finest step in which it is.
	pastLength = 24 * time.Hour
	pastStep   = 15 * time.Minute
)

// Cache owns what is shown of a site. It is safe for concurrent use.
//
// The accounts and the plan are worked out when someone looks, and kept until they are out of date.
// So a site that nobody watches does no such work, and many who watch cause no more than one. The
// tick takes neither of their locks.
type Cache struct {
	live atomic.Pointer[Live]
	// charge is replaced and never changed. Only Show writes it.
	charge atomic.Pointer[[]ChargeMark]

	// accountsMu is held by the one reader who waits for the keeper of the accounts.
	accountsMu sync.Mutex
	accounts   atomic.Pointer[Accounts]

	planMu sync.Mutex
	plan   []controller.Foreseen
	// plannedFrom is the tick that the plan starts from.
	plannedFrom *Live
}

// NewCache goes on from the stored history of the state of charge, which may be nil.
func NewCache(charge []ChargeMark) *Cache {
	c := new(Cache)
	c.charge.Store(&charge)
	return c
}

// Live returns the last tick, or nil before the first.
func (c *Cache) Live() *Live { return c.live.Load() }

// Show fills in a tick's Price and Pace, and makes it the last. The tick began at a time by the
// machine's own clock. If clockWasSet, a gap before it is no sign of missed ticks. Only one goroutine may call Show.
func (c *Cache) Show(l *Live, began time.Time, clockWasSet bool) {
	if price, known := l.Seen.Tariff.At(l.Seen.SlotStart); known {
		l.Price = &price
	}
	if last := c.Live(); last != nil {
		l.Pace = last.Pace
		if !clockWasSet {
			l.MissedTicks += ticksBetween(last.Time, l.Time, l.Config.Tick)
		}
	}
	l.Ticks++
	l.Busy += time.Since(began)
	l.EndedAt = time.Now()
	c.live.Store(l)
	if soc := l.SoC(); soc != nil {
		c.markCharge(l.Time, *soc)
	}
}

// ticksBetween counts the ticks that were due after one and before another.
func ticksBetween(earlier, later time.Time, tick time.Duration) uint64 {
	intervals := later.Truncate(tick).Sub(earlier.Truncate(tick)) / tick
	return uint64(max(intervals-1, 0))
}
