package backtest

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"essd/internal/analysis/expect"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

const meterHeader = "time,household,load_kwh,pv_kwh,reading_kind\n"

func flatPrices(importPrice, exportPrice float64) string {
	return fmt.Sprintf("tariff: {import_price: %g, export_price: %g}\n", importPrice, exportPrice)
}

// steadySwings writes rows of a meter that imports 1 kWh and exports 1 kWh in each.
func steadySwings(t *testing.T, rows int, interval time.Duration) string {
	t.Helper()
	readings := []byte(meterHeader)
	for i := range rows {
		readings = fmt.Appendf(readings, "%s,a,1,1,meter\n", april.Add(time.Duration(i)*interval).Format(time.RFC3339))
	}
	return testbed.File(t, "r.csv", string(readings))
}

func TestAnEmptyBatteryServesASwingOnlyWithItsLossesPowerAndCapacity(t *testing.T) {
	const lossy = "min_soc: 0, max_soc: 1, initial_soc: 0, charge_efficiency: 0.9, discharge_efficiency: 0.9"
	const ample = "capacity_kwh: 10, max_charge_kw: 10, max_discharge_kw: 10"
	for name, c := range map[string]struct {
		policy, battery             string
		exportPrice                 float64
		interval                    time.Duration
		wantChargeKWh, wantServeKWh float64
	}{
		"all that the losses leave":   {"self-consumption", ample, 0.05, 30 * time.Minute, 1, 0.81},
		"the same under lookahead":    {"lookahead", ample, 0.05, 30 * time.Minute, 1, 0.81},
		"both directions share power": {"self-consumption", "capacity_kwh: 10, max_charge_kw: 1.81, max_discharge_kw: 1.81", 0.05, 30 * time.Minute, 0.5, 0.405},
		"one filling in a long row":   {"self-consumption", "capacity_kwh: 0.45, max_charge_kw: 5, max_discharge_kw: 5", 0.05, 2 * time.Hour, 0.5, 0.405},
		"not where export pays more":  {"lookahead", ample, 0.3, 30 * time.Minute, 0, 0},
		"not where wear costs more":   {"lookahead", ample + ", wear_cost_per_kwh: 0.3", 0.05, 30 * time.Minute, 0, 0},
		"a plain inverter at a loss":  {"self-consumption", ample, 0.3, 30 * time.Minute, 1, 0.81},
	} {
		const rows = 4
		site := flatPrices(0.35, c.exportPrice) + fmt.Sprintf("batteries: [{id: b, %s, %s}]", c.battery, lossy)
		cfg, data := load(t, site, steadySwings(t, rows, c.interval), "")
		cfg.Policy = c.policy
		r := mustRun(t, cfg, data)
		var chargeKWh, dischargeKWh float64
		for _, s := range r.Trace {
			chargeKWh += s.ChargeKWh
			dischargeKWh += s.DischargeKWh
		}
		expect.Near(t, name+": charge in a row", chargeKWh/rows, c.wantChargeKWh, 1e-4)
		expect.Near(t, name+": discharge in a row", dischargeKWh/rows, c.wantServeKWh, 1e-4)
		wantCost := rows * (0.35*(1-c.wantServeKWh) - c.exportPrice*(1-c.wantChargeKWh))
		expect.Near(t, name+": cost", r.Cost, wantCost, 0.005)
	}
}

// randomMeters writes a day of five-minute rows, and gives what each household's supplier would bill for them.
func randomMeters(t *testing.T, households []string, importPrice, exportPrice float64) (path string, bills map[string]float64) {
	t.Helper()
	random := rand.New(rand.NewPCG(5, 0))
	readings := []byte(meterHeader)
	bills = map[string]float64{}
	for at := april; at.Before(april.AddDate(0, 0, 1)); at = at.Add(5 * time.Minute) {
		for _, id := range households {
			importKWh := float64(max(random.IntN(400)-200, 0)) / 1e3
			exportKWh := float64(max(random.IntN(400)-200, 0)) / 1e3
			readings = fmt.Appendf(readings, "%s,%s,%g,%g,meter\n", at.Format(time.RFC3339), id, importKWh, exportKWh)
			bills[id] += importKWh*importPrice - exportKWh*exportPrice
		}
	}
	return testbed.File(t, "r.csv", string(readings)), bills
}

