package daemon

import (
	"fmt"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/sim/testbed"
)

func TestACounterThatMovesInCoarseStepsIsBilledAndIsNoSpike(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		driver        string
		loadW, stepWh float64
	}{
		{"em340", 900, 100}, // it stands still for many readings, and then leaps
		{"umg96rm", 300, 8}, // a float32 in Wh, at 100 MWh
		{"pro380", 300, 8},  // a float32 in kWh, whose steps are no whole Wh
	} {
		t.Run(c.driver, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, setting{tick: 30 * time.Second, homes: byHand})
			const yearsWh = 100e6
			powerW := yearsWh
			gauge := hil.NewGauge(func(time.Time) float64 { return powerW })
			gauge.Read(w.now().Add(-time.Hour))
			gauge.Read(w.now())
			powerW = c.loadW
			url := w.serve(c.driver, hil.Rig{Unit: 1, Now: w.now, Gauge: gauge})
			w.edit("{id: a}", fmt.Sprintf("{id: a, meter: {driver: %s, url: %q, poll: 30s}}", c.driver, url))
			w.start()
			for w.now().Sub(epoch) <= 31*minute {
				w.tickUntilPolled("a", hasFreshPower)
				w.step()
				w.wantAlarm("implausible readings", "")
			}
			testbed.WantEqual(t, "the counter is past 100 MWh", gauge.Read(w.now()).ImportWh > yearsWh, true)
			wantNear(w, "the import of half an hour", float64(w.balance("a").ImportWh), c.loadW/2, c.stepWh)
		})
	}
}
