package planning

import (
	"fmt"
	"testing"

	"essd/internal/analysis/expect"
	"essd/internal/analysis/planning/lp"
	"essd/internal/sim/testbed"
)

func TestThresholdsAgreeWithASweepOfRents(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	t.Run("generated homes", func(t *testing.T) {
		p := generatedHomes(t, 2, 1)
		p.DemandChargePerKW = 10
		// Some bookings here are so alike that, any nearer to their threshold, the sweep's solver takes the worse one.
		checkThresholdsBySweep(t, p, 3e-5)
	})
	for prices, demandCharge := range map[string]float64{"sydney-tou": 10, "sydney-spot": 0} {
		t.Run(prices, func(t *testing.T) {
			p := realHomes(t, prices, 2, 2)
			p.DemandChargePerKW = demandCharge
			checkThresholdsBySweep(t, p, 3e-6)
		})
	}
}

// checkThresholdsBySweep solves for evenly spaced rents, and at a margin on both sides of each threshold.
func checkThresholdsBySweep(t *testing.T, p *Planner, margin float64) {
	t.Helper()
	demands, err := p.demands(t.Context())
	testbed.Must(t, err)
	var queries []bookingQuery
	thresholds := 0
	for _, d := range demands {
		for step := range 60 {
			queries = append(queries, bookingQuery{d, 0.0013 + 0.01*float64(step), lp.Inf})
		}
		for _, threshold := range d.thresholds() {
			queries = append(queries, bookingQuery{d, threshold.UpToRent - margin, lp.Inf}, bookingQuery{d, threshold.UpToRent + margin, lp.Inf})
			thresholds++
		}
	}
	expect.AtLeast(t, "thresholds to check", thresholds, 3*len(demands))
	swept, err := p.bestBookings(t.Context(), queries)
	testbed.Must(t, err)
	for i, q := range queries {
		got := q.demand.at(q.rent)
		expect.Near(t, fmt.Sprint("kWh at ", q.rent), got.kWh, swept[i].kWh, 1e-3)
		expect.Near(t, fmt.Sprint("bill at ", q.rent), got.bill, swept[i].bill, 1e-4)
	}
}

func TestAScheduleGivesItsBookingsBill(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	t.Run("generated homes", func(t *testing.T) { checkSchedules(t, generatedHomes(t, 2, 1)) })
	t.Run("real homes", func(t *testing.T) { checkSchedules(t, realHomes(t, "sydney-spot", 3, 3)) })
}

func checkSchedules(t *testing.T, p *Planner) {
	t.Helper()
	demands, err := p.demands(t.Context())
	testbed.Must(t, err)
	testbed.Must(t, p.addSchedules(t.Context(), demands))
	checked := 0
	for _, d := range demands {
		day := p.Days[d.day]
		for _, b := range d.bookings[1:] {
			var bill float64
			for step, price := range day.SitePrices {
				bill += price.Cost(day.netKWh(d.household, step) + b.chargeKWh[step])
			}
			expect.Near(t, fmt.Sprintf("bill of the schedule for %g kWh", b.kWh), bill, b.bill, 1e-3)
			checked++
		}
	}
	expect.Above(t, "schedules checked", checked, 0)
}

func TestOfEquallyCheapSchedulesTheMostEvenIsTaken(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	p := plannerOf(Costs{}, dayOf([]float64{0.1, 0.1, 0.1, 0.5}, []float64{0, 0, 0, 6}))
	demands, err := p.demands(t.Context())
	testbed.Must(t, err)
	testbed.Must(t, p.addSchedules(t.Context(), demands))
	expect.AllNear(t, "net charge", demands[0].at(0.1).chargeKWh, []float64{2, 2, 2, -6}, 1e-3)
}

