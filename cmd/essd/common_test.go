package main

import (
	"path/filepath"
	"testing"

	"essd/internal/sim/testbed"
	"essd/ledger"
)

func TestAnEmptyHomeAndItsShareOfTheRoofGoToTheOwnerInABacktestAndLive(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	// On the second day the empty home sells its half of the roof, 3 kWh, and imports 3 kWh.
	site := testbed.File(t, "site.yaml", `site: {slot: 1h}
controller: {policy: self-consumption, tick: 15m}
tariff: {import_price: 0.3, export_price: 0.1}
batteries: [{id: main, capacity_kwh: 1, max_charge_kw: 0, max_discharge_kw: 0}]
solar: [{id: roof}]
households: [{id: a}, {id: b, moves_out: 2025-06-02}]
owners: [{id: landlord}]
billing: {standing_charge_per_day: 2, fixed_cost_per_year: 365, vacancy: {account: landlord}}
`)
	const perHome = 3*0.3 - 3*0.1 + 1 + 0.5
	readings, billsFile := sunnyDays(t), filepath.Join(t.TempDir(), "bills.csv")
	simulated := decoded[backtestResult](t, "simulate", "--config", site, "--readings", readings, "--bills", billsFile).Accounts
	live := decoded[ledger.Summary](t, "demo", "--config", site, "--readings", readings, "--day-length", "0", "--listen", "127.0.0.1:0")
	for name, accounts := range map[string]ledger.Summary{"the backtest": simulated, "the demo": live} {
		paid := map[string]float64{}
		for _, b := range accounts.Balances {
			paid[b.Household] = (b.Bill + b.FixedCost + b.Common + b.EmptyHomes).Units()
		}
		for id, want := range map[string]float64{"a": 2 * (2*0.3 - 2*0.1 + 1.5), "b": perHome, "landlord": perHome, "empty b for landlord": 0} {
			wantAmount(t, "in "+name+", the total of "+id, paid[id], want)
		}
	}
	_, bills := readBills(t, billsFile)
	wantAmount(t, "the landlord's empty homes in the bills file", bills["landlord"]["empty_homes"], perHome)
}
