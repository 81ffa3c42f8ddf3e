package hil

import (
	"math"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

var spec = BatterySpec{
	CapacityWh: 10000, InitialSoC: 0.503, MaxChargeW: 5000, MaxDischargeW: 5000,
	ChargeEfficiency: 0.9, DischargeEfficiency: 0.8, PeukertExponent: 1.5, PeukertRatedW: 1000, SoCStep: 0.01,
}

func TestPhysics(t *testing.T) {
	for name, c := range map[string]struct {
		setpointW, rampWPerS, wantStoredWh, wantPowerW float64
		after                                          time.Duration
	}{
		"charging loses":          {-1000, 0, 5930, -1000, time.Hour},
		"a low rate":              {400, 0, 4530, 400, time.Hour},
		"four times rated":        {3200, 0, 1030, 3200, 30 * time.Minute},
		"it stops when full":      {-9000, 0, 10000, 0, 5 * time.Hour},
		"it stops when empty":     {5000, 0, 0, 0, 5 * time.Hour},
		"a ramp takes its time":   {-3600, 360, 5031.125, -1800, 5 * time.Second},
		"the rating bounds power": {-9000, 0, 9530, -5000, time.Hour},
	} {
		now := time.Unix(0, 0)
		ramped := spec
		ramped.RampWPerS = c.rampWPerS
		b, err := NewBattery(ramped, func() time.Time { return now })
		testbed.Must(t, err)
		b.setCommand(true, c.setpointW)
		now = now.Add(c.after)
		got := b.State()
		if math.Abs(got.StoredWh-c.wantStoredWh) > 0.01 {
			t.Errorf("%s: got %g Wh stored, want %g", name, got.StoredWh, c.wantStoredWh)
		}
		if math.Abs(got.PowerW-c.wantPowerW) > 0.01 {
			t.Errorf("%s: got %g W, want %g", name, got.PowerW, c.wantPowerW)
		}
	}
}
