package backtest

import (
	"fmt"
	"math"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/analysis/expect"
	"essd/internal/billing/rental"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

const forRent = `
sharing: {mode: rent, rent_per_kwh_day: 0.05, booking_kwh: 6}
batteries: [{id: main, capacity_kwh: 200, initial_soc: 0.5, max_charge_kw: 50, max_discharge_kw: 50}]
`

func TestRentingCostsTheSiteWhatOwnBatteriesOfThatSizeWould(t *testing.T) {
	readings, prices := generated(t, 4, 3, timeOfUse)
	for _, policy := range controller.PolicyNames() {
		cfg, data := load(t, forRent+"controller: {policy: "+policy+"}", readings, prices)
		rented := mustRun(t, cfg, data)
		own := mustRun(t, cfg.WithHouseholds(data.Table.Households).Virtual([]float64{6, 6, 6, 6}), data)
		for i, step := range rented.Trace {
			if math.Abs(step.GridKWh-own.Trace[i].GridKWh) > 1e-3 {
				t.Fatalf("%s: slot %d is %+v, and with own batteries %+v", policy, i, step, own.Trace[i])
			}
		}
		tenant, operator := rented.Accounts.Balances[0], rented.Accounts.Balances[4]
		expect.Equal(t, policy+": rent", tenant.Rent, 900_000)
		expect.Near(t, policy+": bill alone", tenant.Alone.Units(), own.Accounts.Balances[0].Alone.Units(), 0.001)
		expect.Equal(t, policy+": last account", operator.Household, ledger.OperatorAccount)
		expect.Near(t, policy+": the operator's bill", operator.Bill.Units(), 0, 0.05)
		if policy == "lookahead" {
			expect.Above(t, policy+": cycles", rented.Cycles, 0)
		}
	}
}

func TestTheOperatorPaysForABatteryThatIsTooSmall(t *testing.T) {
	readings, prices := generated(t, 4, 7, timeOfUse)
	cfg, data := load(t, forRent, readings, prices)
	data.Bookings = rental.Bookings{"h00": {"2025-04-03": 20, "2025-04-04": 0}}
	large := mustRun(t, cfg, data).Accounts.Balances
	cfg.Batteries[0].CapacityKWh = 5
	small := mustRun(t, cfg, data).Accounts.Balances
	expect.Equal(t, "rent", small[0].Rent, 2_500_000)
	expect.Equal(t, "the tenant's import", small[0].ImportWh, large[0].ImportWh)
	expect.AtLeast(t, "the operator's bill", small[4].Bill, large[4].Bill+1e6)
}

func TestALeaverSellsWhatItsVirtualBatteryHolds(t *testing.T) {
	readings := "time,household,load_kwh,pv_kwh\n"
	for n := range 96 {
		readings += fmt.Sprintf("%s,a,0,1\n", april.Add(time.Duration(n)*30*time.Minute).Format(time.RFC3339))
	}
	site := forRent + "controller: {policy: self-consumption}\ntariff: {import_price: 0.3, export_price: 0.1}\nhouseholds: [{id: a, moves_out: 2025-04-01}]"
	cfg, data := load(t, site, testbed.File(t, "r.csv", readings), "")
	// Of 48 kWh, it loses what 6 kWh cost on their way in and out.
	if a := mustRun(t, cfg, data).Accounts.Balances[0]; math.Abs(float64(a.ExportWh)-(48_000-6000/0.95+6000*0.95)) > 2 {
		t.Errorf("%+v", a)
	}
}

func TestAFlexibleHouseholdDrawsWhatItPrefersWhileNobodyHasBooked(t *testing.T) {
	const site = `
sharing: {mode: rent, rent_per_kwh_day: 0.05}
households: [{id: h00, flexible: {alpha: 0.05, beta: 0.5, min_fraction: 0.3}}]
`
	readings, prices := generated(t, 2, 3, timeOfUse)
	for _, policy := range controller.PolicyNames() {
		cfg, data := load(t, oneBattery+site+"controller: {policy: "+policy+"}", readings, prices)
		wantNear(t, policy+": shed kWh", mustRun(t, cfg, data).ShedKWh, 0)

		data.Bookings = rental.Bookings{"h01": {"2025-04-02": 5}}
		shedKWh := mustRun(t, cfg, data).ShedKWh
		if !(shedKWh > 0) {
			t.Errorf("%s: with a neighbour's booking for one day it sheds %g kWh, want some", policy, shedKWh)
		}
	}
}
