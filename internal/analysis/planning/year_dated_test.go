package planning

import (
	"testing"
	"time"

	"essd/internal/analysis/planning/lp"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

func TestADemandChargeThatChangesIsPlannedAtItsMeanAndNoted(t *testing.T) {
	july := time.Date(2025, 7, 1, 0, 0, 0, 0, time.UTC)
	y := &Year{Days: []Day{{Start: july.AddDate(0, 0, -1)}, {Start: july}, {Start: july.AddDate(0, 0, 1)}}}
	y.averageDemandCharge(site.Dated[float64]{{Value: 6}, {From: july, Value: 12}})
	testbed.WantEqual(t, "the planner's charge", NewPlanner(&site.Config{}, y, Costs{}, lp.Solver{}).DemandChargePerKW, 10)
	testbed.WantEqual(t, "notes", len(y.Notes), 1)
}