func TestAPlainMeterIsBilledForItsTotalsAndEnergyBalances(t *testing.T) {
	const battery = "capacity_kwh: 3, min_soc: 0.1, initial_soc: 0.5, max_charge_kw: 2, max_discharge_kw: 2, charge_efficiency: 0.9, discharge_efficiency: 0.9"
	central := "batteries: [{id: m, " + battery + "}]\n"
	own := "households: [{id: a}]\nbatteries: [{id: m, household: a, " + battery + "}]\n"
	for _, site := range []string{central, own, central + "metering: individual\n", own + "metering: individual\n"} {
		for _, households := range [][]string{{"a"}, {"a", "b", "c"}} {
			readings, bills := randomMeters(t, households, 0.35, 0.05)
			cfg, data := load(t, flatPrices(0.35, 0.05)+site, readings, "")
			for _, policy := range []string{"lookahead", "self-consumption", "lyapunov"} {
				cfg.Policy = policy
				name := fmt.Sprintf("%s for %v with %s", policy, households, site)
				r := mustRun(t, cfg, data)
				wantOwnBills(t, name, r, bills)
				wantBalancedEnergy(t, name, r)
			}
		}
	}
}

func wantOwnBills(t *testing.T, name string, r *Result, bills map[string]float64) {
	t.Helper()
	for _, b := range r.Accounts.Balances {
		expect.Near(t, name+": bill alone", b.Alone.Units(), bills[b.Household], 1e-4)
	}
	for _, transfer := range r.Accounts.Transfers {
		if transfer.From == transfer.To {
			t.Errorf("%s: got %+v, want no transfer to oneself", name, transfer)
		}
	}
	if len(bills) == 1 {
		expect.Near(t, name+": cost without the battery", r.CostWithoutBattery, bills["a"], 1e-4)
		expect.Equal(t, name+": energy from neighbours", r.Accounts.Balances[0].FromNeighboursWh, ledger.Wh(0))
		expect.Equal(t, name+": saving by sharing", r.Accounts.Balances[0].Saving.Parts.Neighbours, ledger.Money(0))
	}
}

// wantBalancedEnergy is for a battery of 2 kW that starts at 1.5 of 3 kWh, and loses a tenth each way.
func wantBalancedEnergy(t *testing.T, name string, r *Result) {
	t.Helper()
	storedKWh := 1.5
	var netImportKWh float64
	for _, s := range r.Trace {
		storedKWh += 0.9*s.ChargeKWh - s.DischargeKWh/0.9
		netImportKWh += s.GridKWh
		expect.Near(t, name+": stored energy", s.StoredKWh, storedKWh, 1e-6)
		expect.AtLeast(t, name+": stored energy", s.StoredKWh, 0.3-1e-5)
		expect.AtMost(t, name+": stored energy", s.StoredKWh, 3+1e-5)
		expect.AtMost(t, name+": energy through the inverter", s.ChargeKWh+s.DischargeKWh, 1+1e-9)
	}
	bookedKWh := float64(r.Accounts.GridImportWh-r.Accounts.GridExportWh) / 1e3
	expect.Near(t, name+": the ledger's net import", bookedKWh, netImportKWh, 0.02)
}

func TestNeighboursShareOnlyTheirNetEnergy(t *testing.T) {
	readings := testbed.File(t, "r.csv", meterHeader+"2025-04-01 00:00,a,3,2,meter\n2025-04-01 00:00,b,1,5,load\n")
	cfg, data := load(t, flatPrices(0.3, 0.1)+"batteries: [{id: m, capacity_kwh: 1, max_charge_kw: 1, max_discharge_kw: 1}]", readings, "")
	r := mustRun(t, cfg, data)
	expect.Equal(t, "what a gets from b", r.Accounts.Balances[0].FromNeighboursWh, ledger.Wh(1000))
	expect.Near(t, "cost without the battery", r.CostWithoutBattery, 2*0.3-5*0.1, 1e-9)
	expect.Near(t, "peak without the battery", r.WithoutBattery.PeakKW, 4, 1e-9)
}

func TestAnEmptyBatteryWithStandbyStillFollowsSwings(t *testing.T) {
	const battery = "batteries: [{id: b, capacity_kwh: 5, min_soc: 0.1, initial_soc: 0.1, max_charge_kw: 5, max_discharge_kw: 5, standby_w: 15}]"
	cfg, data := load(t, flatPrices(0.35, 0.05)+battery, steadySwings(t, 4, 30*time.Minute), "")
	for _, step := range mustRun(t, cfg, data).Trace {
		expect.Above(t, "discharge", step.DischargeKWh, 0.8)
	}
}
