package backtest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"testing"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/hil"
	"essd/internal/config"
	"essd/internal/data/series"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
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
	readings, prices := generated(t, 4, 35, spot)
	cfg, data := load(t, mixedBank, readings, prices)
	r := mustRun(t, cfg, data)
	var cost, bills float64
	peaksKW := map[time.Month]float64{}
	for _, s := range r.Trace {
		cost, peaksKW[s.Start.Month()] = cost+s.Price.Cost(s.GridKWh), max(peaksKW[s.Start.Month()], 2*s.GridKWh)
		if s.StoredKWh < 6-1e-9 || s.StoredKWh > 30+1e-9 || s.GridKWh < -3-1e-9 || s.ChargeKWh > 0 && s.GridKWh > 7+1e-9 {
			t.Fatalf("a limit is broken: %+v", s)
		}
	}
	cost += 3 * (peaksKW[time.April] + peaksKW[time.May])
	for _, b := range r.Accounts.Balances {
		bills += b.Bill.Units()
	}
	if math.Abs(r.Cost-cost) > 0.1 || math.Abs(bills-r.Cost) > 1e-6 || r.WearCost <= 0 || r.CurtailedKWh >= r.WithoutBattery.CurtailedKWh ||
		r.PeakKW >= r.WithoutBattery.PeakKW || math.Abs(r.Trace[len(r.Trace)-1].SavingToDate-r.BatterySaving) > 1e-6 {
		t.Errorf("the trace costs %.3f and the bills %.3f, against %+v and %+v", cost, bills, r.Figures, r.WithoutBattery)
	}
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
		if share := *r.ShareOfOracle; share > 1 || r.Policy == "lookahead" && share < 0.85 || r.Policy != "oracle" && r.Cost < c.Chosen.Cost {
			t.Errorf("%s makes %.3f of the oracle's saving", r.Policy, share)
		}
	}
}

func TestSheddingIsNoSavingOfTheBattery(t *testing.T) {
	c := compared(t, `batteries: [{id: m, capacity_kwh: 30, max_charge_kw: 0, max_discharge_kw: 0}]
households: [{id: h02, flexible: {alpha: 0.05, beta: 0.5, min_fraction: 0.3}}]`, 3, timeOfUse)
	for _, r := range c.Policies {
		if r.ShedKWh <= 0 || r.BatterySaving != 0 || r.ShareOfOracle != nil {
			t.Errorf("with a battery that can do nothing, %s gives %+v", r.Policy, r.Figures)
		}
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
	free, charged := compared(t, fmt.Sprintf(site, 0.0), 5, timeOfUse).Cooperation, compared(t, fmt.Sprintf(site, 0.8), 5, timeOfUse).Cooperation
	apart := free.EachForItself
	if !(free.Cooperative.Cost < charged.Cooperative.Cost && charged.Cooperative.Cost < apart.Cost && apart.Cost < apart.CostWithoutBattery) {
		t.Errorf("free %+v, with a fee %+v, apart %+v", free.Cooperative.Figures, charged.Cooperative.Figures, apart.Figures)
	}
	if len(apart.Accounts.Transfers) > 0 || len(free.Cooperative.Accounts.Transfers) == 0 {
		t.Errorf("apart they send %v, and together %v", apart.Accounts.Transfers, free.Cooperative.Accounts.Transfers)
	}
	for i, b := range free.Cooperative.Accounts.Balances { // wherever the batteries stand, alone is without them
		if other := apart.Accounts.Balances[i].Alone; b.Bill > b.Alone || math.Abs((b.Alone-other).Units()) > 0.01 {
			t.Errorf("%+v would pay %d alone by the other run", b, other)
		}
	}
}

// The blind controller takes the battery for one without Peukert's loss. The battery still stops
// at min_soc, as its own management would make it.
func TestWhatIgnoringPeukertCosts(t *testing.T) {
	in := func(name string) string { return testbed.Reference(t, "bench/cases/fontana-peukert/"+name) }
	cfg, err := config.Load(in("site.yaml"), config.ForSimulation)
	testbed.Must(t, err)
	table, err := series.Load(in("readings.csv.gz"), in("prices.csv.gz"), cfg.Slot, cfg.Zone)
	testbed.Must(t, err)
	data := Data{Table: table, Tariffs: tariff.Set{"": &table.Tariff}, End: table.Len()}
	aware, truth := mustRun(t, cfg, data), cfg.Batteries[0].Battery

	cfg.Batteries[0].PeukertExponent = 0
	blind, err := newRun(cfg, data)
	testbed.Must(t, err)
	storedKWh, cost := &blind.site.storedKWh[0], 0.0
	for i := range data.End {
		s := blind.snapshot(i)
		gridKW, powerKW := 0.0, blind.control.Decide(s).PowerKW
		for powerKW > 0 && *storedKWh+truth.StockKW(powerKW) < truth.MinSoC*truth.CapacityKWh {
			powerKW = max(powerKW-0.001, 0)
		}
		for _, kw := range table.NetKW(i) {
			gridKW += kw
		}
		*storedKWh, cost = *storedKWh+truth.StockKW(powerKW), cost+table.Prices[i].Cost(gridKW-powerKW) // slots are hours
	}
	t.Logf("aware it costs %.2f and blind %.2f, which loses %.1f%% of the saving", aware.Cost, cost, 100*(cost-aware.Cost)/aware.BatterySaving)
	if cost < aware.Cost+0.01*aware.BatterySaving {
		t.Error("knowing of the loss should pay")
	}
}
