package planning

import (
	"math/rand/v2"
	"slices"
	"testing"

	"essd/controller"
	"essd/internal/sim/testbed"
)

// papersDays are draws of Table 2 of Leithon, Werner and Koivunen.
func papersDays(draws int, maxGenKWh float64) (days []Day) {
	random := rand.New(rand.NewPCG(3, uint64(maxGenKWh)))
	for range draws {
		d := Day{SitePrices: make([]controller.Price, 24)}
		for range 2 {
			solarKWh, prices := make([]float64, 24), make([]controller.Price, 24)
			for t := range prices {
				if prices[t].Import = random.Float64(); t < 12 {
					solarKWh[t] = maxGenKWh * random.Float64()
				}
			}
			d.LoadKWh, d.SolarKWh, d.Prices = append(d.LoadKWh, slices.Repeat([]float64{1}, 24)), append(d.SolarKWh, solarKWh), append(d.Prices, prices)
		}
		days = append(days, d)
	}
	return days
}

func TestLayoutsCostWhatThePapersTable3Says(t *testing.T) {
	for _, c := range []struct{ maxGenKWh, kWhPerHome, want float64 }{{1, 1, 14.6}, {1, 10, 13.6}, {2, 1, 10.7}, {2, 10, 6.2}} {
		p, a := plannerOf(Costs{}, papersDays(2000, c.maxGenKWh)...), arrangement{Size: Size{KWh: 2 * c.kWhPerHome, KW: 100}, central: true, startsEmpty: true}
		central, err := p.outcome(t.Context(), a)
		testbed.Must(t, err)
		if got := central.Cost / daysPerYear; !near(got, c.want, 0.15) {
			t.Errorf("%+v: a day costs %.2f", c, got)
		}
		t.Logf("%+v: a day costs %.2f", c, central.Cost/daysPerYear)

		// With no fee the two layouts cost the same on each day, so a few days show that for the other.
		p.Days = p.Days[:20]
		central, err = p.outcome(t.Context(), a)
		testbed.Must(t, err)
		a.central, a.shares = false, []float64{0.5, 0.5}
		if distributed, err := p.outcome(t.Context(), a); err != nil || !near(distributed.Cost, central.Cost, 1e-6) {
			t.Errorf("%+v: central %+v, distributed %+v and %v", c, central, distributed, err)
		}
	}
}

func TestEnergyGoesToTheDearestTariffAndPaysItsFee(t *testing.T) {
	// Of the first home's 10 kWh, 4 can serve the third at once, and 3 the second after a stay in the first two's batteries.
	d := dayOf([]float64{0.2, 0.2}, []float64{-10, 0}, []float64{0, 5}, []float64{4, 0})
	d.Prices[1], d.Prices[2] = []controller.Price{{Import: 0.4}, {Import: 0.4}}, []controller.Price{{Import: 0.3}, {Import: 0.3}}
	l, err := plannerOf(Costs{}, d).Layouts(t.Context(), Size{KWh: 3, KW: 3}, []float64{2, 1, 0}, 0.5)
	testbed.Must(t, err)
	o := l.Distributed
	got := slices.Concat([]float64{l.NoBattery.Cost, l.EachForItself.Cost, l.Central.Cost, o.Cost, o.Fees, o.UnusedKWh, l.Sweep[0].Cost, l.Sweep[5].Cost}, slices.Concat(o.TransfersKWh...))
	for i := range got {
		got[i] /= daysPerYear
	}
	if want := []float64{3.2, 3.2, 0.8, 1.3, 0.5, 3, 0.8, 1.8, 0, 3, 4, 0, 0, 0, 0, 0, 0}; !allNear(got, want, 1e-6) {
		t.Errorf("a day has %.3f, want %.3f", got, want)
	}
}
