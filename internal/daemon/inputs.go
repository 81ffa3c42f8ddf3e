package daemon

import (
	"fmt"
	"maps"
	"sync"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/daemon/settlement"
	"essd/ledger"
	"essd/telemetry"
)

// inputs is where the meters, the operator and the tick meet. Its lock is never held over I/O.
type inputs struct {
	options Options
	// counts has the meters' energy. Its own lock may be taken under this one, and never the other way round.
	counts *settlement.Counts

	mu    sync.Mutex
	cfg   *site.Config
	state resumeState
	homes map[string]*home
	// meters has them all by name, and grid is nil if there is none.
	meters  map[string]*meter
	grid    *meter
	arrays  []array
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

func newInputs(cfg *site.Config, options Options, stored storedState) *inputs {
	in := &inputs{options: options, counts: settlement.NewCounts(cfg, stored.State, options.Now), state: stored.resumeState}
	in.state.StoredKWh = copyOf(stored.StoredKWh)
	in.configure(cfg, options.Tariffs)
	return in
}

// copyOf is never nil.
func copyOf[V any](m map[string]V) map[string]V { return maps.Collect(maps.All(m)) }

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
	if m == in.grid && !r.Offline {
		in.counts.HeardGrid(arrived)
	}
	m.observe(r, arrived)
	if m == in.grid {
		in.counts.SetGridPowerUntil(m.powerAt.Add(m.staleAfter))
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
	in.counts.Retime(move)
	for _, h := range in.homes {
		h.demandAt = time.Time{}
	}
	for _, m := range in.meters {
		m.power = power{}
	}
	if o := in.state.Override; o != nil && (s.by < 0 || !o.Until.Add(-o.For).Before(s.since)) {
		in.state.Override = &Override{Order: o.Order, Until: o.Until.Add(s.by)}
	}
	in.noteLocked("the clock was set by " + s.by.Round(time.Second).String())
}
