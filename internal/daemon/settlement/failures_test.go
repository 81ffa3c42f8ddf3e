package settlement

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"essd/internal/site"

	"github.com/google/go-cmp/cmp"

	"essd/controller"
	"essd/internal/billing/rental"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
	"essd/ledger"
	"essd/telemetry"
)

const withGridAndRoof = "grid: {meter: {}}\nsolar: [{id: roof, owners: {a: 2, b: 1}}]"

// busy has energy at every kind of meter. Its battery stores surplus, and serves the expensive hour.
func busy() map[string]load {
	return map[string]load{
		"a": burst(7200, hour, 2*hour, 1800), "b": steady(-2400), roof: steady(-1800), mainBattery: burst(-2400, hour, 2*hour, 600), common: steady(300),
	}
}

func TestASlotThatIsRefusedLosesNothingAndItsAlarmStays(t *testing.T) {
	t.Parallel()
	underEachRule(t, func(t *testing.T, sharing string) {
		t.Helper()
		s := setting{loads: busy(), extra: withGridAndRoof + sharing}
		w := newSite(t, s)
		w.runUntil(40 * minute)
		w.absurdPrices = true
		for _, until := range []time.Duration{50 * minute, 2 * hour} {
			w.runUntil(until)
			w.wantSettledUntil(30 * minute)
			w.wantAlarm(slotAlarm, "settle the slot at 2025-01-30T20:30:00Z: prices of 1e+09")
			w.wantAlarm(slotAlarm, "waiting will not help")
		}
		w.clockUnsure = true
		w.runUntil(150 * minute)
		w.wantAlarm(slotAlarm, "waiting will not help")

		w.clockUnsure = false
		w.restart()
		w.absurdPrices = false
		w.runUntil(3 * hour)
		sound := s.sound(t, 3*hour)
		w.wantSameAs(sound, 0)
		if diff := cmp.Diff(sound.accounts().Balances, w.accounts().Balances); diff != "" {
			t.Errorf("the credits lack some of Peukert's loss, or of the stored energy (-want +got):\n%s", diff)
		}
	})
}

func TestNewAccountsBeginWithTheirFirstSlotAlsoIfThatIsRefusedUntilAfterARestart(t *testing.T) {
	t.Parallel()
	s := setting{loads: busy(), extra: withGridAndRoof}
	w := newSite(t, s)
	w.absurdPrices = true
	w.runUntil(100 * minute)
	w.restart()
	w.absurdPrices = false
	w.runUntil(2 * hour)
	w.wantSameAs(s.sound(t, 2*hour), 0)
}

func TestASlotThatIsRefusedTakesNothingFromTheVirtualBatteries(t *testing.T) {
	t.Parallel()
	run := func(refusing bool) *testSite {
		w := newSite(t, setting{
			households: "{id: a}, {id: b, moves_out: 2025-01-30}", loads: map[string]load{"a": steady(3600), "b": steady(-1200)},
			extra: "sharing: {mode: rent, rent_per_kwh_day: 0.24, booking_kwh: 10}",
		})
		desk, err := rental.NewController(w.cfg, w.counts.Tenants(), controller.Memory{}, nil)
		testbed.Must(t, err)
		w.counts.Tenants().Follow("b", telemetry.Schedule{Start: epoch, StepS: 3 * 3600, PowerW: []float64{-1200}})
		for w.at <= 5*hour {
			desk.Decide(controller.Snapshot{
				Time: w.now(), SlotStart: w.now().Truncate(w.cfg.Slot), Tariff: w,
				Batteries:  []controller.BatteryState{{StoredKWh: controller.Known(500)}},
				Households: []controller.HouseholdState{{NetKW: controller.Known(3.6)}, {NetKW: controller.Known(-1.2)}},
			})
			w.beforeBooking = func(booking) error {
				if refusing && w.at%hour <= 15*minute && w.at < 5*hour { // also the slot in which b leaves
					return errRefused
				}
				return nil
			}
			w.runUntil(w.at)
		}
		return w
	}
	sound, refused := run(false).accounts(), run(true).accounts()
	if b := sound.Balances[1]; b.ImportWh+b.ExportWh == 4*1200 {
		t.Fatalf("b has not used its virtual battery: %+v", b)
	}
	if diff := cmp.Diff(sound.Balances, refused.Balances); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func TestACloseThatFailsKeepsItsSlotOnceAndIsTriedAgain(t *testing.T) {
	t.Parallel()
	w := newSite(t, setting{loads: map[string]load{"a": steady(3600)}})
	w.refusesCloses = true
	w.runUntil(5 * hour)
	w.restart()
	w.runUntil(6 * hour)
	w.wantSettledUntil(4 * hour)
	w.wantAlarm(slotAlarm, errRefused.Error())

	w.refusesCloses = false
	w.runUntil(7 * hour)
	w.wantAlarm(slotAlarm, "")
	if got := w.accounts().Balances[0].ImportWh; got != 7*3600 {
		t.Errorf("a is billed %d Wh, want %d", got, 7*3600)
	}
	statements, err := w.keeper.Journal().Statements(ledger.Query{})
	testbed.Must(t, err)
	if got := statements[0].Until.Sub(epoch); got != 4*hour {
		t.Errorf("the period ends after %s, want 4h", got)
	}
}

func TestACorrectionThatIsRefusedLosesNothingAndHoldsUpNoSlot(t *testing.T) {
	t.Parallel()
	silent := func(meter string) fault {
		return fault{meter: meter, from: 20 * minute, until: 50 * minute, silent: true}
	}
	spike := func(meter string) fault {
		return fault{meter: meter, from: 29 * minute, until: 30 * minute, inWh: 9000, outWh: 9000}
	}
	for name, c := range map[string]struct {
		extra string
		fault fault
	}{
		"late energy":          {"solar: [{id: roof}]", silent("a")},
		"a gap":                {withGridAndRoof, silent("a")},
		"an array's":           {withGridAndRoof, silent(roof)},
		"the grid's":           {withGridAndRoof, silent(telemetry.GridMeter)},
		"a take-back":          {"solar: [{id: roof}]", spike("a")},
		"the grid's take-back": {withGridAndRoof, spike(telemetry.GridMeter)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			underEachRule(t, func(t *testing.T, sharing string) {
				t.Helper()
				s := setting{loads: busy(), extra: c.extra + sharing, faults: []fault{c.fault}}
				w := newSite(t, s)
				w.beforeBooking = func(b booking) error {
					if b.slot == nil {
						return errRefused
					}
					return nil
				}
				w.runUntil(90 * minute)
				w.restart()
				w.runUntil(2 * hour)
				w.wantSettledUntil(2 * hour)
				w.wantAlarm(correctionAlarm, "the test refuses it; the ledger refuses this correction")

				w.beforeBooking = nil
				w.runUntil(3 * hour)
				w.wantSameAs(s.sound(t, 3*hour), 0.001)
			})
		})
	}
}

