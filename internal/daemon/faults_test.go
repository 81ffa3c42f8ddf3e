package daemon

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/hil"
	"essd/internal/testbed"
	"essd/ledger"
)

const hour, minute, second = time.Hour, time.Minute, time.Second

func stepAt(at time.Duration, beforeW, afterW float64) hil.Household {
	return hil.Household{ID: "a", NetW: func(t time.Time) float64 {
		if t.Before(epoch.Add(at)) {
			return beforeW
		}
		return afterW
	}}
}

func charge(powerKW float64) Order {
	return Order{Mode: Charge, PowerKW: powerKW, For: day, By: "test"}
}

// Control

func TestWhenEssdIsKilledTheDevicesTimeOutEndsTheCommand(t *testing.T) {
	t.Parallel()
	w := started(t, setting{tick: second, homes: []hil.Household{steady("a", 20_000)}})
	w.step()
	w.wantPower(20_000, "after the very first command")
	w.crash()
	if w.runUntil(31 * second); w.battery.State().PowerW != 0 {
		t.Errorf("the command outlives essd: %+v", w.battery.State())
	}
}

func TestADeviceWithoutAWorkingTimerIsNamedAndItsFlashSpared(t *testing.T) {
	t.Parallel()
	for kind, caution := range map[hil.FaultKind]string{hil.NoTimer: "no reversion timer", hil.ForgetsSettings: "does not keep a setting", "": ""} {
		w := started(t, setting{tick: 5 * minute})
		w.battery.Inject(hil.Fault{Kind: kind}, during(hil.Offline, 2*hour, 3*hour, 0))
		w.runUntil(day)
		w.wantAlarm("battery main", caution)
		if stored, all := w.battery.State().SettingWrites, w.d.Status().Batteries[0].Writes; stored > 3 || all < 270 || all > 300 {
			t.Errorf("%q: in a day of 288 ticks, %d writes went to flash, of %d", kind, stored, all)
		}
	}
}

func TestFromChargingToIdleNothingLingers(t *testing.T) {
	t.Parallel()
	for _, mode := range []Mode{Hold, Release} {
		w := started(t, setting{})
		w.order(charge(15))
		w.step()
		w.wantPower(-15_000, "charging")
		w.order(Order{Mode: mode, For: hour})
		w.step()
		if s := w.battery.State(); s.PowerW != 0 || s.SetpointW != 0 || s.Controlled != (mode == Hold) {
			t.Errorf("%s leaves %+v", mode, s)
		}
	}
}

func TestADeviceThatLeavesControlIsTakenBackAndOneThatIgnoresItIsRetriedEverLess(t *testing.T) {
	t.Parallel()
	w := started(t, setting{tick: 5 * second})
	w.battery.Inject(during(hil.LeavesControl, 12*second, 0, 0), during(hil.IgnoresCommands, minute, 20*minute, 0))
	w.runUntil(15 * second)
	w.wantPower(2400, "a tick after it left")

	var pauses []int
	for released := false; w.now().Before(epoch.Add(20 * minute)); released = !w.battery.State().Controlled {
		if w.step(); !w.battery.State().Controlled && !released {
			pauses = append(pauses, 0)
		}
		if !w.battery.State().Controlled {
			pauses[len(pauses)-1] += 5
		}
	}
	if w.wantAlarm("battery main", "gave 0 W for a command of 2400 W"); !slices.Equal(pauses[:6], []int{10, 20, 40, 80, 160, 320}) {
		t.Errorf("it was left alone for %v seconds", pauses)
	}
	w.runUntil(36 * minute)
	w.wantPower(2400, "once it obeys")
	w.wantAlarm("battery main", "")
}

func TestAHybridsSolarIsNeverCurtailed(t *testing.T) {
	t.Parallel()
	for _, soc := range []float64{0.5, 1} {
		for _, order := range []Order{{Mode: Hold, For: hour}, charge(50), {Mode: Discharge, PowerKW: 1, For: hour}} {
			w := started(t, setting{spec: func(s *hil.BatterySpec) { s.SolarW, s.InitialSoC = 6000, soc }})
			w.order(order)
			w.runUntil(16 * minute)
			s := w.battery.State()
			if order.Mode != Charge && s.PowerW != order.PowerKW*1e3 || s.SolarW != 6000 || float64(w.accounts().DischargeWh) > s.DischargedWh {
				t.Errorf("%s at %g gives %+v", order.Mode, soc, s)
			}
			w.wantAlarm("battery main", "")
		}
	}
}

