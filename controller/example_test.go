package controller

import (
	"fmt"
	"slices"
	"time"

	"essd/controller/internal/curve"
)

// The example of CONTRIBUTING.md.

// midpriceValue buys below the middle of the recent prices, and spends above it.
func midpriceValue(in planInput) curve.Curve {
	return curve.Line((in.lowestPrice + in.highestPrice) / 2)
}

func Example_newPolicy() {
	defer func(before []policy) { policies = before }(policies)
	policies = append(slices.Clone(policies), policy{name: "midprice", value: midpriceValue})

	site := Site{Slot: time.Hour, Tick: time.Hour, Batteries: []Battery{plainBattery()}, Households: []Household{{ID: "a"}}}
	c, err := New(site, Options{Policy: "midprice", Lyapunov: Lyapunov{MinPrice: new(0.1), MaxPrice: new(0.5)}})
	if err != nil {
		panic(err)
	}
	for hour, price := range []float64{0.1, 0.5} {
		at := monday.Add(time.Duration(hour) * time.Hour)
		d := c.Decide(snapshot(at, Price{Import: price}, []BatteryState{{StoredKWh: Known(50)}}, []HouseholdState{{NetKW: Known(3)}}))
		fmt.Printf("at %.2f: %.0f kW\n", price, d.PowerKW)
	}
	// Output:
	// at 0.10: -20 kW
	// at 0.50: 3 kW
}
