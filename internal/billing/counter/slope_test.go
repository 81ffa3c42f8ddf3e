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
		if known != (second >= 240) || second >= 240 && second <= 1320 && math.Abs(powerW-300) > 1e-6 || second == 3600 && math.Abs(powerW-15) > 1e-6 {
			t.Fatalf("after %d s it gives %g W (%t)", second, powerW, known)
		}
	}
}
