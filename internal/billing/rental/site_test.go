package rental

import (
	"math"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
	"essd/telemetry"
)

var midnight = time.Date(2025, 4, 1, 0, 0, 0, 0, time.UTC)

// testSite rents a battery of 20 kW to the households a and b. Each has 4 kWh booked, which lose a
// fifth of the energy on the way in and half on the way out. A tick and a slot last an hour.
type testSite struct {
	*testing.T
	cfg      *site.Config
	tenants  *Tenants
	control  Controller
	now      time.Time
	override *controller.Override
}

func newSite(t *testing.T) *testSite {
	t.Helper()
	cfg, err := config.Parse("site.yaml", []byte(`
site: {slot: 1h, timezone: UTC}
controller: {policy: self-consumption}
batteries: [{id: m, capacity_kwh: 200, max_charge_kw: 20, max_discharge_kw: 20, charge_efficiency: 0.8, discharge_efficiency: 0.5}]
sharing: {mode: rent, rent_per_kwh_day: 0.1, booking_kwh: 4, max_booking_kwh: 50}
households: [{id: a}, {id: b}]
`), config.ForSimulation)
	testbed.Must(t, err)
	cfg.Tick = time.Hour
	s := &testSite{T: t, cfg: cfg, tenants: new(Tenants), now: midnight}
	s.control, err = NewController(cfg, s.tenants, controller.Memory{}, nil)
	testbed.Must(t, err)
	return s
}

// tick lets an hour pass at the households' loads. A load that is NaN is unknown.
func (s *testSite) tick(aKW, bKW float64) controller.Decision {
	load := func(kW float64) controller.HouseholdState {
		if math.IsNaN(kW) {
			return controller.HouseholdState{}
		}
		return controller.HouseholdState{NetKW: controller.Known(kW)}
	}
	d := s.control.Decide(controller.Snapshot{
		Time: s.now, SlotStart: s.now, Tariff: controller.Price{Import: 0.3, Export: 0.1}, Override: s.override,
		Batteries:  []controller.BatteryState{{StoredKWh: controller.Known(100)}},
		Households: []controller.HouseholdState{load(aKW), load(bKW)},
	})
	s.now = s.now.Add(time.Hour)
	return d
}

// schedule has a's battery follow some hourly powers from now on.
func (s *testSite) schedule(powerW ...float64) {
	s.tenants.Follow("a", telemetry.Schedule{Start: s.now, StepS: 3600, PowerW: powerW})
}

// a is the state of that household's battery.
func (s *testSite) a() telemetry.Virtual {
	return s.tenants.Standing(s.cfg, s.cfg.Households[0], s.now)
}

// lastSlot is the hour that has just ended, with no energy yet.
func (s *testSite) lastSlot() *ledger.Slot {
	return &ledger.Slot{Start: s.now.Add(-time.Hour), End: s.now, Meters: make([]ledger.Meter, len(s.cfg.Households))}
}

func wantKW(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) < 1e-6) {
		t.Errorf("%s: got %g kW, want %g", what, got, want)
	}
}