func TestWithLaggingMetersAndARampAStepSettles(t *testing.T) {
	t.Parallel()
	for _, behindMeter := range []bool{false, true} {
		w := started(t, setting{
			tick: second, lag: 5 * second, behindAsMeter: behindMeter, homes: []hil.Household{stepAt(20*second, 0, 10_000)},
			spec: func(s *hil.BatterySpec) { s.RampWPerS = 10_000 / 3.0 },
		})
		for n := range 150 {
			w.step()
			if powerW := w.battery.State().PowerW; powerW > 11_000 || n > 80 && math.Abs(powerW-10_000) > 100 {
				t.Fatalf("behind the meter %v: %g W after %d s", behindMeter, powerW, n)
			}
		}
		w.wantAlarm("battery main", "")
	}
}

func TestChargingYieldsToTheConnectionWithinATick(t *testing.T) {
	t.Parallel()
	w := started(t, setting{
		tick: second, extra: "grid: {max_import_kw: 60}",
		homes: []hil.Household{stepAt(10*second, 54_000, 57_000), steady("b", 1000, during(hil.Silent, 20*second, hour, 0))},
	})
	w.order(charge(20))
	w.runUntil(9 * second)
	w.wantPower(-5000, "under 55 kW of load")
	w.step()
	w.wantPower(-2000, "under 58 kW")
	w.runUntil(25 * second)
	w.wantPower(0, "with a reading 5 s old")
}

func TestChargingYieldsToTheFullestPhase(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		reading, battery string
		wantW            float64
	}{
		{`{"power_w": 11000, "phase_w": [1000, 9000, 1000]}`, "", -3000},
		{`{"power_w": 11000, "phase_w": [1000, 9000, 1000]}`, ", phases: 1", -1000},
		{`{"power_w": 2000, "phase_w": [-5000, 12000, -5000]}`, "", 0},
		{`{"power_w": 8000}`, "", -6000}, // it could all be on one phase
	} {
		w := started(t, setting{battery: c.battery, extra: "grid: {max_phase_import_kw: 10}", homes: []hil.Household{steady("a", 0, hil.Fault{Kind: hil.Silent})}})
		w.order(charge(20))
		w.publish("household/a/reading", c.reading, false)
		w.step()
		if w.wantPower(c.wantW, c.reading); w.d.Status().Batteries[0].Setpoint.Limit != string(controller.LimitPhase) {
			t.Errorf("the setpoint is %+v", w.d.Status().Batteries[0].Setpoint)
		}
	}
}

func TestTheGridOperatorsLimitCutsChargingUntilItEnds(t *testing.T) {
	t.Parallel()
	w := started(t, setting{})
	w.order(charge(10))
	w.publish("grid/limit", `{"max_import_w": 4200, "until": "2025-01-30T00:30:00Z"}`, false)
	w.runUntil(2 * minute)
	w.wantPower(-1800, "under the limit")
	w.crash()
	w.start()
	w.step()
	w.wantPower(-1800, "after a crash")
	w.order(Order{Mode: Discharge, PowerKW: 7, For: minute})
	w.step()
	w.wantPower(7000, "discharging")
	w.order(charge(10))
	w.runUntil(30 * minute)
	w.wantPower(-10_000, "after the limit")
	if notes := fmt.Sprint(w.accounts().Notes); !strings.Contains(notes, "limits import to 4200 W") || !strings.Contains(notes, "charge at 10 kW until 2025-01-31T00:00:00Z, by test") {
		t.Errorf("on record: %s", notes)
	}
}

