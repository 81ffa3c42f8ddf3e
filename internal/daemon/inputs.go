package daemon

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/metering"
	"essd/telemetry"
)

// inputs is where the meters, the tick and the bookkeeper meet. Its lock is never held over I/O.
type inputs struct {
	cfg     *config.Config
	options Options
	rules   metering.Rules
	arrived chan struct{}

	mu       sync.Mutex
	state    resumeState
	homes    map[string]*home
	notes    map[int64]*slotNotes // by the slot's start, in Unix seconds
	readings int
	// peaks are those of the month that is being settled and of the next.
	peaks [2]controller.Peak
}

// resumeState is stored with each commit, so that energy is either booked or pending, never both.
type resumeState struct {
	Controller controller.Memory          `json:"controller"`
	Households map[string]*metering.Meter `json:"households"`
	Batteries  map[string]*metering.Meter `json:"batteries"`
	StoredKWh  map[string]float64         `json:"stored_kwh"`
}

// home is the latest news of a household.
type home struct {
	powerW            float64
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

func newInputs(cfg *config.Config, options Options, stored []byte) (*inputs, error) {
	in := &inputs{
		cfg: cfg, options: options, rules: metering.Rules{Slot: cfg.Slot, Grace: max(cfg.Slot/20, 2*cfg.Tick)},
		arrived: make(chan struct{}, 1), homes: map[string]*home{}, notes: map[int64]*slotNotes{},
		state: resumeState{Households: map[string]*metering.Meter{}, Batteries: map[string]*metering.Meter{}, StoredKWh: map[string]float64{}},
	}
	if len(stored) > 0 {
		if err := json.Unmarshal(stored, &in.state); err != nil {
			return nil, fmt.Errorf("read the ledger's resume state: %w", err)
		}
	}
	for _, h := range cfg.Households {
		if in.homes[h.ID] = new(home); in.state.Households[h.ID] == nil {
			in.state.Households[h.ID] = &metering.Meter{}
		}
	}
	for _, b := range cfg.Batteries {
		if in.state.Batteries[b.ID] == nil {
			in.state.Batteries[b.ID] = &metering.Meter{}
		}
	}
	return in, nil
}

// Reading takes a meter's message. Its age counts from its own time, where it has one.
func (in *inputs) Reading(household string, r telemetry.Reading) {
	at := in.options.Now()
	if !r.Time.IsZero() && r.Time.Before(at) {
		at = r.Time
	}
	in.mu.Lock()
	h, meter := in.homes[household], in.state.Households[household]
	replaced := meter.Observe(at, r.ImportWh, r.ExportWh, in.rules)
	if r.PowerW != nil && !at.Before(h.powerAt) {
		if at.Sub(h.powerAt) <= in.cfg.StaleAfter {
			meter.Integrate(h.powerAt, at, h.powerW, in.rules)
		}
		h.powerW, h.powerAt = *r.PowerW, at
	}
	in.readings++
	in.mu.Unlock()

	if replaced {
		in.options.Log.Warn().Str("household", household).Msg("the meter was reset or replaced; counting on from its new reading")
	}
	select {
	case in.arrived <- struct{}{}:
	default:
	}
}

// Demand takes a household's offer of flexible load.
func (in *inputs) Demand(household string, d telemetry.Demand) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.homes[household].demand, in.homes[household].demandAt = d, in.options.Now()
}

func (in *inputs) await(ctx context.Context, n int) error {
	for {
		in.mu.Lock()
		missing := n - in.readings
		in.mu.Unlock()
		if missing <= 0 {
			return nil
		}
		select {
		case <-in.arrived:
		case <-ctx.Done():
			return fmt.Errorf("wait for %d more readings: %w", missing, ctx.Err())
		}
	}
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
		}
		if now.Sub(h.demandAt) <= max(in.cfg.StaleAfter, in.cfg.Slot) {
			states[i].Demand = &controller.Demand{MinKW: h.demand.MinW / 1e3, PreferredKW: h.demand.PreferredW / 1e3, SolarKW: h.demand.SolarW / 1e3}
		}
	}
	return states
}

func (in *inputs) setCredit(household string, kwh float64) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.homes[household].creditKWh = kwh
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

func (in *inputs) resumeState() ([]byte, error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	return json.Marshal(in.state)
}