func TestRentsThatCanBeWorkedOutByHand(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	// Each needs 6 kWh, worth 0.4 each, on a different day. The third would move 6 more on both days, for 0.15 each.
	prices := []float64{0.1, 0.25, 0.5}
	idle := []float64{0, 0, 0}
	needy := []float64{0, 0, 6}
	thrifty := []float64{0, 6, 0}
	p := plannerOf(daily(0.1, 0), dayOf(prices, needy, idle, thrifty), dayOf(prices, idle, needy, thrifty))
	r, err := p.Rent(t.Context(), daily(0.16, 0))
	testbed.Must(t, err)
	for name, c := range map[string]struct {
		offer *Offer
		want  []float64
	}{
		"most profitable": {r.MostProfitable, []float64{0.4, 6, 6, 1.8}},
		"break-even":      {r.BreakEven, []float64{0.1, 12, 12, 0}},
	} {
		o := c.offer
		got := []float64{o.Rent, o.VirtualKWh, o.Physical.KWh, o.Profit / daysPerYear}
		expect.AllNear(t, name+": rent, virtual kWh, physical kWh and daily profit", got, c.want, 0.005)
	}
	first := r.BreakEven.Tenants[0]
	expect.Near(t, "cost with no battery", first.NoBattery, 1.5*365, 0.1)
	expect.Near(t, "cost with its own", first.OwnBattery, 1.26*365, 0.1)
	expect.Near(t, "cost with a fixed booking", first.FixedBooking, 0.9*365, 0.1)
	expect.Near(t, "cost with daily bookings", first.Renting, 0.6*365, 0.1)
	expect.Near(t, "saving over its own", *first.SavingOverOwn, 1-0.6/1.26, 1e-3)
	expect.Near(t, "daily profit at 0.2", r.At(0.2).Profit/daysPerYear, 0.6, 0.005)
	expect.Equal(t, "kWh booked at 0.5", r.At(0.5).VirtualKWh, 0)
	expect.Equal(t, "thresholds on an idle day", r.Demands[0].Days[1], []Threshold{})
}

func TestOppositeFlowsNeedNoBattery(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	p := plannerOf(daily(0.1, 0), dayOf([]float64{0.5, 0.5}, []float64{-6, 6}, []float64{4, -4}))
	r, err := p.Rent(t.Context(), p.Costs)
	testbed.Must(t, err)
	expect.Near(t, "virtual kWh", r.MostProfitable.VirtualKWh, 10, 1e-3)
	expect.Near(t, "physical kWh", r.MostProfitable.Physical.KWh, 2, 1e-3)
	expect.Near(t, "reduction", r.MostProfitable.Reduction, 0.8, 1e-3)
}

func TestThereIsNoOfferWhereNoRentPays(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	for name, p := range map[string]*Planner{
		"a flat price": plannerOf(daily(0.1, 0), dayOf([]float64{0.3, 0.3}, []float64{1, 6})),
		// The operator then sells what is stored for nothing, and buys what is drawn.
		"a dear battery": plannerOf(daily(1, 0), dayOf([]float64{0.1, 0.5}, []float64{0, 6})),
	} {
		r, err := p.Rent(t.Context(), p.Costs)
		testbed.Must(t, err)
		expect.Equal(t, name+": most profitable", r.MostProfitable, nil)
		expect.Equal(t, name+": break-even", r.BreakEven, nil)
	}
}

func TestARetailPriceThatIsNotGivenIsTwiceTheCommunitys(t *testing.T) {
	community := Costs{PerKWh: 400, PerKW: 150, Years: 10, Interest: 0.05}
	expect.Equal(t, "neither given", community.Retail(nil, nil), Costs{PerKWh: 800, PerKW: 300, Years: 10, Interest: 0.05})
	expect.Equal(t, "a kWh given", community.Retail(new(500.0), nil), Costs{PerKWh: 500, PerKW: 300, Years: 10, Interest: 0.05})
	expect.Equal(t, "a kW given as free", community.Retail(nil, new(0.0)), Costs{PerKWh: 800, Years: 10, Interest: 0.05})
}
