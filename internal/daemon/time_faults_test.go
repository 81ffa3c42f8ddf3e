package daemon

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/sim/testbed"
)

// pricesFile has an import price for each step from the epoch.
func pricesFile(t *testing.T, path string, step time.Duration, prices ...float64) string {
	t.Helper()
	old, _ := os.ReadFile(path)
	text, at := "time,price\n", epoch
	if len(old) > 0 { // go on at the next whole hour
		text = string(old)
		last, err := time.Parse(time.RFC3339, text[strings.LastIndex(strings.TrimSpace(text), "\n")+1:][:20])
		testbed.Must(t, err)
		at = last.Truncate(hour).Add(hour)
	}
	for i, price := range prices {
		text += fmt.Sprintf("%s,%g\n", at.Add(time.Duration(i)*step).Format(time.RFC3339), price)
	}
	testbed.Must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestAMissingPriceIsEstimatedMarkedAndCorrectedAlsoWhenTheIntervalChanges(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	path := pricesFile(t, filepath.Join(t.TempDir(), "p.csv"), hour, 0.1, 0.1, 0.1, 0.2)
	w := newWorld(t, setting{tariff: "export_price: 0, file: " + path, homes: []hil.Household{steady("a", 4000)}, spec: func(s *hil.BatterySpec) { s.InitialSoC = 0.05 }})
	w.start()
	w.runUntil(5*hour + minute)
	w.wantAlarm("prices", "estimates serve")
	setpoint := w.d.Status().Batteries[0].Setpoint
	testbed.WantEqual(t, "the estimated cost", w.accounts().Cost, 2_800_000)
	testbed.WantEqual(t, "slots with an estimated price", w.accounts().EstimatedPriceSlots, 4)
	testbed.WantEqual(t, "the setpoint's price is estimated", setpoint.PriceEstimated, true)
	testbed.WantEqual(t, "released", setpoint.Released, false)
	w.crash()
	pricesFile(t, path, 15*minute, 1, 2, 3, -4, 5, 6, 7, 8)
	w.start()
	w.runUntil(5*hour + 16*minute)
	w.wantAlarm("prices", "")
	testbed.WantEqual(t, "the corrected cost", w.accounts().Cost, 2e6+7e6)
	testbed.WantEqual(t, "slots with an estimated price", w.accounts().EstimatedPriceSlots, 0)
}

func TestAtNegativePricesItIsPaidToChargeAndPaysToExport(t *testing.T) {
	t.Parallel()
	w := started(t, setting{policy: "lookahead", tariff: "export_price: -0.3, file: " + pricesFile(t, filepath.Join(t.TempDir(), "p.csv"), hour, -0.2, 0.3, 0.3, 0.3)})
	w.runUntil(61 * minute)
	s := w.accounts()
	testbed.WantEqual(t, "the charge", s.ChargeWh, 20_000)
	testbed.WantEqual(t, "the discharge", s.DischargeWh, 0)
	testbed.WantEqual(t, "the cost", s.Cost, -4_480_000)
	testbed.WantEqual(t, "b's cost alone", s.Balances[1].Alone, 360_000)
}

func TestADayOf23Or25HoursHasEachSlotOnce(t *testing.T) {
	t.Parallel()
	for date, length := range map[string]time.Duration{"2025-03-29T23:00:00Z": 23 * hour, "2025-10-25T22:00:00Z": 25 * hour} {
		midnight, err := time.Parse(time.RFC3339, date)
		testbed.Must(t, err)
		w := newWorld(t, setting{tick: 5 * minute, extra: "billing: {period: day}"})
		w.elapsed.Store(int64(midnight.Sub(epoch)))
		w.start()
		w.runUntil(midnight.Sub(epoch) + length + 5*minute)
		w.stop()
		journal := readJournal(t, w.site.LedgerPath())
		last := journal[len(journal)-1]
		testbed.WantEqual(t, date+": slots", w.wantUsualEnergy(length).Slots, int(4*length.Hours()))
		testbed.WantEqual(t, date+": the kind of the last entry", last.kind, closeEntry)
		testbed.WantEqual(t, date+": the period's seconds", last.seconds, int64(length.Seconds()))
	}
}

func TestBootingIn1970SettlesNothingAndLosesNothing(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	for name, clockError := range map[string]time.Duration{"1970": -55 * 365 * day, "2099": 74 * 365 * day, "an hour before the stop": -11 * hour} {
		w := started(t, setting{})
		w.runUntil(hour + minute)
		w.crash()
		w.runUntil(11 * hour)
		w.clockError.Store(int64(clockError))
		w.start()
		w.runUntil(11*hour + 8*minute)
		w.wantAlarm("clock", "cannot be right")
		testbed.WantEqual(t, name+": controlled", w.battery.State().Controlled, false)
		testbed.WantEqual(t, name+": slots while the clock is wrong", w.accounts().Slots, 4)
		w.clockError.Store(0)
		w.runUntil(12*hour + minute)
		w.wantPower(2400, name)
		s := w.wantUsualEnergy(12 * hour)
		testbed.WantEqual(t, name+": slots", s.Slots, 48)
		wantAtLeast(t, name+": remembered loads", len(w.d.control.Memory().Loads[""].NetKW), 1)
		wantAtLeast(t, name+": a's energy from neighbours", s.Balances[0].FromNeighboursWh, 14_300)
	}
}

func TestAGatewayThatBootsAtTheTimeItStoppedWaitsForNTP(t *testing.T) {
	t.Parallel()
	for name, outage := range map[string]time.Duration{"it has no clock": 6 * hour, "it was a quick reboot": 0} {
		w := started(t, setting{tariff: "import_price: 0.3, export_price: 0.1, demand_charge_per_kw: 15", spec: func(s *hil.BatterySpec) { s.InitialSoC = 0.05 }})
		w.runUntil(hour + 11*minute)
		w.stop()
		w.runUntil(hour + 11*minute + outage)
		w.bootedAt.Store(w.elapsed.Load())
		w.clockError.Store(int64(-outage))
		w.start()
		w.runUntil(hour + 20*minute + outage)
		w.clockError.Store(0)
		w.runUntil(2*hour + minute + outage)
		if s := w.wantUsualEnergy(2*hour + outage); s.Balances[0].DemandCharge > 37e6 {
			t.Errorf("%s: the peak is 2.4 kW, but %+v", name, s.Balances[0])
		}
	}
}

func TestANewSiteThatBootsIn1970BeginsItsAccountsWhenTheClockIsSet(t *testing.T) {
	t.Parallel()
	w := newWorld(t, setting{})
	w.clockError.Store(int64(-55 * 365 * day))
	w.start()
	w.runUntil(hour)
	w.clockError.Store(0)
	w.runUntil(2*hour + minute)
	if s := w.wantUsualEnergy(2 * hour); !s.From.Equal(epoch.Add(hour)) {
		t.Errorf("%+v", s)
	}
}

func TestAJumpOfTheClockSettlesNoSlotTwiceAndLosesNothing(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	for _, c := range []struct{ by, lasts time.Duration }{
		{3 * hour, 5 * minute}, {-3 * hour, 5 * minute}, {200 * day, 2 * hour}, {-55 * 365 * day, 2 * hour}, // never believed
		{3 * hour, hour}, {-hour, hour}, // believed, and then believed again
	} {
		w := started(t, setting{})
		w.runUntil(hour + 7*minute)
		w.clockError.Store(int64(c.by))
		w.runUntil(hour + 10*minute)
		w.wantAlarm("clock", "has jumped")
		w.wantPower(2400, "while the clock is in doubt")
		w.runUntil(hour + 7*minute + c.lasts)
		w.clockError.Store(0)
		w.runUntil(7*hour + minute)
		w.wantAlarm("clock", "")
		w.wantPower(2400, "afterwards")
		if s := w.wantUsualEnergy(7 * hour); s.Slots != 28 {
			t.Errorf("%+v: %d slots", c, s.Slots)
		}
	}
}
