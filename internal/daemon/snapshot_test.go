package daemon

import (
	"math"
	"testing"
	"time"

	"essd/hil"
	"essd/telemetry"
)

func TestTheControllerCountsAnArrayForThoseWhoLiveAtTheSite(t *testing.T) {
	t.Parallel()
	roof := steady(telemetry.SolarMeter("roof"), -6000)
	w := newWorld(t, setting{tick: 5 * minute, others: []hil.Household{roof}, extra: "solar: [{id: roof, owners: {a: 2, b: 1}}]"})
	w.edit("{id: b}", "{id: b, moves_out: 2025-01-30}")
	w.elapsed.Store(int64(22*hour + 55*minute)) // the last tick of that day in Berlin
	w.start()
	for _, wantKW := range []float64{3.6 - 4, 3.6 - 6} {
		at := w.now()
		w.step()
		if got := w.d.Live().Seen.Households[0].NetKW.Value; math.Abs(got-wantKW) > 1e-6 {
			t.Errorf("at %s a's load is %g kW, want %g", at.Format(time.RFC3339), got, wantKW)
		}
	}
}
