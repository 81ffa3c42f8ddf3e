package controller

import (
	"math"
	"testing"
	"time"

	"essd/internal/sim/testbed"

	"pgregory.net/rapid"
)

func TestEveryPolicyKeepsTheChargeWindowAndTheGridRules(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		site := Site{Slot: time.Hour, Tick: time.Hour, Households: []Household{{ID: "a"}, {ID: "b", Tariff: "other"}}, Grid: Grid{
			MaxImportKW: new(number(t, 0, 40, "import limit")), MaxExportKW: new(number(t, 0, 40, "export limit")),
			NoCharging: rapid.Bool().Draw(t, "no charging"), NoBatteryExport: rapid.Bool().Draw(t, "no export"),
		}}
		if rapid.Bool().Draw(t, "individual") {
			site.Individual = &Transfers{FeeFraction: number(t, 0, 1, "fee")}
		} else if rapid.Bool().Draw(t, "demand charge") {
			site.DemandChargePerKW = 10
		}
		var states []BatteryState
		for range rapid.IntRange(1, 3).Draw(t, "batteries") {
			b := Battery{
				CapacityKWh: number(t, 1, 100, "capacity"), MinSoC: number(t, 0, 0.4, "min"), MaxSoC: number(t, 0.6, 1, "max"),
				MaxChargeKW: number(t, 0, 80, "charge"), MaxDischargeKW: number(t, 0, 80, "discharge"),
				ChargeEfficiency: number(t, 0.7, 1, "in"), DischargeEfficiency: number(t, 0.7, 1, "out"),
				PeukertExponent: number(t, 1, 1.4, "exponent"), RatedKW: number(t, 1, 20, "rated"),
				WearCostPerKWh: number(t, 0, 0.1, "wear"), Household: rapid.SampledFrom([]string{"", "a", "b"}).Draw(t, "at"),
			}
			b.ReserveKWh = max(number(t, -0.5, 0.5, "reserve"), 0) * b.usableKWh()
			site.Batteries = append(site.Batteries, b)
			states = append(states, BatteryState{StoredKWh: Known(number(t, 0, b.CapacityKWh, "stored"))})
		}
		future := &Future{Start: monday}
		for range 24 {
			future.NetKW = append(future.NetKW, []float64{number(t, -30, 30, "a"), number(t, -30, 30, "b")})
		}
		c := mustNew(t, site, Options{Policy: rapid.SampledFrom(PolicyNames()).Draw(t, "policy"), Future: future})

		const slack = 1e-7
		for slot, netKW := range future.NetKW {
			at := monday.Add(time.Duration(slot) * time.Hour)
			price := Price{number(t, -0.3, 1, "buy"), number(t, -0.3, 0.5, "sell")}
			s := snapshot(at, price, states, []HouseholdState{{NetKW: Known(netKW[0])}, {NetKW: Known(netKW[1])}})
			s.Tariffs = map[string]Tariff{"other": Price{0.4, 0.05}}
			s.Peak = Peak{5, monday.Add(20 * time.Hour)}
			d := c.Decide(s)
			var totalKW float64
			for i, b := range site.Batteries {
				powerKW := d.Commands[i].PowerKW
				beforeKWh := states[i].StoredKWh.Value
				afterKWh := beforeKWh + b.StockKW(powerKW)
				wantBetween(t, "stored energy", afterKWh, min(beforeKWh, b.minKWh())-slack, max(beforeKWh, b.maxKWh())+slack)
				wantBetween(t, "power", powerKW, -b.MaxChargeKW-slack, b.MaxDischargeKW+slack)
				if site.Individual == nil && powerKW*d.PowerKW < -slack {
					t.Fatalf("one battery gives %g kW and all give %g kW, want one direction", powerKW, d.PowerKW)
				}
				states[i].StoredKWh.Value = afterKWh
				totalKW += powerKW
			}
			wantNear(t, "total power", d.PowerKW, totalKW, slack)
			wantGridRulesKept(t, site.Grid, netKW[0]+netKW[1], totalKW, slack)
		}
	})
}

func TestTheLowestExportLimitIsNamedAndTheBatteryAbsorbsBeyondIt(t *testing.T) {
	for name, c := range map[string]struct {
		grid        Grid
		operatorKW  *float64
		exportPrice float64
		want        ExportLimit
		wantKW      float64
	}{
		"none":                          {Grid{}, nil, 0.9, ExportLimit{}, 20},
		"the site's":                    {Grid{MaxExportKW: new(8.0)}, new(9.0), 0.9, ExportLimit{8, LimitExport}, -7},
		"the operator's":                {Grid{MaxExportKW: new(8.0)}, new(3.0), 0.9, ExportLimit{3, LimitOperatorExport}, -12},
		"a negative price":              {Grid{AllowCurtailment: true}, new(3.0), -0.01, ExportLimit{0, LimitNegativePrice}, -15},
		"a price with no right to curb": {Grid{}, nil, -0.01, ExportLimit{}, -15},
	} {
		site := oneHome(plainBattery())
		site.Grid = c.grid
		s := snapshot(monday, Price{0.3, c.exportPrice}, stored(50), loadOf(-15))
		s.ExportLimitKW = c.operatorKW
		d := mustNew(t, site, Options{Policy: "lyapunov", Lyapunov: Lyapunov{V: new(100.0), ThetaKWh: new(80.0)}}).Decide(s)
		if d.Export != c.want {
			t.Errorf("%s: the limit is %+v, want %+v", name, d.Export, c.want)
		}
		if math.Abs(d.PowerKW-c.wantKW) > 1e-9 {
			t.Errorf("%s: the battery gives %g kW, want %g", name, d.PowerKW, c.wantKW)
		}
	}
}

