package daemon

import (
	"fmt"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/daemon/admin"
	"essd/internal/sim/testbed"
	"essd/ledger"
	"essd/telemetry"
)

func TestALateMeterOfAnEmptyHomeMovesItsEnergyFromTheNeighboursToTheOwner(t *testing.T) {
	t.Parallel()
	const meter = "meter: {import: {topic: flat, path: import_wh, unit: Wh}}"
	w := newWorld(t, setting{
		tick: 5 * minute, slot: hour, homes: []hil.Household{{ID: "a"}, steady("b", 2400)},
		others: []hil.Household{steady(telemetry.GridMeter, 2400+1200+600)},
		spec:   func(b *hil.BatterySpec) { b.InitialSoC = 0.1 }, // so all energy comes from the grid
		extra: onMQTT + `
owners: [{id: landlord}]
billing: {period: day, standing_charge_per_day: 2.4, common: {divide: equal}, vacancy: {account: landlord}}`,
	})
	count := func(at time.Duration) {
		w.runUntil(at - w.tick)
		w.publishAt("flat", fmt.Sprintf(`{"import_wh": %.0f}`, 1e6+1200*at.Hours()), false)
	}
	w.elapsed.Store(int64(20 * hour)) // the day ends at 23:00 UTC
	w.inPlaceOfA("{id: gone, moves_out: 2025-01-15, " + meter + "}").start()
	count(20 * hour)
	w.runUntil(23*hour + 30*minute)
	w.crash()
	w.start()
	count(24 * hour)
	w.runUntil(24*hour + 30*minute)

	statements, err := admin.Statements(t.Context(), w.site, ledger.Query{})
	testbed.Must(t, err)
	testbed.WantEqual(t, "periods", len(statements), 2)
	totals := []map[string]float64{{}, {}}
	for i, s := range statements {
		for _, a := range s.Accounts {
			totals[i][a.Household] = a.Total.Units()
		}
	}
	// For three hours the empty flat's 1.2 kW looked like the stairwell's, and half of that went to b.
	for id, want := range map[string]float64{"b": 3 * (0.72 + 0.05 + 0.27), "landlord": 3 * (0.05 + 0.27), ledger.CommonAccount: 0} {
		wantNear(t, "the closed total of "+id, totals[0][id], want, 0.005)
	}
	for id, want := range map[string]float64{"b": 4 * (0.72 + 0.05 + 0.09), "landlord": 4 * (0.36 + 0.05 + 0.09), ledger.CommonAccount: 0} {
		wantNear(t, "both totals of "+id, totals[0][id]+totals[1][id], want, 0.005)
	}
}
