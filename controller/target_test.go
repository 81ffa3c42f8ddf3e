package controller

import (
	"testing"

	"essd/internal/sim/testbed"
)

func TestBatteriesCarryANetFlowWithinTheirLimitsUnlessOverridden(t *testing.T) {
	const carrying = "carrying the net flow of the rented batteries"
	for name, c := range map[string]struct {
		netKW      float64
		override   *Override
		wantKW     float64
		wantReason string
		wantLimit  Limit
	}{
		"against the load":  {netKW: -7, wantKW: -7, wantReason: carrying},
		"beyond the rating": {netKW: 30, wantKW: 20, wantReason: carrying, wantLimit: LimitDevice},
		"overridden": {
			netKW: -7, override: &Override{PowerKW: 2},
			wantKW: 2, wantReason: "following the operator's override", wantLimit: LimitOverride,
		},
		"released": {netKW: -7, override: &Override{Release: true}, wantReason: "released by the operator's override"},
	} {
		t.Run(name, func(t *testing.T) {
			s := snapshot(monday, Price{Import: 0.3}, stored(50), loadOf(5))
			s.Override = c.override
			d := mustNew(t, oneHome(plainBattery()), Options{Policy: "self-consumption"}).DecideNetFlow(s, c.netKW)
			wantNear(t, "power", d.PowerKW, c.wantKW, 1e-9)
			testbed.WantEqual(t, "reason", d.Reason, c.wantReason)
			testbed.WantEqual(t, "limit", d.Limit, c.wantLimit)
			testbed.WantEqual(t, "the command's limit", d.Commands[0].Limit, c.wantLimit)
		})
	}
}

func TestANetFlowYieldsToABatteryThatStandbyHasDrained(t *testing.T) {
	s := snapshot(monday, Price{Import: 0.3}, stored(5), loadOf(5))
	s.Batteries[0].Sinking = true
	d := mustNew(t, oneHome(plainBattery()), Options{Policy: "self-consumption"}).DecideNetFlow(s, 3)
	wantBetween(t, "power", d.PowerKW, -20, -0.1)
	testbed.WantEqual(t, "limit", d.Limit, LimitSinking)
}
