package rental

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/billing/counter"
	"essd/ledger"
	"essd/telemetry"
)

// Tenants is every household's virtual battery. The zero value has none, and it is safe for
// concurrent use. Its JSON form is stored.
type Tenants struct {
	mu   sync.Mutex
	byID map[string]*tenant
}

type tenant struct {
	StoredKWh float64 `json:"stored_kwh"`
	// BookedKWh is by date, for the days that differ from its standing booking.
	BookedKWh map[string]float64 `json:"booked_kwh,omitempty"`
	Schedule  telemetry.Schedule `json:"schedule,omitzero"`
	// Flow has the energy that has not been billed yet.
	Flow counter.Meter `json:"flow"`

	powerKW float64
	refusal string
	// toldFor is the slot in which it was last told how it stands, or zero if it has news.
	toldFor time.Time
}

// MarshalJSON gives the stored form.
func (ts *Tenants) MarshalJSON() ([]byte, error) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	return json.Marshal(ts.byID)
}

// UnmarshalJSON reads it.
func (ts *Tenants) UnmarshalJSON(text []byte) error { return json.Unmarshal(text, &ts.byID) }

func (ts *Tenants) of(id string) *tenant {
	if ts.byID == nil {
		ts.byID = map[string]*tenant{}
	}
	if ts.byID[id] == nil {
		ts.byID[id] = new(tenant)
	}
	return ts.byID[id]
}

func dateOf(t time.Time, cfg *site.Config) string { return t.In(cfg.Zone).Format(time.DateOnly) }

func (t *tenant) booking(cfg *site.Config, h site.Household, slotStart time.Time) float64 {
	if !h.Stay.Holds(slotStart) {
		return 0
	}
	if kWh, booked := t.BookedKWh[dateOf(slotStart, cfg)]; booked {
		return kWh
	}
	return *cmp.Or(h.BookingKWh, &cfg.Renting.BookingKWh)
}

// daysAhead is how far a booking reaches.
const daysAhead = 62

// Book sets a household's capacity for a day that has not begun, so that nobody books with hindsight.
func (ts *Tenants) Book(cfg *site.Config, household string, b telemetry.Booking, now time.Time) (err error) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t := ts.of(household)
	switch {
	case b.Day <= dateOf(now, cfg) && b.Retained:
		return nil
	case b.Day <= dateOf(now, cfg):
		err = fmt.Errorf("%s has begun; book a later day", b.Day)
	case b.Day > dateOf(now.AddDate(0, 0, daysAhead), cfg):
		err = fmt.Errorf("%s is more than %d days ahead", b.Day, daysAhead)
	default:
		err = t.book(cfg, b)
	}
	if t.refusal, t.toldFor = "", (time.Time{}); err != nil {
		t.refusal = err.Error()
	}
	return err
}

func (t *tenant) book(cfg *site.Config, b telemetry.Booking) error {
	if !(b.KWh >= 0 && b.KWh <= cfg.Renting.MaxBookingKWh) {
		return fmt.Errorf("%g kWh cannot be booked; book 0 to %g", b.KWh, cfg.Renting.MaxBookingKWh)
	}
	if t.BookedKWh == nil {
		t.BookedKWh = map[string]float64{}
	}
	t.BookedKWh[b.Day] = math.Round(b.KWh*1e3) / 1e3
	return nil
}

// Follow has a household's virtual battery follow a schedule, in place of any earlier one.
func (ts *Tenants) Follow(household string, s telemetry.Schedule) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t := ts.of(household)
	t.Schedule, t.toldFor = s, time.Time{}
}

// Retime moves the energy that has not been billed, when the clock is set.
func (ts *Tenants) Retime(move func(time.Time) time.Time) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	for _, t := range ts.byID {
		t.Flow.Retime(move)
	}
}

// slackKWh is far less than is billed.
const slackKWh = 1e-6

// survey gives each household's booking, and the state of the batteries that the policy is to run.
func (ts *Tenants) survey(cfg *site.Config, s controller.Snapshot) (bookedKWh []float64, states []controller.BatteryState) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	bookedKWh, states = make([]float64, len(cfg.Households)), make([]controller.BatteryState, len(cfg.Households))
	for i, h := range cfg.Households {
		t := ts.of(h.ID)
		bookedKWh[i] = t.booking(cfg, h, s.SlotStart)
		if _, scheduled := t.Schedule.At(s.Time); !scheduled && bookedKWh[i] > 0 && t.StoredKWh <= bookedKWh[i]+slackKWh {
			states[i].StoredKWh = controller.Known(t.StoredKWh)
		}
	}
	return bookedKWh, states
}

