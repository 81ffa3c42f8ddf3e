package daemon

import (
	"fmt"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/sim/testbed"
)

func TestWhateverAMeterDoesEachWhIsBookedOnce(t *testing.T) {
	testbed.Slow(t)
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
			s := w.wantUsualEnergy(4 * hour)
			testbed.WantEqual(t, string(kind)+": a's estimated slots", s.Balances[0].EstimatedSlots, 0)
			if kind != hil.Duplicates && kind != hil.Late {
				wantAtLeast(t, string(kind)+": b's estimated slots", s.Balances[1].EstimatedSlots, 1)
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
		s := w.accounts()
		name := fmt.Sprintf("from %g Wh", firstWh)
		testbed.WantEqual(t, name+": import", s.Balances[0].ImportWh, 3600-60)
		testbed.WantEqual(t, name+": estimated slots", s.Balances[0].EstimatedSlots, 1)
		wantText(t, name+": the notes", fmt.Sprint(s.Notes), `meter of "a" was reset or replaced`)
	}
}

func TestAnOldReadingDoesNotDriveTheBattery(t *testing.T) {
	t.Parallel()
	w := newWorld(t, setting{homes: []hil.Household{steady("a", 0, hil.Fault{Kind: hil.Silent}, during(hil.RetainsOld, 2*minute, 0, 9000))}})
	w.publish("household/a/reading", `{"power_w": 9000}`, true)
	w.start()
	w.await(1)
	w.runUntil(3 * minute)
	testbed.WantEqual(t, "controlled", w.battery.State().Controlled, false)
	testbed.WantEqual(t, "the discharge", w.battery.State().DischargedWh, 0)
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
