package daemon

import (
	"encoding/json"
	"fmt"
	"maps"
	"sync"
	"time"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/metering"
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

// resumeState is stored with each commit, so that energy is either booked or pending, never both.
type resumeState struct {
	Controller  controller.Memory          `json:"controller"`
	Households  map[string]*metering.Meter `json:"households"`
	Batteries   map[string]*metering.Meter `json:"batteries"`
	StoredKWh   map[string]float64         `json:"stored_kwh"`
	Override    *Override                  `json:"override,omitempty"`
	ImportLimit *telemetry.ImportLimit     `json:"import_limit,omitempty"`
	SavedAt     time.Time                  `json:"saved_at,omitzero"`
	Uptime      time.Duration              `json:"uptime_ns,omitempty"`
}

// home is the latest news of a household.
type home struct {
	powerW            float64
	phaseW            []*float64
	demand            telemetry.Demand
	powerAt, demandAt time.Time
	creditKWh         float64
	// loadW is the estimate of its power without the batteries behind its meter, as of loadAt.
	loadW  float64
	loadAt time.Time
}

// estimateLoad takes the batteries behind the meter out of a new reading. The reading is older
// than their power, so taking it at face value would count each change of power twice and set the
// loop swinging. Moving only part of the way makes it an integral controller with a time constant
// of twice the lag, which settles for any lag up to three times the configured one.
func (h *home) estimateLoad(batteriesW float64, lag time.Duration) {
	if since := h.powerAt.Sub(h.loadAt).Seconds(); since > 0 {
		h.loadW += (h.powerW + batteriesW - h.loadW) * since / (since + 2*lag.Seconds())
		h.loadAt = h.powerAt
	}
}

func newInputs(cfg *config.Config, options Options, stored resumeState) *inputs {
	in := &inputs{
		options: options, rules: metering.Rules{Slot: cfg.Slot, Grace: max(cfg.Slot/20, 2*cfg.Tick)}, cfg: cfg, state: stored,
		homes: map[string]*home{}, left: map[string]config.Household{}, notes: map[int64]*slotNotes{},
	}
	in.state.Households, in.state.Batteries, in.state.StoredKWh = copyOf(stored.Households), copyOf(stored.Batteries), copyOf(stored.StoredKWh)
	for _, b := range cfg.Batteries {
		if in.state.Batteries[b.ID] == nil {
			in.state.Batteries[b.ID] = &metering.Meter{}
		}
	}
	in.configure(cfg, options.Tariffs)
	return in
}

// copyOf is never nil.
func copyOf[V any](m map[string]V) map[string]V { return maps.Collect(maps.All(m)) }

// configure sets the households and tariffs. Those who stay keep their readings.
func (in *inputs) configure(cfg *config.Config, tariffs tariff.Set) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, h := range in.cfg.Households {
		in.left[h.ID] = h
	}
	homes := map[string]*home{}
	for _, h := range cfg.Households {
		delete(in.left, h.ID)
		if homes[h.ID] = in.homes[h.ID]; homes[h.ID] == nil {
			homes[h.ID] = new(home)
		}
		if in.state.Households[h.ID] == nil {
			in.state.Households[h.ID] = &metering.Meter{}
		}
	}
	in.cfg, in.tariffs, in.homes = cfg, tariffs, homes
}

