package controller

import (
	"cmp"
	"math/rand/v2"
	"testing"
	"time"
)

// The scenario of section V of Zhu and Ouahada, under their accounting: neighbours do not net,
// export earns nothing, and credit is never paid for.
const paperDays = 90

var paperTypes = [10]int{0, 0, 0, 1, 1, 1, 2, 2, 2, 2}

func paperPrice(at time.Time) Price {
	h, weekend := at.Hour(), at.Weekday() == time.Saturday || at.Weekday() == time.Sunday
	switch {
	case !weekend && (h >= 7 && h < 10 || h >= 18 && h < 20):
		return Price{Import: 1.6257}
	case !weekend && h >= 6 && h < 22, weekend && (h >= 7 && h < 12 || h >= 18 && h < 20):
		return Price{Import: 1.2860}
	}
	return Price{Import: 1.0117}
}

// paperDemands runs each appliance once a day, in a random hour of its window.
func paperDemands() [][10]Demand {
	random := rand.New(rand.NewPCG(1, 1))
	windows := [][2]int{{0, 6}, {5, 8}, {6, 9}, {6, 10}, {9, 17}, {12, 15}, {17, 20}, {18, 21}, {18, 22}, {20, 24}}
	demands := make([][10]Demand, 24*paperDays)
	for day := range paperDays {
		hours := demands[24*day:]
		for i, kind := range paperTypes {
			loadKWh, solarKWh := [3]float64{29.35, 35.6, 43.5}[kind], [3]float64{5, 8, 15}[kind]
			for _, w := range windows {
				hours[w[0]+random.IntN(w[1]-w[0])][i].PreferredKW += 0.09 * loadKWh * (0.6 + 0.8*random.Float64())
			}
			for h := range 24 {
				d := &hours[h][i]
				d.PreferredKW += 0.1 * loadKWh / 24
				d.MinKW, d.Obeys = d.PreferredKW*(0.3+0.4*random.Float64()), true
				if h >= 6 && h < 19 {
					d.SolarKW = solarKWh / 13 * (0.9 + 0.2*random.Float64())
				}
			}
		}
	}
	return demands
}

// paperCosts gives the mean monthly cost of each type and of all. No policy means no battery.
func paperCosts(t *testing.T, policy string) (byType [3]float64, all float64) {
	t.Helper()
	b := Battery{CapacityKWh: 90, MinSoC: 0.1, MaxSoC: 1, MaxChargeKW: 13.5, MaxDischargeKW: 13.5, ChargeEfficiency: 0.8, DischargeEfficiency: 0.8}
	site := Site{Slot: time.Hour, Tick: time.Hour, NoNetting: true, Batteries: []Battery{b}, Grid: Grid{NoBatteryExport: true}}
	for i, kind := range paperTypes {
		site.Households = append(site.Households, Household{
			ID: string(rune('a' + i)), Share: [3]float64{24.35, 27.6, 28.5}[kind],
			Comfort: &Comfort{Alpha: 2 + float64(i%3)/2, Beta: 0.5 + float64(i%3)/10},
		})
	}
	c := mustNew(t, site, Options{Policy: cmp.Or(policy, "lyapunov"), Lyapunov: Lyapunov{MinPrice: new(1.0117), MaxPrice: new(1.6257)}})
	storedKWh, states := b.minKWh(), make([]HouseholdState, 10)
	var loadKWh, shedKWh float64
	for slot, demands := range paperDemands() {
		at := monday.Add(time.Duration(slot) * time.Hour)
		for i := range states {
			states[i].Demand, states[i].NetKW = &demands[i], Known(0)
		}
		d := c.Decide(snapshot(at, paperPrice(at), []BatteryState{{StoredKWh: Known(storedKWh)}}, states))
		boughtKW := -d.PowerKW // jointly, in equal parts
		for _, g := range d.Grants {
			boughtKW += g.BatteryKW
		}
		for i, g := range d.Grants {
			g.BatteryKW -= boughtKW / 10
			if policy == "" {
				g = Grant{DemandKW: demands[i].PreferredKW}
			}
			changeKWh := b.StockKW(d.Grants[i].BatteryKW) + b.StockKW(-boughtKW/10)
			storedKWh += changeKWh
			states[i].CreditKWh += changeKWh
			monthly := paperPrice(at).Cost(g.DemandKW-demands[i].SolarKW-g.BatteryKW) * 30 / paperDays
			byType[paperTypes[i]] += monthly / [3]float64{3, 3, 4}[paperTypes[i]]
			all += monthly / 10
			loadKWh += demands[i].PreferredKW
			shedKWh += demands[i].PreferredKW - g.DemandKW
		}
	}
	t.Logf("%-12q costs %.0f a month, by type %.0f, and sheds %.1f%%", policy, all, byType, 100*shedKWh/loadKWh)
	return byType, all
}

func TestThePapersScenario(t *testing.T) {
	alone, none := paperCosts(t, "")
	_, greedy := paperCosts(t, "greedy")
	_, separate := paperCosts(t, "separate")
	byRequest, proportional := paperCosts(t, "proportional")
	byCredit, credit := paperCosts(t, "lyapunov")
	wantLess := func(what string, got, bound float64) {
		t.Helper()
		if !(got < bound) {
			t.Errorf("%s: got %g, want less than %g", what, got, bound)
		}
	}

	// The order of the paper's Table 2.
	wantLess("cost of greedy, against no battery", greedy, none)
	wantLess("cost of separate, against greedy", separate, greedy)
	wantLess("cost of shared, against separate", max(credit, proportional), separate)
	wantBetween(t, "cost by credit over cost by request", credit/proportional, 0.99, 1.01)

	// Credits move the saving towards those who contribute.
	var withCredit, without [3]float64
	for kind := range alone {
		withCredit[kind] = 100 - 100*byCredit[kind]/alone[kind]
		without[kind] = 100 - 100*byRequest[kind]/alone[kind]
	}
	t.Logf("savings by type: %.1f%% with credits, %.1f%% without", withCredit, without)
	wantLess("saving with the least solar, against the middle", withCredit[0], withCredit[1])
	wantLess("saving of the middle, against the most solar", withCredit[1], withCredit[2])
	wantLess("saving with the most solar, without credits against with", without[2], withCredit[2])
	wantLess("saving with the least solar, with credits against without", withCredit[0], without[0])
}
