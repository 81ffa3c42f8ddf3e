package backtest

import (
	"math"
	"testing"

	"essd/controller"
	"essd/internal/analysis/expect"
	"essd/ledger"
)

const lossyKeys = "capacity_kwh: 20, max_charge_kw: 8, max_discharge_kw: 8, no_load_loss_w: 150, standby_w: 40"

func TestEveryPolicysTraceObeysThePhysicsOfTheLosses(t *testing.T) {
	const noLoadKWh, standbyKWh, floorKWh = 0.075, 0.02, 2
	readings, prices := generated(t, 3, 2, timeOfUse)
	for _, policy := range controller.PolicyNames() {
		cfg, data := load(t, "controller: {policy: "+policy+"}\nbatteries: [{id: main, "+lossyKeys+"}]", readings, prices)
		beforeKWh := float64(floorKWh)
		for _, s := range mustRun(t, cfg, data).Trace {
			lostKWh := beforeKWh + s.ChargeKWh*0.95 - s.DischargeKWh/0.95 - s.StoredKWh
			atFloor := s.StoredKWh < floorKWh+1e-6
			rests := s.DischargeKWh < 1e-6 && (s.ChargeKWh < 1e-6 || atFloor && s.ChargeKWh*0.95 < standbyKWh+1e-6)
			wantKWh := noLoadKWh
			if rests {
				wantKWh = standbyKWh
			}
			if math.Abs(lostKWh-wantKWh) > 1e-5 {
				t.Fatalf("%s: %+v loses %g kWh, want %g", policy, s, lostKWh, wantKWh)
			}
			expect.AtLeast(t, policy+": stored kWh", s.StoredKWh, floorKWh-1e-6)
			beforeKWh = s.StoredKWh
		}
	}
}

func TestTheStandbyOfAnEmptyBatteryIsBought(t *testing.T) {
	r := steadyDays(t, "controller: {policy: self-consumption}\nbatteries: [{id: main, "+lossyKeys+"}]", map[string]float64{"a": 1})
	var wantCost float64
	for _, s := range r.Trace {
		hours := r.Trace[1].Start.Sub(r.Trace[0].Start).Hours()
		wantCost += s.Price.Import * 0.04 * hours / 0.95
	}
	expect.Above(t, "cost of standby", wantCost, 0)
	expect.Near(t, "saving", r.BatterySaving, -wantCost, 0.02*wantCost)
	expect.Near(t, "cycles", r.Cycles, 0, 1e-9)
}

func TestTheAccountsAddUpWithLosses(t *testing.T) {
	const central = "batteries: [{id: main, initial_soc: 0.5, " + lossyKeys + "}]\n"
	readings, prices := generated(t, 3, 2, timeOfUse)
	for name, site := range map[string]string{
		"at close":       central + "sharing: {settlement: at-close}",
		"at use":         central + "sharing: {settlement: at-use}",
		"renting":        central + "sharing: {mode: rent, rent_per_kwh_day: 0.05, booking_kwh: 4}",
		"at a household": "batteries: [{id: main, " + lossyKeys + "}, {id: own, household: h01, " + lossyKeys + "}]",
	} {
		cfg, data := load(t, site, readings, prices)
		r := mustRun(t, cfg, data)
		var creditsWh ledger.Wh
		var bills, cost float64
		for _, b := range r.Accounts.Balances {
			creditsWh += b.CreditWh
			bills += b.Bill.Units()
		}
		for _, s := range r.Trace {
			cost += s.Price.Cost(s.GridKWh)
		}
		expect.Equal(t, name+": stored Wh", creditsWh+r.Accounts.OpeningWh-r.Accounts.LossesWh, r.Accounts.StoredWh)
		expect.Near(t, name+": sum of the bills", bills, r.Cost, 1e-6)
		expect.Near(t, name+": cost against the trace's", r.Cost, cost, 0.02)
	}
}
