package controller

import (
	"math"
	"slices"
	"testing"

	"essd/internal/sim/testbed"

	"essd/controller/internal/numeric"
)

// These tests follow Leithon et al., "Optimization Strategy for Energy Allocation through
// Cooperative Storage Management". Their closed forms are taken with the exponent
// α/(α−1), which the paper prints upside down in eq. 9.

const peukertHours = 24

// spender is a battery that can only discharge, and has no loss but Peukert's.
func spender(exponent, ratedKW float64) Battery {
	return Battery{CapacityKWh: 1000, MaxSoC: 1, MaxDischargeKW: 200, ChargeEfficiency: 1, DischargeEfficiency: 1, PeukertExponent: exponent, RatedKW: ratedKW}
}

// wavyPrices is like the paper's Table I.
func wavyPrices(phase float64) (prices hourly) {
	for k := range peukertHours {
		prices = append(prices, Price{Import: math.Sin(7*float64(k)/peukertHours+phase) + 2})
	}
	return prices
}

// weight is Ψ·∫P^(α/(α−1))dt, to which a battery's share of the energy is proportional (eq. 12).
func weight(b Battery, prices hourly) (total float64) {
	for _, p := range prices {
		total += b.RatedKW * math.Pow(p.Import, b.PeukertExponent/(b.PeukertExponent-1))
	}
	return total
}

// closedFormDraws is eq. 9 and 10: what the cells give up in each hour.
func closedFormDraws(b Battery, prices hourly, energyKWh float64) (drawsKW []float64) {
	for k := range prices {
		drawsKW = append(drawsKW, energyKWh*weight(b, prices[k:k+1])/weight(b, prices))
	}
	return drawsKW
}

// earned is eq. 1 and 3: what draws save while the load takes at most loadKW.
func earned(b Battery, prices hourly, drawsKW []float64, loadKW float64) (saving float64) {
	for k, x := range drawsKW {
		saving += prices[k].Import * min(x, b.RatedKW*math.Pow(x/b.RatedKW, 1/b.PeukertExponent), loadKW)
	}
	return saving
}

// numericalDraws hands the energy out in small pieces, each to the battery and hour in which it
// earns most. Earnings are concave, so that is optimal to within a piece.
func numericalDraws(batteries []Battery, prices []hourly, energyKWh, loadKW float64) (drawsKW [][]float64) {
	const pieces = 4000
	piece := energyKWh / pieces
	drawsKW = slices.Collect(slices.Chunk(make([]float64, len(batteries)*peukertHours), peukertHours))
	for range pieces {
		var best *float64
		most := -1.0
		for i, b := range batteries {
			for k, x := range drawsKW[i] {
				if gain := earned(b, prices[i][k:], []float64{x + piece}, loadKW) - earned(b, prices[i][k:], []float64{x}, loadKW); gain > most {
					best, most = &drawsKW[i][k], gain
				}
			}
		}
		*best += piece
	}
	return drawsKW
}

func TestTheDischargeProfileIsOptimalAlsoWhereTheClosedFormIsNot(t *testing.T) {
	prices := wavyPrices(0)
	for name, c := range map[string]struct {
		battery           Battery
		energyKWh, loadKW float64
		closedFormHolds   bool
	}{
		"every draw is above rated power": {spender(2, 1), 400, 100, true},
		"some draws are below it":         {spender(1.3, 10), 120, 100, false},
		"the load caps the power":         {spender(1.3, 1), 200, 6, false},
	} {
		b := c.battery
		best := earned(b, prices, numericalDraws([]Battery{b}, []hourly{prices}, c.energyKWh, c.loadKW)[0], c.loadKW)
		closedForm := earned(b, prices, closedFormDraws(b, prices, c.energyKWh), c.loadKW)
		_, powersKW := runOracle(t, []Battery{b}, []float64{c.energyKWh}, prices, slices.Repeat([]float64{c.loadKW}, peukertHours))
		var ours float64
		for k, kw := range powersKW[0] {
			ours += prices[k].Import * min(kw, c.loadKW)
		}
		t.Logf("%s: the closed form makes %.2f%% of the optimum, and essd %.2f%%", name, 100*closedForm/best, 100*ours/best)
		closedFormHolds := math.Abs(closedForm/best-1) < 1e-4
		testbed.WantEqual(t, name+": the closed form is optimal", closedFormHolds, c.closedFormHolds)
		wantNear(t, name+": essd's share of the optimum", ours/best, 1, 1e-3)
	}
}

func TestTheClosedFormSplitMatchesANumericalOptimum(t *testing.T) {
	batteries, prices := []Battery{spender(2, 1), spender(2, 0.4)}, []hourly{wavyPrices(0), wavyPrices(2)}
	first, second := weight(batteries[0], prices[0]), weight(batteries[1], prices[1])
	if got, want := numeric.Average(numericalDraws(batteries, prices, 600, 100)[0])*peukertHours, 600*first/(first+second); math.Abs(got/want-1) > 0.005 {
		t.Errorf("the first battery should have %.1f kWh, and by eq. 12 has %.1f", got, want)
	}
}

func TestSurplusIsSplitBetweenBatteriesForEqualMarginalValue(t *testing.T) {
	for name, batteries := range map[string][]Battery{
		"one exponent, where eq. 12 holds": {spender(2, 1), spender(2, 0.4)},
		"two exponents, where it does not": {spender(1.5, 0.5), spender(2, 4)},
	} {
		const surplusKWh = 600
		prices := wavyPrices(0)
		want := numeric.Average(numericalDraws(batteries, []hourly{prices, prices}, surplusKWh, 1000)[0]) * peukertHours
		batteries[0].MaxChargeKW, batteries[1].MaxChargeKW = surplusKWh, surplusKWh
		site := oneHome(batteries...)
		site.Grid.NoCharging = true
		future := &Future{Start: monday, NetKW: append([][]float64{{-surplusKWh}}, slices.Repeat([][]float64{{1000}}, peukertHours)...)}
		d := mustNew(t, site, Options{Policy: OraclePolicy, Future: future}).
			Decide(snapshot(monday, append(hourly{{Import: 2}}, prices...), stored(0, 0), loadOf(-surplusKWh)))
		wantNear(t, name+": the first battery's charge", -d.Commands[0].PowerKW, want, 0.02*surplusKWh)
		wantNear(t, name+": the whole charge", -d.PowerKW, surplusKWh, 1e-6)
	}
}
