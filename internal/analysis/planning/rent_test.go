package planning

import (
	"slices"
	"testing"

	"essd/internal/analysis/planning/lp"
	"essd/internal/sim/testbed"
)

func TestThresholdsAgreeWithASweepOfRents(t *testing.T) {
	for prices, demandCharge := range map[string]float64{"sydney-tou": 10, "sydney-spot": 0} {
		p := realHomes(t, prices, 2, 2)
		p.DemandChargePerKW = demandCharge
		demands, err := p.demands(t.Context())
		testbed.Must(t, err)
		// The sweep is even, and then looks at both sides of each threshold.
		var rents []float64
		var owners []*demand
		for _, d := range demands {
			for step := range 60 {
				rents, owners = append(rents, 0.0013+0.01*float64(step)), append(owners, d)
			}
			for i, larger := range d.bookings[1:] {
				threshold := d.bookings[i].evenAt(larger)
				rents, owners = append(rents, threshold-3e-6, threshold+3e-6), append(owners, d, d)
			}
		}
		if thresholds := (len(rents) - 60*len(demands)) / 2; thresholds < 3*len(demands) {
			t.Fatalf("%s: %d thresholds are too few to tell", prices, thresholds)
		}
		swept, err := p.book(t.Context(), len(rents), func(i int) (*demand, float64, float64) { return owners[i], rents[i], lp.Inf })
		testbed.Must(t, err)
		for i, want := range swept {
			if got := owners[i].at(rents[i]); !near(got.kWh, want.kWh, 1e-3) || !near(got.bill, want.bill, 1e-4) {
				t.Errorf("%s: at %g the thresholds give %+v, and the sweep %+v", prices, rents[i], got, want)
			}
		}
	}
}

func TestARealScheduleGivesItsBookingsBill(t *testing.T) {
	p := realHomes(t, "sydney-spot", 3, 3)
	demands, err := p.demands(t.Context())
	testbed.Must(t, err)
	testbed.Must(t, p.schedule(t.Context(), demands))
	for _, d := range demands {
		for _, b := range d.bookings[1:] {
			var bill float64
			for step, price := range p.Days[d.day].SitePrices {
				bill += price.Cost(p.Days[d.day].netKWh(d.household, step) + b.chargeKWh[step])
			}
			if !near(bill, b.bill, 1e-3) {
				t.Errorf("%+v costs %g", b, bill)
			}
		}
	}
}

func TestOfEquallyCheapSchedulesTheMostEvenIsTaken(t *testing.T) {
	p := plannerOf(Costs{}, dayOf([]float64{0.1, 0.1, 0.1, 0.5}, []float64{0, 0, 0, 6}))
	demands, err := p.demands(t.Context())
	testbed.Must(t, err)
	testbed.Must(t, p.schedule(t.Context(), demands))
	if got := demands[0].at(0.1).chargeKWh; !allNear(got, []float64{2, 2, 2, -6}, 1e-3) {
		t.Errorf("got %v", got)
	}
}

func TestRentsThatCanBeWorkedOutByHand(t *testing.T) {
	// Each needs 6 kWh, worth 0.4 each, on a different day. The third would move 6 more on both days, for 0.15 each.
	prices, idle, needy, thrifty := []float64{0.1, 0.25, 0.5}, []float64{0, 0, 0}, []float64{0, 0, 6}, []float64{0, 6, 0}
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
		if o := c.offer; !allNear([]float64{o.Rent, o.VirtualKWh, o.Physical.KWh, o.Profit / daysPerYear}, c.want, 0.005) {
			t.Errorf("the %s is %+v", name, o.Market)
		}
	}
	first := r.BreakEven.Tenants[0]
	got := []float64{first.NoBattery, first.OwnBattery, first.FixedBooking, first.Renting}
	if !allNear(got, []float64{1.5 * 365, 1.26 * 365, 0.9 * 365, 0.6 * 365}, 0.1) || !near(*first.SavingOverOwn, 1-0.6/1.26, 1e-3) {
		t.Errorf("the first household has %+v", first)
	}
	if m := r.At(0.2); !near(m.Profit/daysPerYear, 0.6, 0.005) || r.At(0.5).VirtualKWh != 0 || !slices.Equal(r.Demands[0].Days[1], []Threshold{}) {
		t.Errorf("at 0.2 the market is %+v, and the demands are %+v", m, r.Demands)
	}
}

func TestOppositeFlowsNeedNoBattery(t *testing.T) {
	p := plannerOf(daily(0.1, 0), dayOf([]float64{0.5, 0.5}, []float64{-6, 6}, []float64{4, -4}))
	r, err := p.Rent(t.Context(), p.Costs)
	testbed.Must(t, err)
	if o := r.MostProfitable; !allNear([]float64{o.VirtualKWh, o.Physical.KWh, o.Reduction}, []float64{10, 2, 0.8}, 1e-3) {
		t.Errorf("got %+v", o)
	}
}

func TestThereIsNoOfferWhereNoRentPays(t *testing.T) {
	for name, p := range map[string]*Planner{
		"a flat price": plannerOf(daily(0.1, 0), dayOf([]float64{0.3, 0.3}, []float64{1, 6})),
		// The operator then sells what is stored for nothing, and buys what is drawn.
		"a dear battery": plannerOf(daily(1, 0), dayOf([]float64{0.1, 0.5}, []float64{0, 6})),
	} {
		if r, err := p.Rent(t.Context(), p.Costs); err != nil || r.MostProfitable != nil || r.BreakEven != nil {
			t.Errorf("%s gives %+v and %v", name, r, err)
		}
	}
}
