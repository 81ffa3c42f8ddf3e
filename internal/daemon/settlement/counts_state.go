package settlement

import (
	"maps"
	"time"

	"essd/internal/billing/counter"
	"essd/internal/billing/rental"
	"essd/ledger"
)

// State is the stored form of [Counts]. Its keys are part of the ledger's resume state.
type State struct {
	Households map[string]*counter.Meter `json:"households"`
	Batteries  map[string]*counter.Meter `json:"batteries"`
	Solar      map[string]*counter.Meter `json:"solar,omitempty"`
	Grid       *GridCount                `json:"grid,omitempty"`
	// Tenants has a lock of its own.
	Tenants *rental.Tenants `json:"tenants,omitempty"`
	// MovedOut has the end of each stay that has one, also for a removed household with energy to book.
	MovedOut map[string]time.Time `json:"moved_out,omitempty"`
	// Slots has the notes of the slots that are not settled yet, by their end in Unix seconds.
	Slots map[int64]SlotNotes `json:"slot_notes,omitempty"`
	// FirstSlot is where new accounts begin, while their first slot has ended and could not be booked.
	FirstSlot time.Time `json:"first_slot,omitzero"`
	// CloseDue means that the last settled slot ends a billing period which could not be closed.
	CloseDue bool `json:"close_due,omitempty"`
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
	clone.ForgetSeriesBounds()
	return clone
}

func (c *Counts) storedMeters(meters map[string]*counter.Meter) map[string]*counter.Meter {
	clones := make(map[string]*counter.Meter, len(meters))
	for id, m := range meters {
		clones[id] = c.storedMeter(m)
	}
	return clones
}

func (c *Counts) prepareToStop() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.stopping = true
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
