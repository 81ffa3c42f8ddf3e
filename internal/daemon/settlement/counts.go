package settlement

import (
	"cmp"
	"iter"
	"math"
	"sync"
	"time"

	"essd/internal/billing/counter"
	"essd/internal/billing/rental"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
	"essd/telemetry"
)

// Counts holds all that has been measured and not booked yet. It is safe for concurrent use. Its
// lock is never held over I/O, and it calls nothing outside but the clock and the tariffs.
type Counts struct {
	now func() time.Time
	// rules lack MaxPowerW, which each [Meter] has for itself.
	rules counter.Rules

	mu      sync.Mutex
	cfg     *site.Config
	tariffs tariff.Set
	state   State
	// configured has the meters and batteries of cfg, and byName the same by their names.
	configured []*Meter
	byName     map[string]*Meter
	// arrayOwners has the shares of each array, also of one that a reload has removed.
	arrayOwners map[string]map[string]float64
	// removed lists, in order, the households that have a meter in state and are not in cfg.
	removed []string
	// left has the settings of the households that a reload has removed.
	left  map[string]site.Household
	notes waitingNotes
	// stopping is set for the last commit.
	stopping bool
}

// NewCounts goes on from a stored state, which may be empty. Call [Counts.Configure] next.
func NewCounts(cfg *site.Config, stored State, now func() time.Time) *Counts {
	c := &Counts{
		now:         now,
		rules:       counter.Rules{Slot: cfg.Slot, Grace: max(cfg.Slot/20, 2*cfg.Tick)},
		cfg:         cfg,
		state:       stored,
		arrayOwners: map[string]map[string]float64{},
		left:        map[string]site.Household{},
	}
	s := &c.state
	s.Households = orEmpty(s.Households)
	s.Batteries = orEmpty(s.Batteries)
	s.Solar = orEmpty(s.Solar)
	s.MovedOut = orEmpty(s.MovedOut)
	s.Slots = orEmpty(s.Slots)
	s.Grid = cmp.Or(s.Grid, new(GridCount))
	if cfg.GridMeter == nil {
		s.Grid = nil // so that one which returns starts afresh
	}
	s.Tenants = cmp.Or(s.Tenants, new(rental.Tenants))
	if cfg.Renting == nil {
		s.Tenants = nil
	}
	return c
}

func orEmpty[K comparable, V any](m map[K]V) map[K]V {
	if m == nil {
		return map[K]V{}
	}
	return m
}

// Tenants returns the virtual batteries, or nil where the site shares by credits. The result is the
// same for the life of the Counts.
func (c *Counts) Tenants() *rental.Tenants { return c.state.Tenants }

// role is what settlement needs to know of a meter, also of one that is no longer configured.
type role struct {
	name string
	// seenByGrid is false for a battery behind a household's meter.
	seenByGrid bool
}

// siteMeters gives every meter whose energy is booked, but for the grid's.
func (c *Counts) siteMeters() iter.Seq2[*counter.Meter, role] {
	return func(yield func(*counter.Meter, role) bool) {
		for id, m := range c.state.Households {
			if !yield(m, role{name: id, seenByGrid: true}) {
				return
			}
		}
		for id, m := range c.state.Solar {
			if !yield(m, role{name: telemetry.SolarMeter(id), seenByGrid: true}) {
				return
			}
		}
		for _, b := range c.cfg.Batteries {
			isCentral := c.cfg.HostOf(b) < 0
			if !yield(c.state.Batteries[b.ID], role{name: batteryName(b.ID), seenByGrid: isCentral}) {
				return
			}
		}
	}
}

// rangeW is the most power that a meter can plausibly show. It has no bound once the meter is removed.
func (c *Counts) rangeW(name string) float64 {
	if m := c.byName[name]; m != nil {
		return m.rules.MaxPowerW
	}
	return math.Inf(1)
}

// Retime carries all energy over a step of the clock. The move must keep the order of times.
func (c *Counts) Retime(move func(time.Time) time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, meters := range []map[string]*counter.Meter{c.state.Households, c.state.Batteries, c.state.Solar} {
		for _, m := range meters {
			m.Retime(move)
		}
	}
	if g := c.state.Grid; g != nil {
		g.Retime(move)
		g.powerUntil = time.Time{}
		if !g.Since.IsZero() {
			g.Since = move(g.Since)
		}
	}
	if c.state.Tenants != nil {
		c.state.Tenants.Retime(move)
	}
}
