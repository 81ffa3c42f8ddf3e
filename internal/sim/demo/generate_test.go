package demo

import (
	"testing"
	"time"

	"essd/internal/config"
	"essd/internal/sim/testbed"
)

func TestHouseholdsThatFollowEachOtherInAHomeNeverDrawAtOnce(t *testing.T) {
	cfg, err := config.Parse("site.yaml", []byte(`
batteries: [{id: main, capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5}]
households:
  - {id: old, home: flat, moves_out: 2025-04-10}
  - {id: new, home: flat, moves_in: 2025-04-20}
`), config.ForSimulation)
	testbed.Must(t, err)
	scenario, err := Generate(cfg)
	testbed.Must(t, err)
	draws := func(household, day int) bool {
		return scenario.Households[household].NetW(time.Date(2025, time.April, day, 22, 0, 0, 0, time.UTC)) != 0
	}
	testbed.WantEqual(t, "the old one draws before the move", draws(0, 8), true)
	testbed.WantEqual(t, "the new one draws before the move", draws(1, 8), false)
	testbed.WantEqual(t, "the old one draws after the move", draws(0, 22), false)
	testbed.WantEqual(t, "the new one draws after the move", draws(1, 22), true)
}
