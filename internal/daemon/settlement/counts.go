package settlement

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"math"
	"sync"
	"time"

	"essd/internal/billing/counter"
	"essd/internal/billing/rental"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
	"essd/ledger"
	"essd/telemetry"
)

// State is the stored form of [Counts]. Its keys are part of the ledger's resume state.
type State struct {
	Households map[string]*counter.Meter `json:"households"`
	Batteries  map[string]*counter.Meter `json:"batteries"`
	Solar      map[string]*counter.Meter `json:"solar,omitempty"`
	Grid       *GridCount                `json:"grid,omitempty"`
	// Tenants has a lock of its own.
	Tenants *rental.Tenants `json:"tenants,omitempty"`
	// MovedOut has the end of each stay that has one, also for a household that is no longer configured.
	MovedOut map[string]time.Time `json:"moved_out,omitempty"`
	// Slots has the notes of the slots that are not settled yet, by their end in Unix seconds.
	Slots map[int64]SlotNotes `json:"slot_notes,omitempty"`
	// FirstSlot is where new accounts begin, while their first slot has ended and could not be booked.
	FirstSlot time.Time `json:"first_slot,omitzero"`
	// CloseDue means that the last settled slot ends a billing period which could not be closed.
	CloseDue bool `json:"close_due,omitempty"`
}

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
	// removed lists the households that have a meter in state and are not in cfg. left has the
	// settings of those that a reload has removed.
	removed []string
	left    map[string]site.Household
	notes   waitingNotes
	// stopping is set for the last commit.
	stopping bool
}

