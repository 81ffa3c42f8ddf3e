package backtest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"testing"
	"time"

	"essd/controller"
	"essd/hil"
	"essd/internal/analysis/expect"
	"essd/internal/config"
	"essd/internal/data/series"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

var april = time.Date(2025, 4, 1, 0, 0, 0, 0, time.UTC)

func timeOfUse(at time.Time) controller.Price {
	switch hour := at.Hour(); {
	case hour < 6:
		return controller.Price{Import: 0.15, Export: 0.05}
	case hour >= 17 && hour < 21:
		return controller.Price{Import: 0.5, Export: 0.05}
	}
	return controller.Price{Import: 0.28, Export: 0.05}
}

// spot differs in every slot, and is sometimes negative.
func spot(at time.Time) controller.Price {
	wholesale := 0.08 + 0.06*math.Sin(float64(at.Hour()-3)*math.Pi/6) + 0.03*rand.New(rand.NewPCG(1, uint64(at.Unix()))).NormFloat64()
	return controller.Price{Import: wholesale + 0.15, Export: wholesale}
}

// generated writes the files of households h00, h01, … in half hours from April.
func generated(tb testing.TB, homes, days int, price func(time.Time) controller.Price) (readingsPath, pricesPath string) {
	tb.Helper()
	var ids []string
	for i := range homes {
		ids = append(ids, fmt.Sprintf("h%02d", i))
	}
	community := hil.Community(ids, 3, time.UTC)
	readings, prices := []byte("time,household,load_kwh,pv_kwh\n"), []byte("time,import_price,export_price\n")
	for at := april; at.Before(april.AddDate(0, 0, days)); at = at.Add(30 * time.Minute) {
		for _, h := range community {
			readings = fmt.Appendf(readings, "%s,%s,%.3f,%.3f\n", at.Format(time.RFC3339), h.ID, max(h.NetW(at), 0)/2e3, max(-h.NetW(at), 0)/2e3)
		}
		prices = fmt.Appendf(prices, "%s,%.5f,%.5f\n", at.Format(time.RFC3339), price(at).Import, price(at).Export)
	}
	return testbed.File(tb, "r.csv", string(readings)), testbed.File(tb, "p.csv", string(prices))
}

func load(tb testing.TB, site, readingsPath, pricesPath string) (*site.Config, Data) {
	tb.Helper()
	cfg, err := config.Parse("site.yaml", []byte("site: {slot: 30m}\n"+site), config.ForSimulation)
	testbed.Must(tb, err)
	table, err := series.Load(readingsPath, pricesPath, cfg.Slot, cfg.Zone)
	testbed.Must(tb, err)
	tariffs, _, err := tariff.Recorded(cfg, table)
	testbed.Must(tb, err)
	return cfg, Data{Table: table, Tariffs: tariffs, End: table.Len()}
}

func mustRun(tb testing.TB, cfg *site.Config, data Data) *Result {
	tb.Helper()
	r, err := Run(tb.Context(), cfg, data, func() {})
	testbed.Must(tb, err)
	return r
}

const mixedBank = `
grid: {max_import_kw: 14, max_export_kw: 6}
tariff: {demand_charge_per_kw: 3}
batteries:
  - {id: lead, capacity_kwh: 20, max_charge_kw: 5, max_discharge_kw: 8, peukert: {exponent: 1.2, rated_kw: 2}, backup_reserve_kwh: 3}
  - {id: lithium, capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5, wear_cost_per_kwh: 0.04, household: h01}
`

func TestTheAccountsOfARunAreWhatItsTraceCosts(t *testing.T) {
	testbed.Slow(t)
	readings, prices := generated(t, 4, 35, spot)
	cfg, data := load(t, mixedBank, readings, prices)
	r := mustRun(t, cfg, data)
	var cost, bills float64
	peaksKW := map[time.Month]float64{}
	for _, s := range r.Trace {
		cost += s.Price.Cost(s.GridKWh)
		month := s.Start.Month()
		peaksKW[month] = max(peaksKW[month], 2*s.GridKWh)
		expect.AtLeast(t, "stored kWh", s.StoredKWh, 6-1e-9)
		expect.AtMost(t, "stored kWh", s.StoredKWh, 30+1e-9)
		expect.AtMost(t, "exported kWh", -s.GridKWh, 3+1e-9)
		if s.ChargeKWh > 0 {
			expect.AtMost(t, "imported kWh while charging", s.GridKWh, 7+1e-9)
		}
		if t.Failed() {
			t.Fatalf("a limit is broken: %+v", s)
		}
	}
	cost += 3 * (peaksKW[time.April] + peaksKW[time.May])
	for _, b := range r.Accounts.Balances {
		bills += b.Bill.Units()
	}
	expect.Near(t, "cost against the trace's", r.Cost, cost, 0.1)
	expect.Near(t, "sum of the bills", bills, r.Cost, 1e-6)
	expect.Above(t, "wear", r.WearCost, 0)
	expect.Below(t, "curtailed kWh", r.CurtailedKWh, r.WithoutBattery.CurtailedKWh)
	expect.Below(t, "peak kW", r.PeakKW, r.WithoutBattery.PeakKW)
	expect.Near(t, "last saving to date", r.Trace[len(r.Trace)-1].SavingToDate, r.BatterySaving, 1e-6)
}

