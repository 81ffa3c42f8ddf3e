package controller

import "math"

// offer is all that a household needs to know to make its own choice.
type offer struct {
	price Price
	// storePrice is what storing a kWh of AC energy earns, and drawPrice what drawing one costs:
	// the value of stored energy after, and before, losses.
	storePrice, drawPrice float64
	// storeKW and drawKW are the battery powers on offer.
	storeKW, drawKW float64
	// noBuying and noSelling confine the battery to the household's own surplus and deficit.
	noBuying, noSelling bool
}

// preference is what a household keeps to itself.
type preference struct {
	Demand
	alpha float64
	// queuePrice is what its comfort queue charges for a kWh shed, on top of alpha.
	queuePrice float64
}

// step solves problem P4 of Zhu and Ouahada for one household, exactly.
//
// For a given load the cost is linear between the corners of the battery's power, and the best
// of those costs is linear in the load between a few more. So the optimum is at such a corner,
// or where the marginal discomfort of shedding equals one of the four prices on offer.
func (o offer) step(p preference) Grant {
	best := Grant{DemandKW: p.PreferredKW}
	least := math.Inf(1)
	try := func(demandKW float64) {
		demandKW = clamp(demandKW, p.MinKW, p.PreferredKW)
		shedKW := p.PreferredKW - demandKW
		batteryKW, cost := o.serve(demandKW - p.SolarKW)
		if cost += shedKW * (p.queuePrice + p.alpha*shedKW); cost < least-costTolerance {
			best, least = Grant{DemandKW: demandKW, BatteryKW: batteryKW}, cost
		}
	}
	try(p.PreferredKW)
	if p.MinKW == p.PreferredKW {
		return best
	}
	for _, netKW := range [...]float64{0, o.drawKW, -o.storeKW} {
		try(p.SolarKW + netKW)
	}
	for _, price := range [...]float64{o.price.Import, o.price.Export, o.storePrice, o.drawPrice} {
		try(p.PreferredKW - (price-p.queuePrice)/(2*p.alpha))
	}
	try(p.MinKW)
	return best
}

// serve gives the cheapest battery power for a net load, and the hourly cost with it.
func (o offer) serve(netKW float64) (batteryKW, cost float64) {
	low, high := -o.storeKW, o.drawKW
	if o.noBuying {
		low = max(low, min(netKW, 0))
	}
	if o.noSelling {
		high = min(high, max(netKW, 0))
	}
	cost = o.price.Cost(netKW)
	for _, powerKW := range [...]float64{clamp(netKW, low, high), low, high} {
		c := o.price.Cost(netKW-powerKW) + max(powerKW, 0)*o.drawPrice + min(powerKW, 0)*o.storePrice
		if c < cost-costTolerance {
			batteryKW, cost = powerKW, c
		}
	}
	return batteryKW, cost
}
