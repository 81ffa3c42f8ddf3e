package daemon

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/hil"
	"essd/internal/sim/testbed"
	"essd/telemetry"
)

// once is a spike in the first reading from a time after the epoch.
func once(kind hil.FaultKind, at time.Duration, value float64) hil.Fault {
	return hil.Fault{Kind: kind, From: epoch.Add(at), Value: value}
}

// byHand is a household whose messages the test publishes.
var byHand = []hil.Household{{ID: "a"}}

func (w *world) wantMeterRemark(name, text string) {
	w.Helper()
	var got string
	for _, m := range w.d.Meters() {
		if m.Name == name {
			got = strings.Join(m.Remarks, "; ")
		}
	}
	if !strings.Contains(got, text) {
		w.Errorf("the remarks on %s are %q, want %q", name, got, text)
	}
}

func TestAWildPowerOfABatteryWithoutCountersIsNotBooked(t *testing.T) {
	t.Parallel()
	w := started(t, setting{personality: "solaredge"})
	w.battery.Inject(once(hil.PowerSpike, 10*minute, 360e6))
	w.runUntil(10 * minute)
	w.wantAlarm("battery main", "a power of 360000.0 kW")
	w.runUntil(31 * minute)
	w.wantAlarm("battery main", "")
	if got := w.accounts().DischargeWh; got != 1200 {
		t.Errorf("got %d Wh of discharge, want 1200", got)
	}
}

func TestAWildStateOfChargeAtASlotsEndIsNoLoss(t *testing.T) {
	t.Parallel()
	w := started(t, setting{})
	w.battery.Inject(during(hil.SoCSpike, 29*minute, 31*minute, 0.2))
	w.runUntil(32 * minute)
	if got := w.accounts().LossesWh; math.Abs(float64(got)) > 100 {
		t.Errorf("got losses of %d Wh, want none", got)
	}
}

func TestAMetersWildPowerDrivesNothingAndItsCountersGoOn(t *testing.T) {
	t.Parallel()
	spike := once(hil.PowerSpike, 10*minute, -5e6)
	for name, s := range map[string]setting{
		"b":                 {homes: []hil.Household{steady("a", 3600), steady("b", -1200, spike)}},
		telemetry.GridMeter: {others: gridOf(0, spike), extra: onMQTT},
	} {
		w := started(t, s)
		w.runUntil(10 * minute)
		w.wantPower(2400, "after a wild power of "+name)
		w.wantAlarm("implausible readings", name+": a power of -5000.0 kW was not used")
		w.runUntil(16 * minute)
		w.wantAlarm("implausible readings", "")
		w.wantMeterRemark(name, "-5000.0 kW")
		w.wantUsualEnergy(15 * minute)
	}
}

func TestAModbusMetersWildFigureCostsNeitherTheRestNorTheNextReading(t *testing.T) {
	t.Parallel()
	w := newWorld(t, setting{tick: 5 * time.Second, homes: byHand})
	faults := hil.Faults{once(hil.CounterSpike, 0, 1e15), once(hil.PowerSpike, 5*time.Second, 360e6)}
	url := w.serve("sdm630", hil.Rig{Unit: 1, Now: w.now, Faults: faults, Gauge: hil.NewGauge(steady("a", 3600).NetW)})
	w.edit("{id: a}", fmt.Sprintf("{id: a, meter: {driver: sdm630, url: %q}}", url))
	w.start()
	for range 3 {
		refusedNow := "the last such was at " + w.now().Format(time.RFC3339)
		w.tickUntilPolled("a", func(m MeterStatus) bool {
			return hasFreshPower(m) || strings.Contains(strings.Join(m.Remarks, "; "), refusedNow)
		})
		w.d.Tick()
		w.elapsed.Add(int64(w.tick))
		w.wantPower(3600, "the last plausible power")
	}
	w.wantAlarm("implausible readings", "a: its counters were not used")
}

