package daemon

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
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

// resumeState is stored with each commit, so that energy is either booked or pending, never both.
type resumeState struct {
	Controller controller.Memory          `json:"controller"`
	Households map[string]*metering.Meter `json:"households"`
	Batteries  map[string]*metering.Meter `json:"batteries"`
	Solar      map[string]*metering.Meter `json:"solar,omitempty"`
	Grid       *gridCount                 `json:"grid,omitempty"`
	Tenants    *rental.Tenants            `json:"tenants,omitempty"`
	StoredKWh  map[string]float64         `json:"stored_kwh"`
	// Comfort is what households have set on the web page.
	Comfort map[string]*controller.Comfort `json:"comfort,omitempty"`
	// Announced are the devices that Home Assistant has been told of.
	Announced []telemetry.Device `json:"announced,omitempty"`
	// MovedOut has the end of each stay that has one, also for a household that is no longer configured.
	MovedOut    map[string]time.Time   `json:"moved_out,omitempty"`
	Charge      []ChargeMark           `json:"charge,omitempty"`
	Override    *Override              `json:"override,omitempty"`
	ImportLimit *telemetry.ImportLimit `json:"import_limit,omitempty"`
	SavedAt     time.Time              `json:"saved_at,omitzero"`
	Uptime      time.Duration          `json:"uptime_ns,omitempty"`
}

// noteMoves keeps the ends of the stays, and passes the counters of a meter on to the household by whose id it goes now.
func (s *resumeState) noteMoves(households []config.Household) {
	s.MovedOut = copyOf(s.MovedOut)
	for _, h := range households {
		if delete(s.MovedOut, h.ID); !h.Stay.Until.IsZero() {
			s.MovedOut[h.ID] = h.Stay.Until
		}
		if own := s.Households[h.ID]; own != nil && h.Successor != "" {
			if next := s.Households[h.Successor]; next == nil || next.Source != own.Source && !next.Pending() {
				s.Households[h.Successor] = own
			}
			delete(s.Households, h.ID)
		}
	}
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

// configure sets the meters and tariffs. Those that stay keep their readings.
func (in *inputs) configure(cfg *config.Config, tariffs tariff.Set) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, h := range in.cfg.Households {
		in.left[h.ID] = h
	}
	in.state.noteMoves(cfg.Households)
	meters, homes := map[string]*meter{}, map[string]*home{}
	keep := func(name string, settings config.Meter, counts *metering.Meter) *meter {
		m := cmp.Or(in.meters[name], new(meter))
		if counts.ReadFrom(settings.Source()) {
			m = new(meter)
			in.noteLocked(fmt.Sprintf("the meter of %q has other settings; counting on from its next reading", name), name)
			if name == telemetry.GridMeter {
				in.state.Grid.Since, in.state.Grid.AwaitedSince = time.Time{}, time.Time{}
			}
		}
		m.NamedMeter, m.counts = config.NamedMeter{Name: name, Meter: settings}, counts
		m.staleAfter, m.lag, meters[name] = cfg.StaleAfterOf(settings), cfg.LagOf(settings), m
		return m
	}
	for _, h := range cfg.Households {
		delete(in.left, h.ID)
		homes[h.ID] = cmp.Or(in.homes[h.ID], new(home))
		if h.Successor == "" {
			homes[h.ID].meter = keep(h.ID, h.Meter, countsOf(in.state.Households, h.ID))
		}
	}
	for _, h := range cfg.Households {
		if h.Successor != "" {
			homes[h.ID].meter = meters[h.Successor]
		}
	}
	in.arrays = nil
	for _, a := range cfg.Solar {
		in.owners[a.ID] = a.Owners
		in.arrays = append(in.arrays, array{keep(telemetry.SolarMeter(a.ID), a.Meter, countsOf(in.state.Solar, a.ID)), a.Fractions(cfg.HouseholdIDs())})
	}
	if cfg.GridMeter != nil {
		in.grid = keep(telemetry.GridMeter, *cfg.GridMeter, &in.state.Grid.Meter)
	}
	in.cfg, in.tariffs, in.homes, in.meters = cfg, tariffs, homes, meters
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

// loads freezes the meters' part of a snapshot.
func (in *inputs) loads(now time.Time, batteries []sample) (states []controller.HouseholdState, connection *controller.Connection) {
	// A battery whose power is unknown is not commanded, and counts as part of the load.
	behindMeterW := map[string]*float64{}
	for i, s := range batteries {
		for _, name := range []string{in.cfg.Batteries[i].Household, telemetry.GridMeter} {
			if s.PowerW != nil {
				behindMeterW[name] = new(*s.PowerW + *cmp.Or(behindMeterW[name], new(0.0)))
			}
		}
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	states = make([]controller.HouseholdState, len(in.cfg.Households))
	for i, member := range in.cfg.Households {
		h := in.homes[member.ID]
		states[i].CreditKWh, states[i].Comfort = h.creditKWh, in.state.Comfort[member.ID]
		states[i].NetKW, states[i].PhaseKW = h.load(now, behindMeterW[member.ID])
		// An empty home whose meter is gone, or is another household's now, is no part of the site.
		if slotStart := now.Truncate(in.cfg.Slot); !member.Stay.Holds(slotStart) && (!states[i].NetKW.Known || !member.HasMeter.Holds(slotStart)) {
			states[i].NetKW, states[i].PhaseKW = controller.Known(0), nil
		}
		if member.Agent {
			states[i].Agent, states[i].Answer = true, h.answer
		} else if now.Sub(h.demandAt) <= max(in.cfg.StaleAfter, in.cfg.Slot) {
			states[i].Demand = new(h.demand.InKW())
		}
	}
	for _, a := range in.arrays {
		if netKW, _ := a.load(now, nil); netKW.Known { // an inverter that sleeps at night says nothing
			for i := range states {
				states[i].AddSolar(-netKW.Value * a.fractions[i])
			}
		}
	}
	if in.grid != nil {
		connection = new(controller.Connection)
		connection.NetKW, connection.PhaseKW = in.grid.load(now, behindMeterW[telemetry.GridMeter])
	}
	return states, connection
}

// silence says why a meter has not been heard for some time, or is empty if it has.
func (in *inputs) silence(name string, now time.Time, patience time.Duration) string {
	in.mu.Lock()
	defer in.mu.Unlock()
	if m := in.meters[name]; m.frozen {
		return "it repeats one value, whatever the batteries do"
	} else if now.Sub(m.powerAt) > max(patience, m.staleAfter) {
		return cmp.Or(m.trouble, "it is silent or stale")
	}
	return ""
}

// uncounted lists the meters that send power, and have not sent their counters for some time.
func (in *inputs) uncounted(now time.Time, patience time.Duration) (names []string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for name, m := range in.meters {
		if at := m.counts.CountedAt(); !at.IsZero() && now.Sub(at) > patience && now.Sub(m.powerAt) <= m.staleAfter {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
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
