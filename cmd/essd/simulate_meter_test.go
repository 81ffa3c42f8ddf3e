package main

import (
	"testing"

	"essd/internal/analysis/backtest"
	"essd/internal/analysis/expect"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

func TestADownloadCostsWhatItsSupplierBillsInABacktestAndInTheDemo(t *testing.T) {
	download := "time,Import kWh,Export kWh\n" +
		"2025-04-07T12:00Z,0.5,0.2\n2025-04-07T12:15Z,0,0.4\n2025-04-07T12:30Z,0.3,0.1\n2025-04-07T12:45Z,0.2,0.3\n"
	readings, _ := essd(t, 0, "import", "readings", testbed.File(t, "a.csv", download))
	site := "site: {slot: 30m}\ntariff: {import_price: 0.4, export_price: 0.1}\n" +
		"batteries: [{id: m, capacity_kwh: 6, max_charge_kw: 0.5, max_discharge_kw: 0.5}]\n"
	flags := []string{"--config", testbed.File(t, "site.yaml", site), "--readings", testbed.File(t, "r.csv", readings)}
	const billed = 1*0.4 - 1*0.1

	simulated := decoded[backtest.Result](t, append([]string{"simulate"}, flags...)...)
	expect.Near(t, "cost without the battery", simulated.CostWithoutBattery, billed, 1e-6)
	live := decoded[ledger.Summary](t, append([]string{"demo", "--day-length", "0"}, flags...)...)
	expect.Near(t, "the demo's bill alone", live.Balances[0].Alone.Units(), billed, 0.005)
	expect.Near(t, "the demo's Wh from neighbours", float64(live.Balances[0].FromNeighboursWh), 0, 10)
}

func TestABacktestSaysWhatItAssumed(t *testing.T) {
	forecast := testbed.File(t, "f.csv", "time,pv_kw\n2025-04-07 12:00,3\n2025-04-07 13:00,2\n")
	simulate := append([]string{"simulate", "--policy", "timer"}, recordedDay(t, "")...)
	stdout, stderr := essd(t, 0, append(simulate, "--prices-known", "now", "--forecast", forecast)...)
	expect.Contains(t, "output", stdout, "Only the present price", "no times of issue")
	expect.Contains(t, "notes", stderr, "44 slots of 48")

	_, stderr = essd(t, 2, append(simulate, "--prices-known", "soon")...)
	expect.Contains(t, "error", stderr, "24h, day-ahead, now")
}
