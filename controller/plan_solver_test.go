package controller

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// searched returns the least cost of some hours, by trying every move between 181 levels of stored energy.
func searched(b Battery, prices []Price, netKW []float64) float64 {
	const levels = 180
	later := make([]float64, levels+1)
	for k := range slices.Backward(prices) {
		earlier := slices.Repeat([]float64{math.Inf(1)}, levels+1)
		for by := -levels; by <= levels; by++ {
			powerKW := b.powerForKW(float64(by) * b.usableKWh() / levels)
			if powerKW > b.MaxDischargeKW+1e-9 || -powerKW > b.MaxChargeKW+1e-9 {
				continue
			}
			cost := prices[k].Cost(netKW[k]-powerKW) + max(powerKW, 0)*b.WearCostPerKWh
			for from := max(0, -by); from <= min(levels, levels-by); from++ {
				earlier[from] = min(earlier[from], cost+later[from+by])
			}
		}
		later = earlier
	}
	return later[0]
}

// runOracle runs the oracle from some stored energies, and returns its cost and each battery's powers.
func runOracle(r reporter, batteries []Battery, storedKWh []float64, prices hourly, netKW []float64) (cost float64, powersKW [][]float64) {
	future := &Future{Start: monday, NetKW: slices.Collect(slices.Chunk(netKW, 1))}
	c := mustNew(r, oneHome(batteries...), Options{Policy: OraclePolicy, Future: future})
	powersKW = make([][]float64, len(batteries))
	for k, price := range prices {
		d := c.Decide(snapshot(monday.Add(time.Duration(k)*time.Hour), prices, stored(storedKWh...), loadOf(netKW[k])))
		cost += price.Cost(netKW[k] - d.PowerKW)
		for i, b := range batteries {
			powerKW := d.Commands[i].PowerKW
			storedKWh[i] += b.StockKW(powerKW)
			powersKW[i] = append(powersKW[i], powerKW)
			cost += max(powerKW, 0) * b.WearCostPerKWh
		}
	}
	return cost, powersKW
}

func TestTheOracleMatchesAnExhaustiveSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := plainBattery()
		b.PeukertExponent, b.RatedKW, b.WearCostPerKWh = number(t, 1, 1.4, "exponent"), 8, number(t, 0, 0.1, "wear")
		prices, netKW := make(hourly, 12), make([]float64, 12)
		for k := range prices {
			prices[k].Export, netKW[k] = number(t, 0, 0.4, "export"), number(t, -30, 30, "net")
			prices[k].Import = prices[k].Export + number(t, 0, 0.5, "margin")
		}
		// The search is only as fine as its levels, and the oracle as its chords of Peukert's curve.
		got, _ := runOracle(t, []Battery{b}, []float64{10}, prices, netKW)
		best := searched(b, prices, netKW)
		wantBetween(t, "the oracle's cost", got, best-1.5, best+0.05)
	})
}

func TestTheOracleStaysNearTheBestAtPricesThatAreNotConvex(t *testing.T) {
	for name, draw := range map[string]func(*rand.Rand) Price{
		"a feed-in tariff above the import price": func(*rand.Rand) Price { return Price{0.25, 0.45} },
		"either may be higher":                    func(r *rand.Rand) Price { return Price{0.6 * r.Float64(), 0.6 * r.Float64()} },
		"negative prices":                         func(r *rand.Rand) Price { p := r.Float64() - 0.6; return Price{p + 0.1, p} },
	} {
		random := rand.New(rand.NewPCG(1, 2))
		prices, netKW := make(hourly, 240), make([]float64, 240)
		var bare float64
		for k := range prices {
			prices[k], netKW[k] = draw(random), 24*random.Float64()-12
			bare += prices[k].Cost(netKW[k])
		}
		got, _ := runOracle(t, []Battery{plainBattery()}, []float64{10}, prices, netKW)
		share := (bare - got) / (bare - searched(plainBattery(), prices, netKW))
		t.Logf("%s: %.4f", name, share)
		if share < 0.99 {
			t.Errorf("%s: the oracle makes %.1f%% of the best saving", name, 100*share)
		}
	}
}