func TestALimitIsNeitherLiftedByAnOldRetainedOneNorRecordedAtEachRenewal(t *testing.T) {
	t.Parallel()
	w := started(t, setting{})
	w.order(charge(10))
	w.publish("grid/limit", `{"max_import_w": 0, "until": "2025-01-29T00:00:00Z"}`, true)
	for n := range 5 {
		w.publish("grid/limit", fmt.Sprintf(`{"max_import_w": 4200, "until": "2025-01-30T01:0%d:00Z"}`, n), false)
		w.step()
	}
	w.stop()
	w.start()
	w.await(1)
	w.step()
	if w.wantPower(-1800, "after a restart"); len(w.accounts().Notes) != 2 {
		t.Errorf("on record: %v", w.accounts().Notes)
	}
}

func TestARetainedLimitHoldsOnceTheClockIsSet(t *testing.T) {
	t.Parallel()
	w := newWorld(t, setting{})
	w.publish("grid/limit", `{"max_import_w": 4200, "until": "2025-01-30T01:00:00Z"}`, true)
	w.clockError.Store(int64(-55 * 365 * day))
	w.start()
	w.await(1)
	w.clockError.Store(0)
	w.step()
	w.await(1)
	if w.step(); w.d.Status().ImportLimit == nil {
		t.Error("the limit is lost")
	}
}

func TestAnOverrideEndsByItselfAndKeepsTheChargeWindow(t *testing.T) {
	t.Parallel()
	w := started(t, setting{spec: func(s *hil.BatterySpec) { s.InitialSoC = 0.15 }})
	w.order(Order{Mode: Discharge, PowerKW: 500, For: hour})
	w.runUntil(59 * minute)
	if s := w.battery.State(); s.StoredWh < 9500 || s.StoredWh > 10_500 || w.d.Status().Batteries[0].Setpoint.Limit != string(controller.LimitChargeWindow) {
		t.Errorf("%+v, %+v", s, w.d.Status())
	}
	if w.step(); w.d.Status().Override != nil {
		t.Error("the override has not ended")
	}
	if _, err := Command(t.Context(), w.site, Order{Mode: Hold}); err == nil {
		t.Error("an override without an end was accepted")
	}
}

// Devices

func TestADeviceThatCannotBeUsedIsReleasedNamedAndTakenOverWhenItCan(t *testing.T) {
	t.Parallel()
	for kind, why := range map[hil.FaultKind]string{hil.NoSoC: "no state of charge", hil.Offline: "cannot read the device", hil.InverterFault: "reports a fault"} {
		w := newWorld(t, setting{policy: "lookahead", battery: ", backup_reserve_kwh: 20"})
		w.battery.Inject(during(kind, 0, 40*minute, 0))
		w.start()
		w.runUntil(39 * minute)
		if w.wantAlarm("battery main", why); w.battery.State().ChargedWh > 0 || !strings.Contains(w.d.Status().Batteries[0].Setpoint.Reason, why) {
			t.Errorf("%s: %+v", kind, w.battery.State())
		}
		w.wantUsualEnergy(30 * minute)
		w.runUntil(41 * minute)
		w.wantPower(2400, string(kind))
		w.wantAlarm("battery main", "")
	}
}

func TestASlowDeviceTimesOutAndIsTakenUpAgain(t *testing.T) {
	t.Parallel()
	w := started(t, setting{})
	w.battery.Inject(during(hil.SlowReplies, 2*minute, 3*minute, 1.2))
	w.runUntil(2 * minute)
	w.wantAlarm("battery main", "timed out")
	w.runUntil(4 * minute)
	if w.wantAlarm("battery main", ""); *w.d.Status().Batteries[0].PowerW != 2400 {
		t.Errorf("%+v", w.d.Status())
	}
}

func TestADropInChargeMovesTheLimitsAndIsNobodysDebit(t *testing.T) {
	t.Parallel()
	w := started(t, setting{spec: func(s *hil.BatterySpec) { s.InitialSoC = 0.23 }})
	w.battery.Inject(during(hil.SoCDrop, 20*minute, 0, 0.125))
	w.runUntil(46 * minute)
	s := w.accounts()
	if drawnWh := w.battery.State().DischargedWh / 0.95; drawnWh > 1400 || s.LossesWh < 11_000 || math.Abs(float64(s.Balances[0].CreditWh)+drawnWh) > 3 {
		t.Errorf("%.0f Wh were drawn, and the accounts are %+v", drawnWh, s)
	}
}