// NewCounts goes on from a stored state, which may be empty. Call [Counts.Configure] next.
func NewCounts(cfg *site.Config, stored State, now func() time.Time) *Counts {
	c := &Counts{
		now: now, rules: counter.Rules{Slot: cfg.Slot, Grace: max(cfg.Slot/20, 2*cfg.Tick)}, cfg: cfg, state: stored,
		arrayOwners: map[string]map[string]float64{}, left: map[string]site.Household{},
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

// Tenants gives the virtual batteries, or nil where the site shares by credits. They never change for others.
func (c *Counts) Tenants() *rental.Tenants { return c.state.Tenants }

// Configure sets the households, arrays and tariffs, at the start and at each reload. It gives the
// counters of each of [site.Config.Meters] by name, in place of any that it gave before.
func (c *Counts) Configure(cfg *site.Config, tariffs tariff.Set) map[string]*Meter {
	ranges := cfg.Ranges()
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, h := range c.cfg.Households {
		c.left[h.ID] = h
	}
	c.cfg, c.tariffs = cfg, tariffs
	c.configured, c.byName = nil, map[string]*Meter{}
	c.noteMoves()

	meters := map[string]*Meter{}
	addMeter := func(m *Meter, settings site.Meter) {
		m.title = fmt.Sprintf("the meter of %q", m.name)
		c.add(m, settings.Source(), ranges.MeterW(m.name))
		meters[m.name] = m
		if m.Afresh {
			c.notes.add(c.now(), m, "has other settings; counting on from its next reading")
		}
	}
	for _, h := range cfg.Households {
		delete(c.left, h.ID)
		if h.Successor == "" {
			addMeter(&Meter{name: h.ID, kind: householdMeter, energy: meterIn(c.state.Households, h.ID)}, h.Meter)
		}
	}
	for _, a := range cfg.Solar {
		c.arrayOwners[a.ID] = a.Owners
		addMeter(&Meter{name: telemetry.SolarMeter(a.ID), kind: sharedMeter, energy: meterIn(c.state.Solar, a.ID)}, a.Meter)
	}
	if g := c.state.Grid; g != nil {
		addMeter(&Meter{name: telemetry.GridMeter, kind: sharedMeter, energy: &g.Meter}, *cfg.GridMeter)
		if meters[telemetry.GridMeter].Afresh {
			*g = GridCount{Meter: g.Meter}
		}
	}
	for _, b := range cfg.Batteries {
		m := &Meter{name: batteryName(b.ID), title: fmt.Sprintf("battery %q", b.ID), kind: batteryMeter, host: b.Household}
		m.energy = meterIn(c.state.Batteries, b.ID)
		c.add(m, b.Source(), b.RangeW())
	}
	c.removed = nil
	for id := range c.state.Households {
		if meters[id] == nil {
			c.removed = append(c.removed, id)
		}
	}
	return meters
}

// batteryName cannot be a meter's name, since no id has a space.
func batteryName(id string) string { return "battery " + id }

func (c *Counts) add(m *Meter, source string, rangeW float64) {
	m.counts = c
	m.rules = c.rules
	m.rules.MaxPowerW = rangeW
	m.Afresh = m.energy.ReadFrom(source)
	c.configured = append(c.configured, m)
	c.byName[m.name] = m
}

func meterIn(all map[string]*counter.Meter, id string) *counter.Meter {
	if all[id] == nil {
		all[id] = new(counter.Meter)
	}
	return all[id]
}

// noteMoves keeps the ends of the stays, and passes the counters of a meter on to the household by whose id it goes now.
func (c *Counts) noteMoves() {
	s := &c.state
	for _, h := range c.cfg.Households {
		delete(s.MovedOut, h.ID)
		if !h.Stay.Until.IsZero() {
			s.MovedOut[h.ID] = h.Stay.Until
		}
		own, next := s.Households[h.ID], s.Households[h.Successor]
		if own == nil || h.Successor == "" {
			continue
		}
		if next == nil || next.Source != own.Source && !next.Pending() {
			s.Households[h.Successor] = own
		}
		delete(s.Households, h.ID)
	}
}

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
			if !yield(m, role{id, true}) {
				return
			}
		}
		for id, m := range c.state.Solar {
			if !yield(m, role{telemetry.SolarMeter(id), true}) {
				return
			}
		}
		for _, b := range c.cfg.Batteries {
			if !yield(c.state.Batteries[b.ID], role{batteryName(b.ID), c.cfg.HostOf(b) < 0}) {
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

// Snapshot gives a copy of the state to store, and hands over the notes that must be stored with it.
// Only [Site.ToStore] may call it while a keeper runs, since energy may be reserved at any other time.
func (c *Counts) Snapshot() (State, []ledger.Note) {
	now := c.now()
	c.mu.Lock()
	defer c.mu.Unlock()
	s := c.state
	s.Households = c.storedMeters(s.Households)
	s.Batteries = c.storedMeters(s.Batteries)
	s.Solar = c.storedMeters(s.Solar)
	s.MovedOut = maps.Clone(s.MovedOut)
	if g := s.Grid; g != nil {
		s.Grid = &GridCount{Meter: *c.storedMeter(&g.Meter), Since: g.Since, AwaitedSince: g.AwaitedSince}
	}
	s.Slots = map[int64]SlotNotes{}
	for end, notes := range c.state.Slots {
		if end <= now.Unix() { // those of the open slot would be out of date after a stop
			notes.PeukertWh = maps.Clone(notes.PeukertWh)
			s.Slots[end] = notes
		}
	}
	return s, c.notes.take()
}

// storedMeter is a copy to store. To spare the flash, only the last before a stop has every jump.
func (c *Counts) storedMeter(m *counter.Meter) *counter.Meter {
	clone := m.Clone()
	if !c.stopping {
		clone.ForgetSmallJumps()
	}
	return clone
}

func (c *Counts) prepareToStop() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.stopping = true
}

func (c *Counts) storedMeters(meters map[string]*counter.Meter) map[string]*counter.Meter {
	clones := make(map[string]*counter.Meter, len(meters))
	for id, m := range meters {
		clones[id] = c.storedMeter(m)
	}
	return clones
}

// Unsaved says whether something has happened that should not wait for the slot's end to be stored.
func (c *Counts) Unsaved() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.notes.unsaved
}

func (c *Counts) firstSlot() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.state.FirstSlot
}

func (c *Counts) setFirstSlot(start time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.state.FirstSlot = start
}

func (c *Counts) closeDue() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.state.CloseDue
}

func (c *Counts) setCloseDue(due bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.state.CloseDue = due
}
