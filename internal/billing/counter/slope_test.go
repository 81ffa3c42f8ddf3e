package counter

import (
	"math"
	"testing"
	"time"
)

func TestACoarseCounterGivesASteadyPowerThatFadesWhenItStops(t *testing.T) {
	var s Slope
	for second := 0; second <= 3600; second += 5 {
		countWh := 10 * math.Floor(300*float64(min(second, 1200))/3600/10) // 300 W for 20 minutes, in steps of 10 Wh
		powerW, _, known := s.Observe(time.Unix(int64(1e9+second), 0), 5000+countWh)
		if want := second >= 240; known != want {
			t.Fatalf("after %d s known is %t, want %t", second, known, want)
		}
		if steady := second >= 240 && second <= 1320; steady && math.Abs(powerW-300) > 1e-6 {
			t.Fatalf("after %d s the power is %g W, want 300", second, powerW)
		}
		if second == 3600 && math.Abs(powerW-15) > 1e-6 {
			t.Fatalf("after an hour the power is %g W, want 15", powerW)
		}
	}
}
