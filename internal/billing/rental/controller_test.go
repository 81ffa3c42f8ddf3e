package rental

import (
	"math"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/sim/testbed"
)

// The daemon and the backtest index a decision's grants and calls by household, unless they are nil.
func TestADecisionHasGrantsAndCallsForAllOrForNoneWhoeverHasBooked(t *testing.T) {
	const site = `
site: {slot: 1h}
batteries: [{id: m, capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5}]
sharing: {mode: rent, rent_per_kwh_day: 0.1}
households: [{id: flexible, flexible: {alpha: 0.05, beta: 0.5}}, {id: agent}, {id: plain}]
`
	start := time.Date(2025, 4, 1, 0, 0, 0, 0, time.UTC)
	for _, policy := range controller.PolicyNames() {
		cfg, err := config.Parse("site.yaml", []byte(site+"controller: {policy: "+policy+"}"), config.ForSimulation)
		testbed.Must(t, err)
		tenants, err := Bookings{"plain": {"2025-04-02": 5}, "agent": {"2025-04-04": 5}}.Tenants(cfg)
		testbed.Must(t, err)
		control, err := NewController(cfg, tenants, controller.Memory{}, &controller.Future{Start: start})
		testbed.Must(t, err)
		for at := start; at.Before(start.AddDate(0, 0, 5)); at = at.Add(12 * time.Hour) {
			s := controller.Snapshot{
				Time: at, SlotStart: at, Tariff: controller.Price{Import: 0.3, Export: 0.1},
				Batteries: []controller.BatteryState{{StoredKWh: controller.Known(5)}},
				Households: []controller.HouseholdState{
					{NetKW: controller.Known(2), Demand: &controller.Demand{MinKW: 1, PreferredKW: 2}},
					{NetKW: controller.Known(1), Agent: true},
					{NetKW: controller.Known(-1)},
				},
			}
			d := control.Decide(s)
			if math.IsNaN(d.PowerKW) {
				t.Errorf("%s at %s: the power is no number", policy, at)
			}
			if d.Calls != nil && len(d.Calls) != 3 {
				t.Errorf("%s at %s: got %d calls, want 3 or none", policy, at, len(d.Calls))
			}
			if d.Grants != nil && len(d.Grants) != 3 {
				t.Fatalf("%s at %s: got %d grants, want 3 or none", policy, at, len(d.Grants))
			}
			if d.Grants != nil && !(d.Grants[0].DemandKW >= 1 && d.Grants[0].DemandKW <= 2) {
				t.Errorf("%s at %s: got a grant of %g kW, want 1 to 2", policy, at, d.Grants[0].DemandKW)
			}
			_, err = Rehearse(cfg, tenants, control.Memory(), s, time.Time{}, time.Time{})
			if policy != controller.OraclePolicy { // which cannot run live
				testbed.Must(t, err)
			}
		}
	}
}
