package backtest

import (
	"fmt"
	"math"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/analysis/history"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

const (
	idleBattery = "batteries: [{id: main, capacity_kwh: 1, max_charge_kw: 0, max_discharge_kw: 0}]\n"
	flatTariff  = "tariff: {import_price: 0.3, export_price: 0.1}\n"
)

// steadyDays runs 1 and 2 April, on which each of some meters has a steady net load in kW.
func steadyDays(t *testing.T, site string, netKW map[string]float64) *Result {
	t.Helper()
	readings := "time,household,load_kwh,pv_kwh\n"
	for n := range 96 {
		for id, kw := range netKW {
			readings += fmt.Sprintf("%s,%s,%g,%g\n", april.Add(time.Duration(n)*30*time.Minute).Format(time.RFC3339), id, max(kw, 0)/2, max(-kw, 0)/2)
		}
	}
	cfg, data := load(t, flatTariff+site, testbed.File(t, "r.csv", readings), "")
	_, err := history.Arrange(cfg, data.Table)
	testbed.Must(t, err)
	return mustRun(t, cfg, data)
}

func balanceOf(t *testing.T, r *Result, account string) ledger.Balance {
	t.Helper()
	for _, b := range r.Accounts.Balances {
		if b.Household == account {
			return b
		}
	}
	t.Fatalf("%q has no balance in %+v", account, r.Accounts.Balances)
	return ledger.Balance{}
}

func wantNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 0.005) {
		t.Errorf("%s: got %g, want %g", what, got, want)
	}
}

func TestAnArrayGoesToTheOwnersWhoLiveAtTheSiteInEachSlot(t *testing.T) {
	const site = "solar: [{id: roof, owners: {a: 1, b: 1}}]\nhouseholds: [{id: a, moves_out: 2025-04-01}]\n"
	r := steadyDays(t, idleBattery+site, map[string]float64{"a": 0, "b": 2, "roof": -2})
	wantNear(t, "the leaver's kWh of the array", float64(balanceOf(t, r, "a").SolarWh)/1e3, 24)
	// On the first day b buys a's half at the midpoint, and on the second all is its own.
	wantNear(t, "the other's bill", balanceOf(t, r, "b").Bill.Units(), 24*0.2)
}

func TestAnOwnerWithNoReadingsIsPaidForItsArray(t *testing.T) {
	const site = "owners: [{id: landlord}]\nsolar: [{id: roof, owners: {landlord: 1}}]\n"
	r := steadyDays(t, idleBattery+site, map[string]float64{"a": 1, "roof": -3})
	wantNear(t, "the tenant's bill", balanceOf(t, r, "a").Bill.Units(), 48*0.2)
	wantNear(t, "the landlord's bill", balanceOf(t, r, "landlord").Bill.Units(), -48*0.2-96*0.1)
}

func TestEveryPolicyStoresTheSurplusOfAnOwnersArray(t *testing.T) {
	const site = `owners: [{id: landlord, share: 1}]
solar: [{id: roof, owners: {landlord: 1}}]
grid: {max_export_kw: 0}
batteries: [{id: main, capacity_kwh: 200, min_soc: 0, max_charge_kw: 2, max_discharge_kw: 2}]
`
	for _, policy := range controller.PolicyNames() {
		r := steadyDays(t, site+"controller: {policy: "+policy+"}", map[string]float64{"a": 1, "b": 1, "roof": -4})
		wantNear(t, policy+": kWh charged in the first slot", r.Trace[0].ChargeKWh, 1)
		wantNear(t, policy+": cost", r.Cost, 0)
	}
}

func TestAHouseholdWithNoShareHasNoSlice(t *testing.T) {
	const site = `households: [{id: a, share: 0}]
controller: {policy: separate}
batteries: [{id: main, capacity_kwh: 200, initial_soc: 1, max_charge_kw: 2, max_discharge_kw: 2}]
`
	r := steadyDays(t, site, map[string]float64{"a": 1, "b": 0.5})
	wantNear(t, "kWh discharged in the first slot", r.Trace[0].DischargeKWh, 0.25)
}

func TestASharedArrayIsCurtailedBeforeAHouseholdsOwnPanels(t *testing.T) {
	const site = "owners: [{id: landlord}]\nsolar: [{id: roof, owners: {landlord: 1}}]\ngrid: {max_export_kw: 3}\n"
	r := steadyDays(t, idleBattery+site, map[string]float64{"a": -2, "roof": -4})
	wantNear(t, "the household's bill", balanceOf(t, r, "a").Bill.Units(), -96*0.1)
	wantNear(t, "the landlord's bill", balanceOf(t, r, "landlord").Bill.Units(), -48*0.1)
	wantNear(t, "curtailed kWh", r.CurtailedKWh, 144)
}

func TestHouseholdsThatFollowEachOtherPayForTheirOwnDays(t *testing.T) {
	const site = `households:
  - {id: old, moves_out: 2025-04-01, meter: {preset: tasmota, device: flat}}
  - {id: new, moves_in: 2025-04-02, meter: {preset: tasmota, device: flat}}
`
	for name, readings := range map[string]map[string]float64{
		"the meter's readings": {"new": 1},
		"readings for each":    {"old": 1, "new": 1},
	} {
		r := steadyDays(t, idleBattery+site, readings)
		wantNear(t, name+": the first's bill", balanceOf(t, r, "old").Bill.Units(), 24*0.3)
		wantNear(t, name+": the second's bill", balanceOf(t, r, "new").Bill.Units(), 24*0.3)
		wantNear(t, name+": cost", r.Cost, 48*0.3)
	}
}

func TestNobodyShedsLoadInAnEmptyHome(t *testing.T) {
	const site = "households: [{id: a, moves_out: 2025-03-31, flexible: {alpha: 0.05, beta: 0.5, min_fraction: 0.3}}]"
	r := steadyDays(t, oneBattery+"\n"+site, map[string]float64{"a": 1, "b": 1})
	wantNear(t, "shed kWh", r.ShedKWh, 0)
}
