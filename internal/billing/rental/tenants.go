package rental

import (
	"encoding/json"
	"maps"
	"math"
	"sync"
	"time"

	"essd/internal/billing/counter"
	"essd/internal/site"
	"essd/telemetry"
)

// Tenants is every household's virtual battery. The zero value has none, and it is safe for
// concurrent use. Its JSON form is stored.
type Tenants struct {
	mu   sync.Mutex
	byID map[string]*tenant
}

// tenant is one household's virtual battery.
type tenant struct {
	StoredKWh float64 `json:"stored_kwh"`
	// BookedKWh is by date, for the days that differ from its standing booking.
	BookedKWh map[string]float64 `json:"booked_kwh,omitempty"`
	Schedule  telemetry.Schedule `json:"schedule,omitzero"`
	// Flow has the energy that has not been billed yet.
	Flow counter.Meter `json:"flow"`

	// powerKW is the last tick's power, positive when discharging.
	powerKW float64
	// refusal says why the last booking was refused, or is empty.
	refusal string
	// toldFor is the slot in which the household was last sent its state, or zero if that is due.
	toldFor time.Time
}

// MarshalJSON returns the tenants' stored form.
func (ts *Tenants) MarshalJSON() ([]byte, error) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	return json.Marshal(ts.byID)
}

// UnmarshalJSON reads the stored form. Call it before the tenants are shared, since it takes no lock.
func (ts *Tenants) UnmarshalJSON(text []byte) error { return json.Unmarshal(text, &ts.byID) }

// of returns a household's tenant, which it adds if need be.
func (ts *Tenants) of(id string) *tenant {
	if ts.byID == nil {
		ts.byID = map[string]*tenant{}
	}
	if ts.byID[id] == nil {
		ts.byID[id] = new(tenant)
	}
	return ts.byID[id]
}

// Follow has a household's virtual battery follow a schedule, in place of any earlier one.
func (ts *Tenants) Follow(household string, s telemetry.Schedule) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t := ts.of(household)
	t.Schedule = s
	t.toldFor = time.Time{}
}

// Retime moves the energy that has not been billed, when the clock is set.
func (ts *Tenants) Retime(move func(time.Time) time.Time) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	for _, t := range ts.byID {
		t.Flow.Retime(move)
	}
}

// News returns, by household, the state of each virtual battery whose household has not been told it
// in this slot, or has sent a booking or a schedule since. Those then count as told.
func (ts *Tenants) News(cfg *site.Config, now time.Time) map[string]telemetry.Virtual {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	news := map[string]telemetry.Virtual{}
	slotStart := now.Truncate(cfg.Slot)
	for _, h := range cfg.Households {
		t := ts.of(h.ID)
		if t.toldFor.Equal(slotStart) {
			continue
		}
		t.toldFor = slotStart
		news[h.ID] = t.standing(cfg, h, now)
	}
	return news
}

// Standing returns the state of a household's virtual battery.
func (ts *Tenants) Standing(cfg *site.Config, h site.Household, now time.Time) telemetry.Virtual {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	return ts.of(h.ID).standing(cfg, h, now)
}

func (t *tenant) standing(cfg *site.Config, h site.Household, now time.Time) telemetry.Virtual {
	_, scheduled := t.Schedule.At(now)
	return telemetry.Virtual{
		BookedKWh:   t.booking(cfg, h, now.Truncate(cfg.Slot)),
		StoredWh:    int64(math.Round(t.StoredKWh * 1e3)),
		PowerW:      int64(math.Round(t.powerKW * 1e3)),
		Scheduled:   scheduled,
		BookingsKWh: maps.Clone(t.BookedKWh),
		Refused:     t.refusal,
		Time:        now.UTC(),
	}
}
