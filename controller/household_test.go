package controller

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestHouseholdStepMatchesBruteForceSearchOfP4(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		k := number(t, -300, 50, "K")
		v := number(t, 10, 300, "V")
		h := number(t, 0, 100, "H")
		price := Price{number(t, -0.5, 2, "import"), number(t, -0.5, 1, "export")}
		b := Battery{ChargeEfficiency: number(t, 0.7, 1, "in"), DischargeEfficiency: number(t, 0.7, 1, "out")}
		minKW := number(t, 0, 3, "min")
		flexibleKW := number(t, 0.1, 3, "flexible")
		solarKW := number(t, 0, 6, "solar")
		alpha := number(t, 0.05, 4, "alpha")
		o := Offer{
			Price: price, StoreKW: number(t, 0, 4, "store"), DrawKW: number(t, 0, 4, "draw"),
			NoBuying: rapid.Bool().Draw(t, "noBuying"), NoSelling: rapid.Bool().Draw(t, "noSelling"),
		}.valuedAt(-k/v, b)

		p4 := func(demandKW, batteryKW float64) float64 { // eq. 21 for a slot of an hour
			const slack = 1e-9
			shedKW := minKW + flexibleKW - demandKW
			netKW := demandKW - solarKW
			beyondDemand := shedKW < -slack || shedKW > flexibleKW+slack
			beyondOffer := batteryKW > o.DrawKW+slack || -batteryKW > o.StoreKW+slack
			buys := o.NoBuying && -batteryKW > max(-netKW, 0)+slack
			sells := o.NoSelling && batteryKW > max(netKW, 0)+slack
			if beyondDemand || beyondOffer || buys || sells {
				return math.Inf(1)
			}
			storedKWh := max(-batteryKW, 0)*b.ChargeEfficiency - max(batteryKW, 0)/b.DischargeEfficiency
			bill := max(netKW-batteryKW, 0)*price.Import - max(batteryKW-netKW, 0)*price.Export
			return k*storedKWh + h*shedKW/flexibleKW + v*(bill+alpha*shedKW*shedKW)
		}

		demand := Demand{MinKW: minKW, PreferredKW: minKW + flexibleKW, SolarKW: solarKW}
		g := o.bestGrant(preference{Demand: demand, alpha: alpha, queuePrice: h / (v * flexibleKW)})
		got := p4(g.DemandKW, g.BatteryKW)
		if math.IsInf(got, 0) {
			t.Fatalf("got %+v, want a grant within %+v and %+v", g, demand, o)
		}
		for i := range 121 {
			for j := -60; j <= 60; j++ {
				demandKW := minKW + flexibleKW*float64(i)/120
				batteryKW := max(float64(j), 0)/60*o.DrawKW + min(float64(j), 0)/60*o.StoreKW
				if found := p4(demandKW, batteryKW); found < got-1e-6 {
					t.Fatalf("%+v costs %g, but demand %g with battery %g costs %g", g, got, demandKW, batteryKW, found)
				}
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
		most := comfort.Beta*slots + 10*0.5*flexibleKW + 1 + 5
		wantBetween(t, "slots' worth of flexible load shed", shed, comfort.Beta*slots*0.8, most)
	})
}

func TestHigherCreditGoesFirstAndNothingIsStranded(t *testing.T) {
	for supply, want := range map[float64][3]float64{1: {1, 0, 0}, 4: {2, 2, 0}, 9: {2, 5, 2}, 20: {2, 5, 5}} {
		if got := ByCredit.Share(supply, []float64{2, 5, 5}, []float64{100, 10, -50}); [3]float64(got) != want {
			t.Errorf("a supply of %g is shared as %v, want %v", supply, got, want)
		}
	}
}
