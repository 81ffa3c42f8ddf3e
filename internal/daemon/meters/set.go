// Package meters holds the live side of a site's meters: the last power of each, how old and how
// plausible that is, and the loads that households offer. It passes each reading's counters on to
// package settlement, which owns the energy. Start at [Set.Reading] and [Set.AddTo].
package meters

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"essd/drivers"
	"essd/internal/daemon/clock"
	"essd/internal/daemon/settlement"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
	"essd/ledger"
	"essd/telemetry"
)

const day = 24 * time.Hour

// Set owns the live state of all meters of a site. It is safe for concurrent use, and its lock is
// never held over I/O.
//
// One reading makes several calls to the [settlement.Counts]. The Set holds its lock over all of
// them, and so it does while it reloads, retimes or copies the counts. None of those can therefore
// fall in the middle of a reading. The lock of the counts is taken under this one, never the other way round.
type Set struct {
	now    func() time.Time
	counts *settlement.Counts

	mu  sync.Mutex
	cfg *site.Config
	// byName has every meter. households, arrays and grid point to the same ones.
	byName     map[string]*meter
	households map[string]*household
	arrays     []array
	// grid is nil if the site has no grid meter.
	grid *meter
	// notes record the swaps since the last commit.
	notes []ledger.Note
}

// array is the meter of a shared solar array.
type array struct {
	*meter
	// fractions has each household's part of the array in the present slot, or is nil until the next snapshot.
	fractions []float64
}

// NewSet makes a set that passes its readings on to counts. Call [Set.Configure] next.
func NewSet(counts *settlement.Counts, now func() time.Time) *Set {
	return &Set{now: now, counts: counts}
}

// Configure sets the meters, and the counts' meters and tariffs with them, at the start and at each
// reload. A meter that stays as it was keeps its readings.
func (s *Set) Configure(cfg *site.Config, tariffs tariff.Set) {
	s.mu.Lock()
	defer s.mu.Unlock()
	counters := s.counts.Configure(cfg, tariffs)
	ranges := cfg.Ranges()
	byName := map[string]*meter{}
	add := func(name string, settings site.Meter) *meter {
		m := s.byName[name]
		if m == nil || counters[name].Afresh {
			m = new(meter)
		}
		m.NamedMeter = site.NamedMeter{Name: name, Meter: settings}
		m.counters = counters[name]
		m.staleAfter = cfg.StaleAfterOf(settings)
		m.lag = cfg.LagOf(settings)
		m.rangeW = ranges.MeterW(name)
		byName[name] = m
		return m
	}

	households := map[string]*household{}
	for _, member := range cfg.Households {
		h := s.households[member.ID]
		if h == nil {
			h = new(household)
		}
		if member.Successor == "" {
			h.meter = add(member.ID, member.Meter)
		}
		households[member.ID] = h
	}
	for _, member := range cfg.Households {
		if member.Successor != "" { // its meter goes by the name of the last who lives there
			households[member.ID].meter = byName[member.Successor]
		}
	}
	s.arrays = nil
	for _, a := range cfg.Solar {
		s.arrays = append(s.arrays, array{meter: add(telemetry.SolarMeter(a.ID), a.Meter)})
	}
	if cfg.GridMeter != nil {
		s.grid = add(telemetry.GridMeter, *cfg.GridMeter)
	}
	s.cfg = cfg
	s.households = households
	s.byName = byName
}

// Reading takes a meter's message: its power is kept for the next snapshot, and its counters go on to the counts.
func (s *Set) Reading(name string, r telemetry.Reading) {
	arrived := s.now()
	s.mu.Lock()
	defer s.mu.Unlock()
	m := s.byName[name]
	if m == nil {
		return // a reload has just removed it
	}
	if m.Reversed && m.Device == nil { // a driver reverses its own readings
		r = reversed(r)
	}
	if m == s.grid && !r.Offline {
		s.counts.HeardGrid(arrived)
	}
	m.observe(r, arrived)
	if m == s.grid {
		s.counts.SetGridPowerUntil(m.powerAt.Add(m.staleAfter))
	}
}

// Trouble notes why a meter's message was dropped, or why the meter could not be read.
func (s *Set) Trouble(name string, cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if m := s.byName[name]; m != nil {
		m.lastError = fmt.Sprintf("%.200s", cause.Error())
		m.beyondRange = errors.Is(cause, drivers.ErrBeyondRange)
	}
}

// Retime carries the counts over a step of the clock. Powers and demands lose their age, and so are
// unknown until the next arrive.
func (s *Set) Retime(step clock.Step) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts.Retime(step.Move)
	for _, h := range s.households {
		h.demandAt = time.Time{}
	}
	for _, m := range s.byName {
		m.livePower = livePower{}
	}
}

// Unsaved says whether something has happened to the counters that should not wait for the slot's end to be stored.
func (s *Set) Unsaved() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.notes) > 0 || s.counts.Unsaved()
}

// ToStore returns [settlement.Counts.Snapshot] as of a moment between two readings, and hands over
// the notes that must be stored with it.
func (s *Set) ToStore() (settlement.State, []ledger.Note) {
	s.mu.Lock()
	defer s.mu.Unlock()
	state, notes := s.counts.Snapshot()
	notes = append(notes, s.notes...)
	s.notes = nil
	return state, notes
}
