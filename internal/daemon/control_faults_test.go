package daemon

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"essd/controller"
	"essd/hil"
	"essd/internal/daemon/admin"
	"essd/internal/sim/testbed"
)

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

func TestWhenEssdIsKilledTheDevicesTimeOutEndsTheCommand(t *testing.T) {
	t.Parallel()
	w := started(t, setting{tick: second, homes: []hil.Household{steady("a", 20_000)}})
	w.step()
	w.wantPower(20_000, "after the very first command")
	w.crash()
	w.runUntil(31 * second)
	if w.battery.State().PowerW != 0 {
		t.Errorf("the command outlives essd: %+v", w.battery.State())
	}
}

func TestADeviceWithoutAWorkingTimerIsNamedAndItsFlashSpared(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	for kind, caution := range map[hil.FaultKind]string{hil.NoTimer: "no time-out for commands", hil.ForgetsSettings: "does not keep a setting", "": ""} {
		w := started(t, setting{tick: 5 * minute})
		w.battery.Inject(hil.Fault{Kind: kind}, during(hil.Offline, 2*hour, 3*hour, 0))
		w.runUntil(day)
		w.wantAlarm("battery main", caution)
		wantAtMost(t, string(kind)+": writes to flash in a day", w.battery.State().SettingWrites, 3)
		wantBetween(t, string(kind)+": all writes in 288 ticks", w.d.Status().Batteries[0].Writes, 270, 300)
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
		s := w.battery.State()
		testbed.WantEqual(t, string(mode)+": the power", s.PowerW, 0)
		testbed.WantEqual(t, string(mode)+": the setpoint", s.SetpointW, 0)
		testbed.WantEqual(t, string(mode)+": controlled", s.Controlled, mode == Hold)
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
		w.step()
		if !w.battery.State().Controlled && !released {
			pauses = append(pauses, 0)
		}
		if !w.battery.State().Controlled {
			pauses[len(pauses)-1] += 5
		}
	}
	w.wantAlarm("battery main", "gave 0 W for a command of 2400 W")
	if !slices.Equal(pauses[:6], []int{10, 20, 40, 80, 160, 320}) {
		t.Errorf("it was left alone for %v seconds", pauses)
	}
	w.runUntil(36 * minute)
	w.wantPower(2400, "once it obeys")
	w.wantAlarm("battery main", "")
}

func TestAHybridsSolarIsNeverCurtailed(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	for _, soc := range []float64{0.5, 1} {
		for _, order := range []Order{{Mode: Hold, For: hour}, charge(50), {Mode: Discharge, PowerKW: 1, For: hour}} {
			w := started(t, setting{spec: func(s *hil.BatterySpec) { s.SolarW, s.InitialSoC = 6000, soc }})
			w.order(order)
			w.runUntil(16 * minute)
			s := w.battery.State()
			name := fmt.Sprintf("%s at %g", order.Mode, soc)
			if order.Mode != Charge {
				testbed.WantEqual(t, name+": the battery's power", s.PowerW, order.PowerKW*1e3)
			}
			testbed.WantEqual(t, name+": the solar power", s.SolarW, 6000)
			wantAtMost(t, name+": the booked discharge", float64(w.accounts().DischargeWh), s.DischargedWh)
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
			what := fmt.Sprintf("the power after %d s, behind the meter %v", n, behindMeter)
			wantAtMost(t, what, w.battery.State().PowerW, 11_000)
			if n > 80 {
				wantNear(t, what, w.battery.State().PowerW, 10_000, 100)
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
		w.wantPower(c.wantW, c.reading)
		if w.d.Status().Batteries[0].Setpoint.Limit != string(controller.LimitPhase) {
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
	notes := fmt.Sprint(w.accounts().Notes)
	wantText(t, "the notes", notes, "limits import to 4200 W")
	wantText(t, "the notes", notes, "charge at 10 kW until 2025-01-31T00:00:00Z, by test")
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
	w.wantPower(-1800, "after a restart")
	if len(w.accounts().Notes) != 2 {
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
	w.step()
	if w.d.Status().ImportLimit == nil {
		t.Error("the limit is lost")
	}
}

func TestAnOverrideEndsByItselfAndKeepsTheChargeWindow(t *testing.T) {
	t.Parallel()
	w := started(t, setting{spec: func(s *hil.BatterySpec) { s.InitialSoC = 0.15 }})
	w.order(Order{Mode: Discharge, PowerKW: 500, For: hour})
	w.runUntil(59 * minute)
	wantBetween(t, "the stored energy", w.battery.State().StoredWh, 9500, 10_500)
	testbed.WantEqual(t, "the limit", w.d.Status().Batteries[0].Setpoint.Limit, string(controller.LimitChargeWindow))
	w.step()
	if w.d.Status().Override != nil {
		t.Error("the override has not ended")
	}
	if _, err := admin.SendOrder(t.Context(), w.site, Order{Mode: Hold}); err == nil {
		t.Error("an override without an end was accepted")
	}
}

func TestALoopThatHangsGivesNoSignOfLife(t *testing.T) {
	t.Parallel()
	w := started(t, setting{})
	ctx, stop := context.WithCancel(t.Context())
	jobs := make(chan func())
	hung := make(chan struct{})
	freed := make(chan struct{})
	var signs atomic.Int64
	var running sync.WaitGroup
	running.Go(func() { w.d.Run(ctx, jobs, func() { signs.Add(1) }) })
	jobs <- func() { close(hung); <-freed }
	<-hung
	before := signs.Load()
	w.elapsed.Add(int64(hour))
	w.order(charge(1)) // the rest of the daemon still works
	wantAtLeast(t, "signs of life before it hung", before, 1)
	testbed.WantEqual(t, "signs of life in all", signs.Load(), before)
	close(freed)
	testbed.Eventually(t, "it goes on", func() bool { return signs.Load() > before })
	stop()
	running.Wait()
}