// run moves the virtual batteries on by a tick, and gives their net power.
func (ts *Tenants) run(d *desk, s controller.Snapshot, commands []controller.Command) (netKW float64) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	from, hours := s.Time.Truncate(d.cfg.Tick), d.cfg.Tick.Hours()
	for i, h := range d.cfg.Households {
		t, b, loadKW := ts.of(h.ID), d.batteries[i].Battery, s.Households[i].NetKW
		t.powerKW = commands[i].PowerKW
		if powerW, scheduled := t.Schedule.At(s.Time); scheduled {
			t.powerKW = powerW / 1e3
		}
		mostKW, roomKWh := d.bookedKWh[i]*site.VirtualKWPerKWh, d.bookedKWh[i]-t.StoredKWh
		lowKW, highKW := -min(mostKW, max(roomKWh, 0)/b.ChargeEfficiency/hours), min(mostKW, t.StoredKWh*b.DischargeEfficiency/hours)
		if roomKWh < -slackKWh { // the booking has shrunk, and what no longer fits is used up first
			highKW = max(highKW, -roomKWh*b.DischargeEfficiency/hours)
			t.powerKW = max(t.powerKW, -roomKWh*b.DischargeEfficiency/hours)
		}
		if d.cfg.Grid.NoCharging {
			lowKW = max(lowKW, min(loadKW.Value, 0))
		}
		if t.powerKW = max(lowKW, min(t.powerKW, highKW, max(loadKW.Value, 0))); !loadKW.Known || !h.Stay.Holds(s.SlotStart) {
			t.powerKW = 0
		}
		t.StoredKWh, netKW = max(t.StoredKWh+b.StockKW(t.powerKW)*hours, 0), netKW+t.powerKW
		t.Flow.Integrate(from, from.Add(d.cfg.Tick), -t.powerKW*1e3, counter.Rules{Slot: d.cfg.Slot})
	}
	return netKW
}

// Bill adds the virtual batteries to a slot, whose meters start with those of the households, in
// their order. No rent is due unless they were served in it.
func (ts *Tenants) Bill(cfg *site.Config, slot *ledger.Slot, served bool) {
	ts.Draft(cfg, slot, served).Consume()
}

// Draft is a slot's bill that the ledger has not taken yet. End it with one of its methods before the next.
type Draft struct {
	tenants *Tenants
	cfg     *site.Config
	start   time.Time
	// soldKWh is the stored energy of each household that leaves.
	soldKWh map[string]float64
	// gone are the tenants that cfg does not have.
	gone []string
}

// Draft is [Tenants.Bill], but nothing leaves the virtual batteries until the draft is consumed.
func (ts *Tenants) Draft(cfg *site.Config, slot *ledger.Slot, served bool) Draft {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	d := Draft{tenants: ts, cfg: cfg, start: slot.Start, soldKWh: map[string]float64{}}
	slot.RentPerKWhDay = &cfg.Renting.RentPerKWhDay
	for i, h := range cfg.Households {
		t, v := ts.of(h.ID), &slot.Meters[i].Virtual
		flow := t.Flow.Reserve(counter.Window{Start: slot.Start, End: slot.End}, counter.Rules{Slot: cfg.Slot})
		v.ChargeWh, v.DischargeWh = ledger.Wh(flow.InWh), ledger.Wh(flow.OutWh)
		if slot.Meters[i].Residence == ledger.Leaving { // it sells what it leaves behind
			d.soldKWh[h.ID] = t.StoredKWh
			v.DischargeWh += ledger.Wh(math.Round(t.StoredKWh * cfg.Batteries[0].DischargeEfficiency * 1e3))
		}
		if served {
			v.BookedWh = ledger.Wh(math.Round(t.booking(cfg, h, slot.Start) * 1e3))
		}
	}
	if len(ts.byID) > len(cfg.Households) {
		ids := cfg.HouseholdIDs()
		d.gone = slices.DeleteFunc(slices.Collect(maps.Keys(ts.byID)), func(id string) bool { return slices.Contains(ids, id) })
	}
	return d
}

// Consume removes what the slot has billed, now that it is booked, with the bookings of earlier
// days and the tenants that are no longer configured.
func (d Draft) Consume() {
	ts := d.tenants
	ts.mu.Lock()
	defer ts.mu.Unlock()
	for _, h := range d.cfg.Households {
		t := ts.of(h.ID)
		t.Flow.Consume()
		t.StoredKWh = max(t.StoredKWh-d.soldKWh[h.ID], 0)
		if len(t.BookedKWh) > 0 {
			today := dateOf(d.start, d.cfg)
			maps.DeleteFunc(t.BookedKWh, func(day string, _ float64) bool { return day < today })
		}
	}
	for _, id := range d.gone {
		delete(ts.byID, id)
	}
}

// Release leaves the virtual batteries as if the slot had never been looked at.
func (d Draft) Release() {
	ts := d.tenants
	ts.mu.Lock()
	defer ts.mu.Unlock()
	for _, h := range d.cfg.Households {
		ts.of(h.ID).Flow.Release()
	}
}

// News gives, by household, how those stand that have not been told so in this slot, or have sent something since.
func (ts *Tenants) News(cfg *site.Config, now time.Time) map[string]telemetry.Virtual {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	news, slotStart := map[string]telemetry.Virtual{}, now.Truncate(cfg.Slot)
	for _, h := range cfg.Households {
		if t := ts.of(h.ID); !t.toldFor.Equal(slotStart) {
			t.toldFor, news[h.ID] = slotStart, t.standing(cfg, h, now)
		}
	}
	return news
}

// Standing is how one household's virtual battery stands.
func (ts *Tenants) Standing(cfg *site.Config, h site.Household, now time.Time) telemetry.Virtual {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	return ts.of(h.ID).standing(cfg, h, now)
}

func (t *tenant) standing(cfg *site.Config, h site.Household, now time.Time) telemetry.Virtual {
	_, scheduled := t.Schedule.At(now)
	return telemetry.Virtual{
		BookedKWh: t.booking(cfg, h, now.Truncate(cfg.Slot)), StoredWh: int64(math.Round(t.StoredKWh * 1e3)), PowerW: int64(math.Round(t.powerKW * 1e3)),
		Scheduled: scheduled, BookingsKWh: maps.Clone(t.BookedKWh), Refused: t.refusal, Time: now.UTC(),
	}
}