func TestUnderMinSoCItOnlyCharges(t *testing.T) {
	t.Parallel()
	w := started(t, setting{homes: []hil.Household{stepAt(5*minute, 3000, -3000)}, spec: func(s *hil.BatterySpec) { s.InitialSoC = 0.04 }})
	w.runUntil(6 * minute)
	if w.wantPower(-3000, "in the sun"); w.battery.State().DischargedWh > 0 {
		t.Errorf("%+v", w.battery.State())
	}
}

func TestAValueAndItsScaleFactorComeFromOneRequest(t *testing.T) {
	t.Parallel()
	w := started(t, setting{})
	w.battery.Inject(hil.Fault{Kind: hil.Rescales})
	for w.step(); w.now().Before(epoch.Add(hour)); {
		if w.step(); *w.d.Status().Batteries[0].PowerW != 2400 {
			t.Fatalf("it reads %g W", *w.d.Status().Batteries[0].PowerW)
		}
	}
}

// Meters

func TestWhateverAMeterDoesEachWhIsBookedOnce(t *testing.T) {
	t.Parallel()
	for kind, value := range map[hil.FaultKind]float64{hil.ReadsZero: 0, hil.Silent: 0, hil.Garbles: 0, hil.Duplicates: 2, hil.Late: 300, hil.Lossy: 0.7} {
		for _, stamped := range []bool{false, true} {
			w := started(t, setting{stamped: stamped, homes: []hil.Household{steady("a", 3600), steady("b", -1200, during(kind, 20*minute, 200*minute, value))}})
			w.runUntil(3 * hour)
			if kind == hil.Silent || kind == hil.Garbles {
				w.wantPower(3600, "following the meter that works")
				w.wantAlarm("meters", "1 of 2 are silent or stale, such as b")
			}
			w.runUntil(4*hour + minute)
			if s := w.wantUsualEnergy(4 * hour); kind != hil.Duplicates && kind != hil.Late && s.Balances[1].EstimatedSlots == 0 || s.Balances[0].EstimatedSlots > 0 {
				t.Errorf("%s: the marks are wrong in %+v", kind, s.Balances)
			}
		}
	}
}

func TestANewMeterIsCountedFromItsFirstReadingWithAMark(t *testing.T) {
	t.Parallel()
	for _, firstWh := range []float64{3, 9e6} {
		w := started(t, setting{homes: []hil.Household{steady("a", 3600, during(hil.Replaced, 20*minute, 0, firstWh))}})
		w.runUntil(61 * minute)
		// The old meter took its last minute with it.
		if s := w.accounts(); s.Balances[0].ImportWh != 3600-60 || s.Balances[0].EstimatedSlots != 1 || !strings.Contains(fmt.Sprint(s.Notes), `meter of "a" was reset or replaced`) {
			t.Errorf("from %g Wh: %+v", firstWh, s)
		}
	}
}

func TestAnOldReadingDoesNotDriveTheBattery(t *testing.T) {
	t.Parallel()
	w := newWorld(t, setting{homes: []hil.Household{steady("a", 0, hil.Fault{Kind: hil.Silent}, during(hil.RetainsOld, 2*minute, 0, 9000))}})
	w.publish("household/a/reading", `{"power_w": 9000}`, true)
	w.start()
	w.await(1)
	w.runUntil(3 * minute)
	if s := w.battery.State(); s.Controlled || s.DischargedWh > 0 {
		t.Errorf("%+v", s)
	}
}

func TestAMeterWhoseOwnClockIsUnsetIsBookedWhenItsMessagesArrive(t *testing.T) {
	t.Parallel()
	w := started(t, setting{homes: []hil.Household{steady("a", 0, hil.Fault{Kind: hil.Silent})}})
	for n := range 4 {
		w.publish("household/a/reading", fmt.Sprintf(`{"import_wh": %d, "time": "1970-01-01T00:00:00Z"}`, 100*n), false)
		w.runUntil(time.Duration(n+1)*15*minute - minute)
	}
	if s := w.accounts(); s.Balances[0].ImportWh != 300 {
		t.Errorf("%+v", s)
	}
}

