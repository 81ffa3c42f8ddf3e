package hil

import (
	"math"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestTheInverterLosesOnePowerWhileItConvertsAndAnotherAtRest(t *testing.T) {
	lossy := spec
	lossy.NoLoadLossW = 100
	lossy.RestingLossW = 20
	for name, c := range map[string]struct{ setpointW, hours, wantStoredWh float64 }{
		"resting":               {0, 1, 5010},
		"charging":              {-1000, 1, 5830},
		"charging too little":   {-100, 1, 5020},
		"discharging":           {400, 1, 4430},
		"it stays full":         {-5000, 5, 10000},
		"it rests once emptied": {400, 20, 0},
	} {
		now := time.Unix(0, 0)
		b, err := NewBattery(lossy, func() time.Time { return now })
		testbed.Must(t, err)
		b.setCommand(true, c.setpointW)
		now = now.Add(time.Duration(c.hours) * time.Hour)
		if got := b.State().StoredWh; math.Abs(got-c.wantStoredWh) > 0.01 {
			t.Errorf("%s: got %g Wh stored, want %g", name, got, c.wantStoredWh)
		}
	}
}