func compared(t *testing.T, site string, days int, price func(time.Time) controller.Price) *Comparison {
	t.Helper()
	readings, prices := generated(t, 4, days, price)
	cfg, data := load(t, site, readings, prices)
	var slots atomic.Int64
	c, err := Compare(t.Context(), cfg, data, func() { slots.Add(1) })
	testbed.Must(t, err)
	if want := len(Variants(cfg, data)) * data.End; int(slots.Load()) != want {
		t.Errorf("progress counted %d slots of %d", slots.Load(), want)
	}
	return c
}

const oneBattery = "batteries: [{id: m, capacity_kwh: 30, max_charge_kw: 12, max_discharge_kw: 12}]"

func TestOnAFlatTariffLookaheadLosesNothingToAPlainInverter(t *testing.T) {
	c := compared(t, oneBattery, 14, func(time.Time) controller.Price { return controller.Price{Import: 0.3, Export: 0.08} })
	if share := *c.Policies[0].ShareOfOracle; share < 0.99 {
		t.Errorf("%s makes %.3f of the oracle's saving", c.Policies[0].Policy, share)
	}
}

func TestLookaheadComesSecondOnlyToTheOracle(t *testing.T) {
	c := compared(t, oneBattery, 21, spot)
	for _, r := range c.Policies {
		expect.AtMost(t, r.Policy+": share of the oracle's saving", *r.ShareOfOracle, 1)
		if r.Policy == "lookahead" {
			expect.AtLeast(t, r.Policy+": share of the oracle's saving", *r.ShareOfOracle, 0.85)
		}
		if r.Policy != "oracle" {
			expect.AtLeast(t, r.Policy+": cost against lookahead's", r.Cost, c.Chosen.Cost)
		}
	}
}

func TestSheddingIsNoSavingOfTheBattery(t *testing.T) {
	c := compared(t, `batteries: [{id: m, capacity_kwh: 30, max_charge_kw: 0, max_discharge_kw: 0}]
households: [{id: h02, flexible: {alpha: 0.05, beta: 0.5, min_fraction: 0.3}}]`, 3, timeOfUse)
	for _, r := range c.Policies {
		expect.Above(t, r.Policy+": shed kWh", r.ShedKWh, 0)
		expect.Equal(t, r.Policy+": saving of a battery that can do nothing", r.BatterySaving, 0)
		expect.Equal(t, r.Policy+": share of the oracle's saving", r.ShareOfOracle, nil)
	}
}

func TestCooperationPaysAndAFeeTakesPartOfIt(t *testing.T) {
	const site = `
metering: individual
transfers: {fee_fraction: %g}
tariffs: [{id: dear, import_price: 0.45, export_price: 0.07}]
households: [{id: h02, tariff: dear}, {id: h03, tariff: dear}]
batteries:
  - {id: central, capacity_kwh: 8, max_charge_kw: 4, max_discharge_kw: 4}
  - {id: own, capacity_kwh: 10, max_charge_kw: 4, max_discharge_kw: 4, household: h03}
`
	free := compared(t, fmt.Sprintf(site, 0.0), 5, timeOfUse).Cooperation
	charged := compared(t, fmt.Sprintf(site, 0.8), 5, timeOfUse).Cooperation
	apart := free.EachForItself
	expect.Below(t, "cost with no fee", free.Cooperative.Cost, charged.Cooperative.Cost)
	expect.Below(t, "cost with a fee", charged.Cooperative.Cost, apart.Cost)
	expect.Below(t, "cost apart", apart.Cost, apart.CostWithoutBattery)
	expect.Equal(t, "transfers apart", len(apart.Accounts.Transfers), 0)
	expect.Above(t, "transfers together", len(free.Cooperative.Accounts.Transfers), 0)
	for i, b := range free.Cooperative.Accounts.Balances {
		expect.AtMost(t, b.Household+": bill", b.Bill, b.Alone)
		// Wherever the batteries stand, alone is without them.
		expect.Near(t, b.Household+": bill alone", b.Alone.Units(), apart.Accounts.Balances[i].Alone.Units(), 0.01)
	}
}