// Prices and time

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
	t.Parallel()
	path := pricesFile(t, filepath.Join(t.TempDir(), "p.csv"), hour, 0.1, 0.1, 0.1, 0.2)
	w := newWorld(t, setting{tariff: "export_price: 0, file: " + path, homes: []hil.Household{steady("a", 4000)}, spec: func(s *hil.BatterySpec) { s.InitialSoC = 0.05 }})
	w.start()
	w.runUntil(5*hour + minute)
	w.wantAlarm("prices", "estimates serve")
	if s, setpoint := w.accounts(), w.d.Status().Batteries[0].Setpoint; s.Cost != 2_800_000 || s.EstimatedPriceSlots != 4 || !setpoint.PriceEstimated || setpoint.Released {
		t.Errorf("%+v, %+v", s, setpoint)
	}
	w.crash()
	pricesFile(t, path, 15*minute, 1, 2, 3, -4, 5, 6, 7, 8)
	w.start()
	w.runUntil(5*hour + 16*minute)
	if w.wantAlarm("prices", ""); w.accounts().Cost != 2e6+7e6 || w.accounts().EstimatedPriceSlots != 0 {
		t.Errorf("%+v", w.accounts())
	}
}

func TestAtNegativePricesItIsPaidToChargeAndPaysToExport(t *testing.T) {
	t.Parallel()
	w := started(t, setting{policy: "lookahead", tariff: "export_price: -0.3, file: " + pricesFile(t, filepath.Join(t.TempDir(), "p.csv"), hour, -0.2, 0.3, 0.3, 0.3)})
	w.runUntil(61 * minute)
	if s := w.accounts(); s.ChargeWh != 20_000 || s.DischargeWh != 0 || s.Cost != -4_480_000 || s.Balances[1].Alone != 360_000 {
		t.Errorf("%+v", s)
	}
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
		if s := w.wantUsualEnergy(length); s.Slots != int(4*length.Hours()) || last.kind != closeEntry || last.seconds != int64(length.Seconds()) {
			t.Errorf("%d slots, and the last entry is %+v", s.Slots, last)
		}
	}
}

func TestBootingIn1970SettlesNothingAndLosesNothing(t *testing.T) {
	t.Parallel()
	for name, clockError := range map[string]time.Duration{"1970": -55 * 365 * day, "2099": 74 * 365 * day, "an hour before the stop": -11 * hour} {
		w := started(t, setting{})
		w.runUntil(hour + minute)
		w.crash()
		w.runUntil(11 * hour)
		w.clockError.Store(int64(clockError))
		w.start()
		w.runUntil(11*hour + 8*minute)
		if w.wantAlarm("clock", "cannot be right"); w.battery.State().Controlled || w.accounts().Slots != 4 {
			t.Errorf("%s: %+v, %+v", name, w.battery.State(), w.accounts())
		}
		w.clockError.Store(0)
		w.runUntil(12*hour + minute)
		w.wantPower(2400, name)
		if s := w.wantUsualEnergy(12 * hour); s.Slots != 48 || len(w.d.control.Memory().Loads[""].NetKW) == 0 || s.Balances[0].FromNeighboursWh < 14_300 {
			t.Errorf("%s: %+v", name, s)
		}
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

// Storage

func TestADamagedLedgerIsSetAsideAndARestoreRecoversEveryWh(t *testing.T) {
	t.Parallel()
	for name, damage := range map[string]func([]byte) []byte{
		"empty":     func([]byte) []byte { return nil },
		"cut short": func(b []byte) []byte { return b[:3*os.Getpagesize()] },
		"changed":   func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("saved_at"), []byte("saved_it")) },
	} {
		w := started(t, setting{})
		w.order(charge(1))
		w.runUntil(2 * hour)
		w.order(Order{Mode: Clear})
		w.stop()
		sound, err := os.ReadFile(w.site.LedgerPath())
		testbed.Must(t, errors.Join(err, os.WriteFile(w.site.LedgerPath(), damage(sound), 0o600)))
		for _, want := range []error{ledger.ErrDamaged, ledger.ErrMissing} { // systemd starts it again
			if err := w.tryStart(); !errors.Is(err, want) || !strings.Contains(err.Error(), "essd ledger restore") {
				t.Fatalf("%s: got %v", name, err)
			}
		}
		aside, _ := filepath.Glob(w.site.LedgerPath() + ".damaged-*")
		backups, err := w.site.Backups.List()
		if err != nil || len(aside) != 1 || len(backups) != 1 {
			t.Fatalf("%s: %v, with %v set aside and the backups %v", name, err, aside, backups)
		}
		_, err = ledger.Restore(w.site.LedgerPath(), backups[0].Path, w.now())
		testbed.Must(t, err)
		w.start()
		w.runUntil(3*hour + minute)
		w.wantUsualEnergy(3 * hour)
		w.wantPower(2400, "with an override in the backup that has since been cleared")
	}
}

