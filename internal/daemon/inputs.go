package daemon

import (
	"cmp"
	"fmt"
	"maps"
	"sync"
	"time"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/metering"
	"essd/internal/rental"
	"essd/internal/tariff"
	"essd/ledger"
	"essd/telemetry"
)

// inputs is where the meters, the tick and the bookkeeper meet. Its lock is never held over I/O.
type inputs struct {
	options Options
	rules   metering.Rules

	mu      sync.Mutex
	cfg     *config.Config
	tariffs tariff.Set
	state   resumeState
	homes   map[string]*home
	// meters has them all by name, and grid is nil if there is none.
	meters map[string]*meter
	grid   *meter
	arrays []array
	// owners has the shares of each array, also of one that a reload has removed.
	owners map[string]map[string]float64
	// left has the settings of the households that a reload has removed.
	left    map[string]config.Household
	notes   map[int64]*slotNotes // by the slot's start, in Unix seconds
	settled time.Time
	// peaks are those of the month that is being settled and of the next.
	peaks [2]controller.Peak

	waitingNotes []ledger.Note
	// unsaved means that something should not wait for the slot's end to be stored. That was last
	// asked for at askedAt.
	unsaved bool
	askedAt time.Time
}

// home is the latest news of a household.
type home struct {
	*meter
	demand    telemetry.Demand
	demandAt  time.Time
	creditKWh float64
	// answer is its agent's latest, or nil.
	answer *controller.Answer
}

// array is a shared array, with each household's part of it.
type array struct {
	*meter
	fractions []float64
}

func newInputs(cfg *config.Config, options Options, stored resumeState) *inputs {
	in := &inputs{
		options: options, rules: metering.Rules{Slot: cfg.Slot, Grace: max(cfg.Slot/20, 2*cfg.Tick)}, cfg: cfg, state: stored,
		homes: map[string]*home{}, owners: map[string]map[string]float64{}, left: map[string]config.Household{}, notes: map[int64]*slotNotes{},
	}
	in.state.Households, in.state.Batteries, in.state.StoredKWh = copyOf(stored.Households), copyOf(stored.Batteries), copyOf(stored.StoredKWh)
	in.state.Solar = copyOf(stored.Solar)
	for _, b := range cfg.Batteries {
		countsOf(in.state.Batteries, b.ID).ReadFrom(b.Source())
	}
	if in.state.Grid = cmp.Or(stored.Grid, &gridCount{}); cfg.GridMeter == nil {
		in.state.Grid = nil // so that one which returns starts afresh
	}
	if in.state.Tenants = cmp.Or(stored.Tenants, new(rental.Tenants)); cfg.Renting == nil {
		in.state.Tenants = nil
	}
	in.configure(cfg, options.Tariffs)
	return in
}

// copyOf is never nil.
func copyOf[V any](m map[string]V) map[string]V { return maps.Collect(maps.All(m)) }

func countsOf(all map[string]*metering.Meter, id string) *metering.Meter {
	if all[id] == nil {
		all[id] = &metering.Meter{}
	}
	return all[id]
}

// Reading takes a meter's message.
func (in *inputs) Reading(name string, r telemetry.Reading) {
	arrived := in.options.Now()
	in.mu.Lock()
	defer in.mu.Unlock()
	m := in.meters[name]
	if m == nil {
		return // it has just been removed
	}
	if m.Reversed && m.Device == nil { // a driver sees to its own
		r = reversed(r)
	}
	if m == in.grid && !r.Offline && m.counts.CountedAt().IsZero() && arrived.Sub(m.powerAt) > m.staleAfter {
		in.state.Grid.Since = arrived.UTC()
	}
	// A counter's first reading is where its bill starts, so a crash must not lose it.
	in.unsaved = in.unsaved || r.ImportWh != nil && m.counts.In.At.IsZero() || r.ExportWh != nil && m.counts.Out.At.IsZero()
	if m.observe(r, arrived, in.rules) && len(in.waitingNotes) < maxWaitingNotes {
		in.noteLocked(fmt.Sprintf("the meter of %q was reset or replaced; counting on from its new reading", name), name)
	}
}

// Trouble notes why a meter's message was dropped, or why it could not be read.
func (in *inputs) Trouble(name string, cause error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if m := in.meters[name]; m != nil {
		m.trouble = fmt.Sprintf("%.200s", cause.Error())
	}
}

// Demand takes a household's offer of flexible load.
func (in *inputs) Demand(household string, d telemetry.Demand) {
	now := in.options.Now()
	in.mu.Lock()
	defer in.mu.Unlock()
	if h := in.homes[household]; h != nil {
		h.demand, h.demandAt = d, now
	}
}

// retime carries the counters and any override over a step of the clock. Readings lose their age,
// and are unknown until the next.
func (in *inputs) retime(s step, now time.Time) {
	move := func(t time.Time) time.Time { return s.move(t, now) }
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, meters := range []map[string]*metering.Meter{in.state.Households, in.state.Batteries, in.state.Solar} {
		for _, m := range meters {
			m.Retime(move)
		}
	}
	if g := in.state.Grid; g != nil {
		if g.Retime(move); !g.Since.IsZero() {
			g.Since = move(g.Since)
		}
	}
	if in.state.Tenants != nil {
		in.state.Tenants.Retime(move)
	}
	for _, h := range in.homes {
		h.demandAt = time.Time{}
	}
	for _, m := range in.meters {
		m.power = power{}
	}
	if o := in.state.Override; o != nil && (s.by < 0 || !o.Until.Add(-o.For).Before(s.since)) {
		in.state.Override = &Override{o.Order, o.Until.Add(s.by)}
	}
	in.noteLocked("the clock was set by " + s.by.Round(time.Second).String())
}