// Reading takes a meter's message. Its age counts from its own time, where it has one.
func (in *inputs) Reading(household string, r telemetry.Reading) {
	arrived := in.options.Now()
	at, countedAt := arrived, arrived
	if !r.Time.IsZero() && r.Time.Before(arrived) {
		at = r.Time
	}
	if arrived.Sub(at) < day { // a meter whose clock is not set must not spread its energy over the years
		countedAt = at
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	h, meter := in.homes[household], in.state.Households[household]
	if h == nil {
		return // it has just been removed
	}
	// A counter's first reading is where its bill starts, so a crash must not lose it.
	in.unsaved = in.unsaved || r.ImportWh != nil && meter.In.At.IsZero() || r.ExportWh != nil && meter.Out.At.IsZero()
	if meter.Observe(countedAt, r.ImportWh, r.ExportWh, in.rules) && len(in.waitingNotes) < maxWaitingNotes {
		in.noteLocked(fmt.Sprintf("the meter of %q was reset or replaced; counting on from its new reading", household))
	}
	if r.PowerW != nil && !at.Before(h.powerAt) {
		if at.Sub(h.powerAt) <= in.cfg.StaleAfter && at.Equal(countedAt) {
			meter.Integrate(h.powerAt, at, h.powerW, in.rules)
		}
		h.powerW, h.phaseW, h.powerAt = *r.PowerW, r.PhaseW, at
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
	for _, meters := range []map[string]*metering.Meter{in.state.Households, in.state.Batteries} {
		for _, m := range meters {
			m.Retime(move)
		}
	}
	for _, h := range in.homes {
		*h = home{creditKWh: h.creditKWh}
	}
	if o := in.state.Override; o != nil && (s.by < 0 || !o.Until.Add(-o.For).Before(s.since)) {
		in.state.Override = &Override{o.Order, o.Until.Add(s.by)}
	}
	in.noteLocked("the clock was set by " + s.by.Round(time.Second).String())
}

// households freezes the households' part of a snapshot. What is stale is unknown.
func (in *inputs) households(now time.Time, batteries []sample) []controller.HouseholdState {
	// A battery whose power is unknown is not commanded, and counts as part of its household's load.
	behindMeterW := map[string]float64{}
	for i, s := range batteries {
		if id := in.cfg.Batteries[i].Household; id != "" && s.PowerW != nil {
			behindMeterW[id] += *s.PowerW
		}
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	states := make([]controller.HouseholdState, len(in.cfg.Households))
	for i, member := range in.cfg.Households {
		h := in.homes[member.ID]
		states[i].CreditKWh = h.creditKWh
		if batteriesW, has := behindMeterW[member.ID]; has {
			h.estimateLoad(batteriesW, in.cfg.MeterLag)
		} else {
			h.loadW, h.loadAt = h.powerW, h.powerAt
		}
		if age := now.Sub(h.powerAt); age <= in.cfg.StaleAfter {
			states[i].NetKW = controller.Measurement{Value: h.loadW / 1e3, Known: true, Age: age}
			if h.phaseW != nil {
				states[i].PhaseKW = new([3]float64)
				for phase, w := range h.phaseW {
					states[i].PhaseKW[phase] = (*w + (h.loadW-h.powerW)/3) / 1e3
				}
			}
		}
		if now.Sub(h.demandAt) <= max(in.cfg.StaleAfter, in.cfg.Slot) {
			states[i].Demand = &controller.Demand{MinKW: h.demand.MinW / 1e3, PreferredKW: h.demand.PreferredW / 1e3, SolarKW: h.demand.SolarW / 1e3}
		}
	}
	return states
}

// setCredits takes each present household's credit from the settled accounts, and gives them.
func (in *inputs) setCredits(settledUntil time.Time, credit func(household string) ledger.Wh) map[string]ledger.Wh {
	in.mu.Lock()
	defer in.mu.Unlock()
	credits := make(map[string]ledger.Wh, len(in.homes))
	for id, h := range in.homes {
		credits[id] = credit(id)
		h.creditKWh = float64(credits[id]) / 1e3
	}
	in.settled = settledUntil
	return credits
}

func (in *inputs) settledUntil() time.Time {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.settled
}

func (in *inputs) setPeaks(peaks [2]controller.Peak) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.peaks = peaks
}

// peakAt need not wait for a month's last slot to be settled before it starts the next month.
func (in *inputs) peakAt(now time.Time) controller.Peak {
	in.mu.Lock()
	defer in.mu.Unlock()
	if now.Before(in.peaks[0].Until) {
		return in.peaks[0]
	}
	return in.peaks[1]
}

// wantsSaving says whether to commit before the slot's end. It spares the flash by saying so at
// most once a minute.
func (in *inputs) wantsSaving(now time.Time) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	if !in.unsaved || now.Sub(in.askedAt).Abs() < time.Minute {
		return false
	}
	in.askedAt = now
	return true
}

// checkpoint gives the state to store, and takes the notes that belong with it.
func (in *inputs) checkpoint() (resume []byte, notes []ledger.Note, err error) {
	now := in.options.Now()
	in.mu.Lock()
	defer in.mu.Unlock()
	notes, in.waitingNotes, in.unsaved, in.state.SavedAt = in.waitingNotes, nil, false, now.UTC()
	in.state.Uptime = in.options.Uptime()
	resume, err = json.Marshal(in.state)
	return resume, notes, err
}
