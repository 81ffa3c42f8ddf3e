package daemon

import (
	"testing"

	"essd/hil"
	"essd/internal/sim/testbed"
	"essd/telemetry"
)

func TestADeviceThatCannotBeUsedIsReleasedNamedAndTakenOverWhenItCan(t *testing.T) {
	t.Parallel()
	for kind, why := range map[hil.FaultKind]string{hil.NoSoC: "no state of charge", hil.Offline: "cannot read the device", hil.InverterFault: "reports a fault"} {
		w := newWorld(t, setting{policy: "lookahead", battery: ", backup_reserve_kwh: 20"})
		w.battery.Inject(during(kind, 0, 40*minute, 0))
		w.start()
		w.runUntil(39 * minute)
		w.wantAlarm("battery main", why)
		testbed.WantEqual(t, string(kind)+": the charge", w.battery.State().ChargedWh, 0)
		wantText(t, string(kind)+": the reason", w.d.Status().Batteries[0].Setpoint.Reason, why)
		w.wantUsualEnergy(30 * minute)
		w.runUntil(41 * minute)
		w.wantPower(2400, string(kind))
		w.wantAlarm("battery main", "")
	}
}

func TestASlowDeviceStaysInControl(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	w := started(t, setting{})
	w.battery.Inject(during(hil.SlowReplies, 2*minute, 3*minute, 1.1))
	w.runUntil(2 * minute)
	w.wantAlarm("battery main", "")
	w.wantState(telemetry.Controlled)
}

func TestADeviceThatTimesOutIsTakenUpAgain(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	w := started(t, setting{})
	w.battery.Inject(during(hil.SlowReplies, 2*minute, 3*minute, 5.2))
	w.runUntil(2 * minute)
	w.wantAlarm("battery main", "timed out")
	w.wantState(telemetry.Unreachable)
	w.runUntil(4 * minute)
	w.wantAlarm("battery main", "")
	if *w.d.Status().Batteries[0].PowerW != 2400 {
		t.Errorf("%+v", w.d.Status())
	}
}

func TestADropInChargeMovesTheLimitsAndIsNobodysDebit(t *testing.T) {
	t.Parallel()
	w := started(t, setting{spec: func(s *hil.BatterySpec) { s.InitialSoC = 0.23 }})
	w.battery.Inject(during(hil.SoCDrop, 20*minute, 0, 0.125))
	w.runUntil(46 * minute)
	s := w.accounts()
	drawnWh := w.battery.State().DischargedWh / 0.95
	wantAtMost(t, "the energy drawn", drawnWh, 1400)
	wantAtLeast(t, "the losses", s.LossesWh, 11_000)
	wantNear(t, "a's credit", float64(s.Balances[0].CreditWh), -drawnWh, 3)
}

func TestUnderMinSoCItOnlyCharges(t *testing.T) {
	t.Parallel()
	w := started(t, setting{homes: []hil.Household{stepAt(5*minute, 3000, -3000)}, spec: func(s *hil.BatterySpec) { s.InitialSoC = 0.04 }})
	w.runUntil(6 * minute)
	w.wantPower(-3000, "in the sun")
	if w.battery.State().DischargedWh > 0 {
		t.Errorf("%+v", w.battery.State())
	}
}

func TestAValueAndItsScaleFactorComeFromOneRequest(t *testing.T) {
	t.Parallel()
	w := started(t, setting{})
	w.battery.Inject(hil.Fault{Kind: hil.Rescales})
	w.step()
	for w.now().Before(epoch.Add(hour)) {
		w.step()
		if *w.d.Status().Batteries[0].PowerW != 2400 {
			t.Fatalf("it reads %g W", *w.d.Status().Batteries[0].PowerW)
		}
	}
}
