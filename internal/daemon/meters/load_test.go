package meters

import (
	"math"
	"testing"
	"time"
)

// A household's meter sees its own battery, so this is the one loop with feedback.
func TestABatteryBehindALaggingMeterSettlesAfterAStep(t *testing.T) {
	const stepW = 10_000
	for _, lagS := range []int{0, 2, 5, 10} {
		m := meter{lag: 5 * time.Second}
		underWay := make([]float64, lagS)
		var batteryW, lateErrorW, highestW float64
		for second := range 300 {
			underWay = append(underWay, stepW-batteryW)
			m.powerW = underWay[0]
			m.powerAt = time.Unix(int64(second), 0)
			underWay = underWay[1:]
			m.estimateLoad(batteryW)
			batteryW += min(max(m.loadW-batteryW, -stepW/3), stepW/3) // the inverter ramps over 3 s
			highestW = max(highestW, batteryW)
			if second >= 120 {
				lateErrorW = max(lateErrorW, math.Abs(batteryW-stepW))
			}
		}
		if lateErrorW > 0.02*stepW {
			t.Errorf("with a lag of %d s it is %.0f W out after two minutes, want at most 200", lagS, lateErrorW)
		}
		if lagS <= 5 && highestW > 1.1*stepW {
			t.Errorf("with a lag of %d s it overshoots to %.0f W, want at most 11000", lagS, highestW)
		}
	}
}
