package controller

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"
)

var monday = time.Date(2025, 1, 6, 0, 0, 0, 0, time.UTC)

func number(t *rapid.T, low, high float64, name string) float64 {
	return low + (high-low)*float64(rapid.IntRange(0, 1000).Draw(t, name))/1000
}

func mustNew(tb interface{ Fatal(...any) }, site Site, options Options) *Controller {
	c, err := New(site, options)
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

func snapshot(at time.Time, tariff Tariff, batteries []BatteryState, households []HouseholdState) Snapshot {
	return Snapshot{Time: at, SlotStart: at, Tariff: tariff, Batteries: batteries, Households: households}
}

func plainBattery() Battery {
	return Battery{CapacityKWh: 100, MinSoC: 0.1, MaxSoC: 1, MaxChargeKW: 20, MaxDischargeKW: 20, ChargeEfficiency: 0.9, DischargeEfficiency: 0.9}
}

func TestHouseholdStepMatchesBruteForceSearchOfP4(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		k, v, h := number(t, -300, 50, "K"), number(t, 10, 300, "V"), number(t, 0, 100, "H")
		price := Price{number(t, -0.5, 2, "import"), number(t, -0.5, 1, "export")}
		b := Battery{ChargeEfficiency: number(t, 0.7, 1, "in"), DischargeEfficiency: number(t, 0.7, 1, "out")}
		least, flexible, solar, alpha := number(t, 0, 3, "min"), number(t, 0.1, 3, "flexible"), number(t, 0, 6, "solar"), number(t, 0.05, 4, "alpha")
		o := Offer{
			Price: price, StoreKW: number(t, 0, 4, "store"), DrawKW: number(t, 0, 4, "draw"),
			NoBuying: rapid.Bool().Draw(t, "noBuying"), NoSelling: rapid.Bool().Draw(t, "noSelling"),
		}.valuedAt(-k/v, b)
		p4 := func(demand, battery float64) float64 { // eq. 21 for a slot of an hour
			const slack = 1e-9
			shed, net := least+flexible-demand, demand-solar
			if shed < -slack || shed > flexible+slack || battery > o.DrawKW+slack || -battery > o.StoreKW+slack ||
				o.NoBuying && -battery > max(-net, 0)+slack || o.NoSelling && battery > max(net, 0)+slack {
				return math.Inf(1)
			}
			stored := max(-battery, 0)*b.ChargeEfficiency - max(battery, 0)/b.DischargeEfficiency
			bill := max(net-battery, 0)*price.Import - max(battery-net, 0)*price.Export
			return k*stored + h*shed/flexible + v*(bill+alpha*shed*shed)
		}
		g := o.step(preference{Demand{MinKW: least, PreferredKW: least + flexible, SolarKW: solar}, alpha, h / (v * flexible)})
		got := p4(g.DemandKW, g.BatteryKW)
		for i := range 121 {
			for j := -60; j <= 60; j++ {
				demand, battery := least+flexible*float64(i)/120, max(float64(j), 0)/60*o.DrawKW+min(float64(j), 0)/60*o.StoreKW
				if found := p4(demand, battery); found < got-1e-6 || math.IsInf(got, 0) {
					t.Fatalf("%+v costs %g, but demand %g with battery %g costs %g", g, got, demand, battery, found)
				}
			}
		}
	})
}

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
			b.ReserveKWh = max(number(t, -0.5, 0.5, "reserve"), 0) * b.windowKWh()
			site.Batteries = append(site.Batteries, b)
			states = append(states, BatteryState{StoredKWh: Known(number(t, 0, b.CapacityKWh, "stored"))})
		}
		future := &Future{Start: monday}
		for range 24 {
			future.NetKW = append(future.NetKW, []float64{number(t, -30, 30, "a"), number(t, -30, 30, "b")})
		}
		c := mustNew(t, site, Options{Policy: rapid.SampledFrom(PolicyNames()).Draw(t, "policy"), Future: future})
		const slack = 1e-7
		for slot := range 24 {
			at, a, b := monday.Add(time.Duration(slot)*time.Hour), future.NetKW[slot][0], future.NetKW[slot][1]
			s := snapshot(at, Price{number(t, -0.3, 1, "buy"), number(t, -0.3, 0.5, "sell")}, states, []HouseholdState{{NetKW: Known(a)}, {NetKW: Known(b)}})
			s.Tariffs, s.Peak = map[string]Tariff{"other": Price{0.4, 0.05}}, Peak{5, monday.Add(20 * time.Hour)}
			d := c.Decide(s)
			var totalKW float64
			for i, battery := range site.Batteries {
				kw, before := d.Commands[i].PowerKW, states[i].StoredKWh.Value
				after := before + battery.StockKW(kw)
				if !(after >= min(before, battery.minKWh())-slack && after <= max(before, battery.maxKWh())+slack) ||
					kw > battery.MaxDischargeKW+slack || -kw > battery.MaxChargeKW+slack || site.Individual == nil && kw*d.PowerKW < -slack {
					t.Fatalf("%g kW takes %+v from %g to %g kWh", kw, battery, before, after)
				}
				states[i].StoredKWh.Value, totalKW = after, totalKW+kw
			}
			gridKW := a + b - totalKW
			if math.Abs(totalKW-d.PowerKW) > slack ||
				totalKW < -slack && (gridKW > *site.Grid.MaxImportKW+slack || site.Grid.NoCharging && gridKW > slack) ||
				totalKW > slack && (-gridKW > *site.Grid.MaxExportKW+slack || site.Grid.NoBatteryExport && -gridKW > slack) {
				t.Fatalf("%+v leaves %g kW to the grid", d, gridKW)
			}
		}
	})
}