func TestSelfConsumptionCostsWhatCanBeWorkedOutByHand(t *testing.T) {
	const site = `
controller: {policy: self-consumption}
tariff: {import_price: 0.3, export_price: 0.1}
batteries:
  - {id: m, capacity_kwh: 2, min_soc: 0, max_soc: 1, initial_soc: 0, max_charge_kw: 9, max_discharge_kw: 9,
     charge_efficiency: 0.8, discharge_efficiency: 0.9}
`
	// Of 3 kWh of sun, 2.5 fill the battery. That gives 1.8 back to a load of 4.
	readings := testbed.File(t, "r.csv", "time,household,load_kwh,pv_kwh\n2025-04-01 12:00,a,0,3\n2025-04-01 12:30,a,4,0\n")
	cfg, data := load(t, site, readings, "")
	r := mustRun(t, cfg, data)
	expect.Near(t, "cost", r.Cost, 2.2*0.3-0.5*0.1, 1e-6)
	expect.Near(t, "cost without the battery", r.CostWithoutBattery, 4*0.3-3*0.1, 1e-6)
	expect.Near(t, "cycles", r.Cycles, 1, 1e-6)
	expect.Near(t, "peak kW", r.PeakKW, 4.4, 1e-6)
	expect.Near(t, "self-sufficiency", *r.SelfSufficiency, 1.8/4, 1e-6)
}

func TestWhatIgnoringPeukertCosts(t *testing.T) {
	t.Run("generated homes", func(t *testing.T) {
		const site = "batteries: [{id: m, capacity_kwh: 12, max_charge_kw: 6, max_discharge_kw: 6, peukert: {exponent: 1.3, rated_kw: 0.6}}]"
		readings, prices := generated(t, 4, 7, timeOfUse)
		cfg, data := load(t, site, readings, prices)
		checkIgnoringPeukertCosts(t, cfg, data)
	})
	t.Run("real homes", func(t *testing.T) {
		testbed.Slow(t)
		in := func(name string) string { return testbed.Reference(t, "bench/cases/fontana-peukert/"+name) }
		cfg, err := config.Load(in("site.yaml"), config.ForSimulation)
		testbed.Must(t, err)
		table, err := series.Load(in("readings.csv.gz"), in("prices.csv.gz"), cfg.Slot, cfg.Zone)
		testbed.Must(t, err)
		checkIgnoringPeukertCosts(t, cfg, Data{Table: table, Tariffs: tariff.Set{"": &table.Tariff}, End: table.Len()})
	})
}

// checkIgnoringPeukertCosts also runs a blind controller, which takes the battery for one without
// Peukert's loss. The battery still stops at min_soc, as its own management would make it.
func checkIgnoringPeukertCosts(t *testing.T, cfg *site.Config, data Data) {
	t.Helper()
	aware := mustRun(t, cfg, data)
	truth := cfg.Batteries[0].Battery

	cfg.Batteries[0].PeukertExponent = 0
	blind, err := newRun(cfg, data)
	testbed.Must(t, err)
	hours := cfg.Slot.Hours()
	storedKWh := &blind.withBattery.storedKWh[0]
	var cost float64
	for i := range data.End {
		powerKW := blind.control.Decide(blind.snapshot(i)).PowerKW
		for powerKW > 0 && *storedKWh+truth.StockKW(powerKW)*hours < truth.MinSoC*truth.CapacityKWh {
			powerKW = max(powerKW-0.001, 0)
		}
		var homesKW float64
		for _, kW := range data.Table.NetKW(i) {
			homesKW += kW
		}
		*storedKWh += truth.StockKW(powerKW) * hours
		cost += data.Table.Prices[i].Cost((homesKW - powerKW) * hours)
	}
	t.Logf("aware it costs %.2f and blind %.2f, which loses %.1f%% of the saving", aware.Cost, cost, 100*(cost-aware.Cost)/aware.BatterySaving)
	expect.AtLeast(t, "cost when blind", cost, aware.Cost+0.01*aware.BatterySaving)
}