func TestWhileAMeterIsSilentAGridLimitKeepsTheBatteryOffTheGrid(t *testing.T) {
	limitKW := new(50.0)
	for name, c := range map[string]struct {
		grid                               Grid
		operatorImportKW, operatorExportKW *float64
		knownKW, overrideKW, wantKW        float64
	}{
		"export limit":            {grid: Grid{MaxExportKW: limitKW}, knownKW: 3, overrideKW: 20, wantKW: 3},
		"operator's export limit": {operatorExportKW: limitKW, knownKW: 3, overrideKW: 20, wantKW: 3},
		"import limit":            {grid: Grid{MaxImportKW: limitKW}, knownKW: -3, overrideKW: -20, wantKW: -3},
		"operator's import limit": {operatorImportKW: limitKW, knownKW: -3, overrideKW: -20, wantKW: -3},
		"phase limit":             {grid: Grid{MaxPhaseImportKW: limitKW}, knownKW: -3, overrideKW: -20, wantKW: -3},
	} {
		t.Run(name, func(t *testing.T) {
			site := twoHomes(plainBattery())
			site.Grid = c.grid
			s := snapshot(monday, Price{0.3, 0.1}, stored(50), []HouseholdState{{NetKW: Known(c.knownKW)}, {NetKW: Known(0)}})
			s.ImportLimitKW, s.ExportLimitKW = c.operatorImportKW, c.operatorExportKW
			s.Override = &Override{PowerKW: c.overrideKW}
			testbed.WantEqual(t, "power while all meters report", decideOnce(t, site, s).PowerKW, c.overrideKW)

			s.Connection = &Connection{}
			testbed.WantEqual(t, "power while the grid meter is silent", decideOnce(t, site, s).PowerKW, c.wantKW)

			s.Connection = nil
			s.Households[1].NetKW = Measurement{}
			d := decideOnce(t, site, s)
			testbed.WantEqual(t, "power while a household's meter is silent", d.PowerKW, c.wantKW)
			testbed.WantEqual(t, "limit", d.Limit, LimitUnknownLoad)
		})
	}
}

func TestTheGridOperatorsImportLimitCutsAChargeAndCallsForDischarge(t *testing.T) {
	for loadKW, wantKW := range map[float64]float64{1: -3, 9: 5} {
		s := snapshot(monday, Price{0.3, 0.1}, stored(50), loadOf(loadKW))
		s.ImportLimitKW = new(4.0)
		s.Override = &Override{PowerKW: -20}
		d := decideOnce(t, oneHome(plainBattery()), s)
		testbed.WantEqual(t, "power", d.PowerKW, wantKW)
		testbed.WantEqual(t, "limit", d.Limit, LimitGridOperator)
	}
}

func TestASinglePhaseBatteryHasTheRoomOfOnePhase(t *testing.T) {
	for singlePhase, wantKW := range map[bool]float64{true: -5, false: -15} {
		b := plainBattery()
		b.SinglePhase = singlePhase
		site := oneHome(b)
		site.Grid.MaxPhaseImportKW = new(8.0)
		s := snapshot(monday, Price{0.3, 0.1}, stored(50), loadOf(3))
		s.Override = &Override{PowerKW: -20}
		d := decideOnce(t, site, s)
		testbed.WantEqual(t, "power", d.PowerKW, wantKW)
		testbed.WantEqual(t, "limit", d.Limit, LimitPhase)
	}
}

func TestGroupsShareAnOverrideByTheirUsableCapacity(t *testing.T) {
	large, small := plainBattery(), plainBattery().Scaled(0.5)
	large.Household, small.Household = "a", "b"
	site := twoHomes(large, small)
	site.Individual = &Transfers{Forbidden: true}
	s := snapshot(monday, Price{0.3, 0.1}, stored(50, 25), []HouseholdState{{NetKW: Known(1)}, {NetKW: Known(1)}})
	s.Override = &Override{PowerKW: -9}
	d := decideOnce(t, site, s)
	wantNear(t, "power of the large battery", d.Commands[0].PowerKW, -6, 1e-9)
	wantNear(t, "power of the small battery", d.Commands[1].PowerKW, -3, 1e-9)
}

func TestBesideABatteryThatRunsByItselfNoOtherTradesWithTheGrid(t *testing.T) {
	for name, c := range map[string]struct{ loadKW, overrideKW float64 }{
		"charge":    {loadKW: -2, overrideKW: -20},
		"discharge": {loadKW: 2, overrideKW: 20},
	} {
		states := []BatteryState{{StoredKWh: Known(50)}, {SelfControlled: true}}
		s := snapshot(monday, Price{0.3, 0.1}, states, loadOf(c.loadKW))
		s.Override = &Override{PowerKW: c.overrideKW}
		d := decideOnce(t, oneHome(plainBattery(), plainBattery()), s)
		testbed.WantEqual(t, name+": power", d.PowerKW, c.loadKW)
		testbed.WantEqual(t, name+": limit", d.Limit, LimitOtherBattery)
	}
}