func TestSheddingStaysWithinBetaInTheLongRun(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		comfort := Comfort{Alpha: number(t, 0.001, 0.05, "alpha"), Beta: number(t, 0.05, 0.6, "beta")}
		site := Site{Slot: time.Hour, Tick: time.Hour, Batteries: []Battery{plainBattery()}, Households: []Household{{ID: "a", Comfort: &comfort}}}
		policy := rapid.SampledFrom([]string{"lyapunov", "proportional", "separate", "greedy"}).Draw(t, "policy")
		options := Options{Policy: policy, Lyapunov: Lyapunov{V: new(10.0)}}
		c, flexibleKW := mustNew(t, site, options), number(t, 0.5, 2, "flexible")
		const slots = 500
		var shed float64
		for slot := range slots {
			if slot%100 == 99 { // restarts must not reset the queue
				options.Memory = c.Memory()
				c = mustNew(t, site, options)
			}
			at, demand := monday.Add(time.Duration(slot)*time.Hour), &Demand{MinKW: 1, PreferredKW: 1 + flexibleKW, Obeys: true}
			d := c.Decide(snapshot(at, Price{Import: 0.3 + 0.2*float64(slot%2)}, []BatteryState{{StoredKWh: Known(10)}}, []HouseholdState{{NetKW: Known(1), Demand: demand}}))
			shed += (demand.PreferredKW - d.Grants[0].DemandKW) / flexibleKW
		}
		// The queue never passes V·price·flexible + 1, and each of the five restarts forgets one slot.
		if most := comfort.Beta*slots + 10*0.5*flexibleKW + 1 + 5; shed > most || shed < comfort.Beta*slots*0.8 {
			t.Fatalf("shed %.3f of the flexible load, with beta %.3f", shed/slots, comfort.Beta)
		}
	})
}