func TestAStartWaitsForAReaderButNotForASecondDaemon(t *testing.T) {
	t.Parallel()
	w := started(t, setting{})
	if _, err := Open(w.site, Options{Now: w.now}); err == nil || !strings.Contains(err.Error(), "another essd") {
		t.Errorf("got %v", err)
	}
	w.stop()
	reader, _, _, err := ledger.Open(w.site.LedgerPath(), ledger.Rules{})
	testbed.Must(t, err)
	time.AfterFunc(second, func() { _ = reader.Close() }) // longer than one attempt waits
	w.start()
}

func TestOnAFullDiskControlGoesOnAndTheAccountsCatchUp(t *testing.T) {
	t.Parallel()
	w := started(t, setting{homes: []hil.Household{steady("a", 3600), steady("b", -1200, during(hil.Silent, 25*minute, 50*minute, 0))}})
	peer := testbed.Join(t, w.address)
	w.runUntil(20 * minute)
	w.diskFull.Store(true)
	w.runUntil(2 * hour)
	w.wantPower(2400, "on a full disk")
	peer.Await("essd/s/alarms", "no space left")
	if peer.Await("essd/s/household/a/credit", "00:15:00Z"); w.accounts().Slots != 1 {
		t.Errorf("%+v", w.accounts())
	}
	w.diskFull.Store(false)
	w.runUntil(3*hour + 2*minute)
	w.wantUsualEnergy(3 * hour)
	peer.Await("essd/s/alarms", "[]")
}

func TestBackupsKeepTheirScheduleAcrossRestartsAndOldSlotsAreCompacted(t *testing.T) {
	t.Parallel()
	w := started(t, setting{tick: 30 * minute, slot: hour, extra: "ledger: {backup_keep: 3, keep_slots_days: 62}"})
	w.runUntil(2 * day)
	w.stop()
	w.runUntil(70 * day)
	w.start()
	w.runUntil(71*day + 2*hour)
	w.stop()
	w.start()
	w.runUntil(71*day + 5*hour + 30*minute)
	backups, err := w.site.Backups.List()
	testbed.Must(t, err)
	w.stop()
	if first := readJournal(t, w.site.LedgerPath())[0]; len(backups) != 3 || backups[0].Time.Sub(backups[1].Time) != day || first.kind != totalEntry {
		t.Errorf("the backups are %v, and the first entry is %+v", backups, first)
	}
	w.wantUsualEnergy(71*day + 5*hour + 30*minute)
}

func TestTheDaemonGoesOnFromALedgerOfEveryFormat(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"format-1", "format-2"} {
		w := newWorld(t, setting{})
		testbed.Must(t, os.Mkdir(w.site.StateDir, 0o700))
		testbed.Gunzip(t, "../../ledger/testdata/"+name+".db.gz", w.site.LedgerPath())
		before := w.accounts()
		w.elapsed.Store(int64(before.Until.Sub(epoch)))
		w.start()
		w.runUntil(before.Until.Sub(epoch) + hour + minute)
		if after := w.accounts(); after.Slots != before.Slots+4 || !after.From.Equal(before.From) || name == "format-2" && math.IsNaN(w.d.control.Memory().Loads[""].NetKW[56*96-20]) {
			t.Errorf("%s goes from %+v to %+v", name, before, after)
		}
	}
}
