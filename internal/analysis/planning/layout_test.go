package planning

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"essd/controller"
	"essd/internal/analysis/expect"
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
				prices[t].Import = random.Float64()
				if t < 12 {
					solarKWh[t] = maxGenKWh * random.Float64()
				}
			}
			d.LoadKWh = append(d.LoadKWh, slices.Repeat([]float64{1}, 24))
			d.SolarKWh = append(d.SolarKWh, solarKWh)
			d.Prices = append(d.Prices, prices)
		}
		days = append(days, d)
	}
	return days
}

func TestLayoutsCostWhatThePapersTable3Says(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	for _, c := range []struct{ maxGenKWh, kWhPerHome, want float64 }{{1, 1, 14.6}, {1, 10, 13.6}, {2, 1, 10.7}, {2, 10, 6.2}} {
		p := plannerOf(Costs{}, papersDays(2000, c.maxGenKWh)...)
		a := layout{size: Size{KWh: 2 * c.kWhPerHome, KW: 100}, central: true, startsEmpty: true}
		central, err := p.outcome(t.Context(), a)
		testbed.Must(t, err)
		expect.Near(t, fmt.Sprintf("%+v: daily cost", c), central.Cost/daysPerYear, c.want, 0.15)
		t.Logf("%+v: a day costs %.2f", c, central.Cost/daysPerYear)

		// With no fee the two layouts cost the same on each day, so a few days show that for the other.
		p.Days = p.Days[:20]
		central, err = p.outcome(t.Context(), a)
		testbed.Must(t, err)
		a.central = false
		a.shares = []float64{0.5, 0.5}
		distributed, err := p.outcome(t.Context(), a)
		testbed.Must(t, err)
		expect.Near(t, fmt.Sprintf("%+v: distributed cost", c), distributed.Cost, central.Cost, 1e-6)
	}
}

func TestEnergyGoesToTheDearestTariffAndPaysItsFee(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	// Of the first home's 10 kWh, 4 can serve the third at once, and 3 the second after a stay in the first two's batteries.
	d := dayOf([]float64{0.2, 0.2}, []float64{-10, 0}, []float64{0, 5}, []float64{4, 0})
	d.Prices[1], d.Prices[2] = []controller.Price{{Import: 0.4}, {Import: 0.4}}, []controller.Price{{Import: 0.3}, {Import: 0.3}}
	l, err := plannerOf(Costs{}, d).compareLayouts(t.Context(), Size{KWh: 3, KW: 3}, fractionsOf([]float64{2, 1, 0}), 0.5)
	testbed.Must(t, err)
	wantDaily := func(what string, yearly, want float64) {
		t.Helper()
		expect.Near(t, what, yearly/daysPerYear, want, 1e-6)
	}
	wantDaily("cost with no battery", l.NoBattery.Cost, 3.2)
	wantDaily("cost of each for itself", l.EachForItself.Cost, 3.2)
	wantDaily("central cost", l.Central.Cost, 0.8)
	wantDaily("distributed cost", l.Distributed.Cost, 1.3)
	wantDaily("fees", l.Distributed.Fees, 0.5)
	wantDaily("unused kWh", l.Distributed.UnusedKWh, 3)
	wantDaily("cost with no fee", l.Sweep[0].Cost, 0.8)
	wantDaily("cost with the whole fee", l.Sweep[5].Cost, 1.8)
	transfers := []float64{0, 3 * daysPerYear, 4 * daysPerYear, 0, 0, 0, 0, 0, 0}
	expect.AllNear(t, "transfers", slices.Concat(l.Distributed.TransfersKWh...), transfers, 1e-6*daysPerYear)
}

func TestWhatALayoutIsNotToldComesFromTheConfiguration(t *testing.T) {
	cfg := siteOf(t, `
metering: individual
transfers: {fee_fraction: 0.25}
batteries:
  - {id: a, capacity_kwh: 6, max_charge_kw: 1, max_discharge_kw: 2}
  - {id: b, capacity_kwh: 4, max_charge_kw: 5, max_discharge_kw: 3}
`)
	for name, c := range map[string]struct {
		options LayoutOptions
		want    Size
	}{
		"nothing":    {LayoutOptions{}, Size{KWh: 10, KW: 4}},
		"a capacity": {LayoutOptions{CapacityKWh: new(30.0)}, Size{KWh: 30, KW: 15}},
		"a power":    {LayoutOptions{PowerKW: new(7.0)}, Size{KWh: 10, KW: 7}},
		"zeros":      {LayoutOptions{CapacityKWh: new(0.0), PowerKW: new(0.0)}, Size{}},
	} {
		got, err := c.options.battery(cfg)
		testbed.Must(t, err)
		expect.Equal(t, "battery, given "+name, got, c.want)
	}
	expect.Equal(t, "configured fee", LayoutOptions{}.feeFraction(cfg), 0.25)
	expect.Equal(t, "fee given as zero", LayoutOptions{FeeFraction: new(0.0)}.feeFraction(cfg), 0)

	unconfigured, err := DefaultSite()
	testbed.Must(t, err)
	expect.Equal(t, "fee behind one connection", LayoutOptions{}.feeFraction(unconfigured), 0)
	_, err = LayoutOptions{PowerKW: new(7.0)}.battery(unconfigured)
	expect.Error(t, "no capacity anywhere", err, ErrNoBattery)
}
