package catalog_test

import (
	"math"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/sim/testbed"
)

func TestAnSMAHybridFollowsChangingCommandsUnderAChangingSunThoughItsReadingsTrail(t *testing.T) {
	b := newBenchWith(t, pairings["SMA"], "tcp://"+testbed.FreeAddress(t), func(s *hil.BatterySpec) { s.SolarW = 8000 })
	began := b.Now()
	b.truth.SetSun(func(now time.Time) float64 { return 5000 + 2000*math.Sin(now.Sub(began).Minutes()) })
	b.Sleep(time.Second)
	var worstW float64
	for _, powerW := range []float64{0, -6000, 2000, -1000, 0, -3000} {
		for range 20 {
			testbed.Must(t, b.device.SetPower(powerW))
			b.Sleep(2 * time.Second)
			b.read()
			worstW = max(worstW, math.Abs(b.truth.State().PowerW-powerW))
		}
	}
	// The sun moves by up to 33 W a second, and a setpoint may rest on a reading that is 20 s old.
	if mostW := 700.0; worstW > mostW {
		t.Errorf("the battery was off by %.0f W, want at most %.0f W", worstW, mostW)
	}
	t.Logf("off by at most %.0f W", worstW)
	testbed.WantEqual(t, "the curtailed energy in Wh", math.Round(b.truth.State().CurtailedWh), 0)
}