func TestDecisions(t *testing.T) {
	peukert := plainBattery()
	peukert.PeukertExponent, peukert.RatedKW, peukert.MaxDischargeKW = 1.5, 4, 25
	limit := Grid{MaxImportKW: new(60.0)}
	for name, c := range map[string]struct {
		battery   Battery
		grid      Grid
		storedKWh float64
		net       Measurement
		price     Price
		wantKW    float64
		wantLimit Limit
	}{ // At 50 kWh, a stored kWh is worth 0.3.
		"dear power is served from the battery":    {plainBattery(), Grid{}, 50, Known(5), Price{0.5, 0}, 5, LimitNone},
		"a fair price leaves it idle":              {plainBattery(), Grid{}, 50, Known(5), Price{0.3, 0}, 0, LimitNone},
		"a negative price fills it":                {plainBattery(), Grid{}, 50, Known(5), Price{-0.1, -0.2}, -20, LimitDevice},
		"a high export price sells":                {plainBattery(), Grid{}, 50, Known(5), Price{0.7, 0.8}, 20, LimitDevice},
		"but not below the cost of buying back":    {plainBattery(), Grid{}, 90, Known(5), Price{0.3, 0.1}, 5, LimitNone},
		"unless export is forbidden":               {plainBattery(), Grid{NoBatteryExport: true}, 50, Known(5), Price{0.7, 0.8}, 5, LimitNone},
		"charging yields to the import limit":      {plainBattery(), limit, 50, Known(55), Price{0.1, 0}, -5, LimitImport},
		"load over the import limit is served":     {plainBattery(), limit, 50, Known(63), Price{0.1, 0}, 3, LimitImport},
		"an old reading keeps a margin":            {plainBattery(), limit, 50, Measurement{50, true, 6 * time.Second}, Price{0.1, 0}, -4, LimitImport},
		"but is no reason to discharge":            {plainBattery(), limit, 50, Measurement{58, true, 6 * time.Second}, Price{0.1, 0}, 0, LimitNone},
		"a crumb above min_soc is empty":           {plainBattery(), Grid{}, 10 + 1e-9, Known(5), Price{0.7, 0}, 0, LimitChargeWindow},
		"under min_soc it does not discharge":      {plainBattery(), Grid{}, 5, Known(5), Price{5, 0}, 0, LimitChargeWindow},
		"Peukert's marginal loss stops the power":  {peukert, Grid{}, 50, Known(24), Price{1, 0}, 14.4, LimitPeukert},
		"Peukert's loss counts towards the window": {peukert, Grid{}, 42, Known(24), Price{50, 0}, 14.4, LimitChargeWindow},
	} {
		t.Run(name, func(t *testing.T) {
			site := Site{Slot: time.Hour, Tick: time.Hour, Grid: c.grid, Batteries: []Battery{c.battery}, Households: []Household{{ID: "a"}}}
			d := mustNew(t, site, Options{Policy: "lyapunov", Lyapunov: Lyapunov{V: new(100.0), ThetaKWh: new(80.0)}}).
				Decide(snapshot(monday, c.price, []BatteryState{{StoredKWh: Known(c.storedKWh)}}, []HouseholdState{{NetKW: c.net}}))
			if math.Abs(d.PowerKW-c.wantKW) > 0.015*math.Abs(c.wantKW) || d.Limit != c.wantLimit {
				t.Errorf("got %+v, want %g kW under %q", d, c.wantKW, c.wantLimit)
			}
		})
	}
}

func TestWithoutAReadingOrAStateOfChargeTheBatteryIsReleased(t *testing.T) {
	c := mustNew(t, Site{Slot: time.Hour, Tick: time.Second, Batteries: []Battery{plainBattery()}, Households: []Household{{ID: "a"}, {ID: "b"}}}, Options{})
	for _, stored := range []Measurement{{}, Known(50)} {
		for _, net := range []Measurement{{}, Known(3)} {
			d := c.Decide(snapshot(monday, Price{0.3, 0.1}, []BatteryState{{StoredKWh: stored}}, []HouseholdState{{NetKW: net}, {}}))
			if d.Commands[0].Release == (stored.Known && net.Known) {
				t.Errorf("stored %+v and load %+v give %+v", stored, net, d)
			}
		}
	}
}

func TestHigherCreditGoesFirstAndNothingIsStranded(t *testing.T) {
	for supply, want := range map[float64][3]float64{1: {1, 0, 0}, 4: {2, 2, 0}, 9: {2, 5, 2}, 20: {2, 5, 5}} {
		if got := ByCredit.Share(supply, []float64{2, 5, 5}, []float64{100, 10, -50}); [3]float64(got) != want {
			t.Errorf("a supply of %g is shared as %v, want %v", supply, got, want)
		}
	}
}

func TestGaugeRefinesACoarseReadingAndFollowsADrop(t *testing.T) {
	g := Gauge{Battery: plainBattery()}
	g.Observe(0.22)
	g.Flow(0.9, 15*time.Minute)
	g.Observe(0.22)
	refined := g.Stored.Value
	if g.Observe(0.10); math.Abs(refined-21.75) > 1e-9 || math.Abs(g.Stored.Value-10.5) > 1e-9 {
		t.Errorf("got %g and then %g kWh, want 21.75 and 10.5", refined, g.Stored.Value)
	}
}