func TestAPriceCorrectionThatIsRefusedIsTriedAgain(t *testing.T) {
	t.Parallel()
	w := newSite(t, setting{loads: map[string]load{"a": steady(4000)}})
	usePrices := func(rows string) {
		path := filepath.Join(t.TempDir(), "prices.csv")
		testbed.Must(t, os.WriteFile(path, []byte("time,import_price,export_price\n2025-01-30T18:00:00Z,0.1,0\n2025-01-30T19:00:00Z,0.1,0\n"+rows), 0o600))
		w.cfg.Tariff = site.Tariff{File: path}
		tariffs, _, err := tariff.Open(w.cfg, tariff.Sources{})
		testbed.Must(t, err)
		w.meters = w.counts.Configure(w.cfg, tariffs)
	}
	usePrices("")
	w.runUntil(30 * minute)
	w.beforeBooking = func(b booking) error {
		if b.slot == nil {
			return errRefused
		}
		return nil
	}
	usePrices("2025-01-30T20:00:00Z,0.5,0\n")
	w.runUntil(45 * minute)
	w.wantAlarm(correctionAlarm, errRefused.Error())
	w.beforeBooking = nil
	w.runUntil(hour)
	w.wantAlarm(correctionAlarm, "")
	if got := w.accounts().Balances[0].Bill.Units(); got != 2 {
		t.Errorf("a pays %g, want 2", got)
	}
}

func TestOneSlotThatCannotBeCorrectedHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	w := newSite(t, setting{loads: map[string]load{"a": steady(3600)}, faults: []fault{{meter: "a", from: minute, until: 2 * hour, silent: true}}})
	w.beforeBooking = func(b booking) error {
		if slices.ContainsFunc(b.corrections, func(c ledger.Correction) bool { return c.Start.Equal(epoch.Add(45 * minute)) }) {
			return errRefused
		}
		return nil
	}
	w.runUntil(3 * hour)
	w.wantAlarm(correctionAlarm, errRefused.Error())
	if got := w.accounts().Balances[0].ImportWh; got != 3*3600-900 {
		t.Errorf("a is billed %d Wh, want all but one slot's, %d", got, 3*3600-900)
	}
}

func TestWhatComesBetweenALookAndItsBookingIsBookedOnce(t *testing.T) {
	t.Parallel()
	for name, disturb := range map[string]func(*testSite){
		"readings": func(w *testSite) {
			for range 4 {
				w.flow()
				w.report()
			}
		},
		"a reload":  func(w *testSite) { w.reload("{id: c}, {id: b}, {id: a}") },
		"the clock": func(w *testSite) { w.counts.Retime(func(t time.Time) time.Time { return t.Add(-time.Second) }) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newSite(t, setting{loads: map[string]load{"a": burst(3600, 0, 4*hour, 0), "b": burst(-1200, 0, 4*hour, 0)}, faults: []fault{
				{meter: "a", from: 29 * minute, until: 30 * minute, inWh: 9000, outWh: 9000}, {meter: "b", from: 20 * minute, until: 100 * minute, silent: true},
			}})
			bookings := 0
			w.beforeBooking = func(booking) error {
				disturb(w)
				bookings++
				if bookings%3 == 0 {
					return errRefused
				}
				return nil
			}
			w.runUntil(4 * hour)
			w.beforeBooking = nil
			w.runUntil(6 * hour)
			balances := w.accounts().Balances
			if got := balances[0].ImportWh; got != 4*3600 {
				t.Errorf("a's import is %d Wh, want %d", got, 4*3600)
			}
			if got := balances[1].ExportWh; got != 4*1200 {
				t.Errorf("b's export is %d Wh, want %d", got, 4*1200)
			}
		})
	}
}

func TestAHouseholdThatIsRemovedWhileItsSlotIsRefusedIsStillBilled(t *testing.T) {
	t.Parallel()
	w := newSite(t, setting{loads: map[string]load{"a": steady(3600), "b": steady(1200)}})
	w.runUntil(14 * minute)
	w.beforeBooking = func(booking) error {
		w.reload("{id: a}")
		return errRefused
	}
	w.runUntil(20 * minute)
	w.beforeBooking = nil
	w.runUntil(hour)
	if got := w.accounts().Balances[1].ImportWh; got != 300 {
		t.Errorf("b is billed %d Wh, want 300", got)
	}
	state, _ := w.counts.Snapshot()
	stored, err := json.Marshal(state.Households["b"])
	testbed.Must(t, err)
	if string(stored) != "null" {
		t.Errorf("b's meter is still kept, as %s", stored)
	}
}