func TestAWildPowerOfAMeterWithoutCountersIsNotIntegrated(t *testing.T) {
	t.Parallel()
	w := started(t, setting{tick: 30 * time.Second, homes: byHand})
	for n := range 33 {
		powerW := 3600.0
		if n == 10 {
			powerW = 3.6e6
		}
		w.publish("household/a/reading", fmt.Sprintf(`{"power_w": %g}`, powerW), false)
		w.step()
	}
	if got := w.balance("a").ImportWh; got != 900 {
		t.Errorf("got %d Wh, want 900", got)
	}
}

func TestALoadFarAboveTheImportLimitIsRealAndMaxKWMovesTheRange(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		loadW            float64
		meter, wantAlarm string
	}{
		{200e3, "", ""},
		{400e3, "", "beyond the plausible 250 kW"},
		{400e3, "max_kw: 500", ""},
		{40e3, "max_kw: 30", "beyond the plausible 30 kW"},
	} {
		w := started(t, setting{homes: []hil.Household{steady("a", c.loadW)}, meterOf: map[string]string{"a": c.meter}, extra: "grid: {max_import_kw: 10}"})
		w.step()
		w.wantAlarm("implausible readings", c.wantAlarm)
		if got, want := w.d.Status().HouseholdsW != nil, c.wantAlarm == ""; got != want {
			t.Errorf("%+v: the load is known: got %t, want %t", c, got, want)
		}
	}
}

func TestAWildPhaseIsLeftOutAndThePowerStands(t *testing.T) {
	t.Parallel()
	w := started(t, setting{homes: byHand})
	w.publish("household/a/reading", `{"power_w": 900, "phase_w": [300, 3e6, 300]}`, false)
	w.step()
	w.wantPower(900, "the power is plausible")
	w.wantAlarm("implausible readings", "a phase's power of 3000.0 kW")
	if got := w.d.Live().Seen.Households[0].PhaseKW; got != nil {
		t.Errorf("got phases of %v kW, want none", *got)
	}
}

func TestAWildPowerFromCountersDrivesNothing(t *testing.T) {
	t.Parallel()
	w := started(t, setting{tick: 10 * time.Second, homes: byHand})
	for _, wh := range []int{1000, 1010, 1020, 1030, 5040} {
		w.publish("household/a/reading", fmt.Sprintf(`{"import_wh": %d}`, wh), false)
		w.step()
	}
	w.wantPower(3600, "4 kWh in ten seconds cannot be")
}

func TestAWildOfferOrAnswerOfAHouseholdIsNotUsed(t *testing.T) {
	t.Parallel()
	w := newWorld(t, setting{})
	w.edit("{id: b}", "{id: b, agent: true}")
	w.start()
	w.publish("household/a/demand", `{"min_w": 0, "preferred_w": 5e6}`, false)
	w.d.meters.Answer("b", controller.Answer{Round: w.now(), Request: controller.Request{NetKW: -5000}})
	w.step()
	if got := w.d.Live().Seen.Households[0].Demand; got != nil {
		t.Errorf("got the demand %+v, want none", *got)
	}
	if got := w.d.Live().Seen.Households[1].Answer; got != nil {
		t.Errorf("got the answer %+v, want none", *got)
	}
	w.wantMeterRemark("a", "an offered load of 5000.0 kW")
	w.wantMeterRemark("b", "an agent's load of -5000.0 kW")
	w.wantAlarm("implausible readings", "all 2 such meters")
}

func TestAMeterWhoseClockIsAheadIsUsedAndNamed(t *testing.T) {
	t.Parallel()
	w := started(t, setting{homes: byHand})
	stamp, err := w.now().Add(2 * hour).MarshalJSON()
	testbed.Must(t, err)
	w.publish("household/a/reading", fmt.Sprintf(`{"power_w": 900, "time": %s}`, stamp), false)
	w.step()
	w.wantPower(900, "the reading counts from its arrival")
	w.wantMeterRemark("a", "its clock is 2h0m0s ahead")
}
