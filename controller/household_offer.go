package controller

import (
	"math"
	"time"

	"essd/controller/internal/numeric"
)

// Offer is all that a household needs to know to choose its load and its use of the battery.
type Offer struct {
	// Price is the household's price at the grid.
	Price Price
	// StorePrice is what storing a kWh of AC energy earns, and DrawPrice what drawing one costs:
	// the value of stored energy after, and before, losses.
	StorePrice, DrawPrice float64
	// StoreKW and DrawKW are the battery powers on offer.
	StoreKW, DrawKW float64
	// NoBuying and NoSelling confine the battery to the household's own surplus and deficit.
	NoBuying, NoSelling bool
	// V weighs money against the household's comfort queue.
	V float64
	// Slot is how often that queue moves on.
	Slot time.Duration
}

// Request is all that a household answers to an [Offer].
type Request struct {
	// NetKW is the load less generation that the household would run. BatteryKW is what it would
	// draw from the battery for that or, if negative, store.
	NetKW, BatteryKW float64
}

// Share is the battery power that is left for one household when the battery is short.
type Share struct{ StoreKW, DrawKW float64 }

// preference is what a household keeps to itself: its demand, and what shedding costs it.
type preference struct {
	Demand
	alpha float64
	// queuePrice is what the household's comfort queue charges for a kWh shed, on top of alpha.
	queuePrice float64
}

// valuedAt returns the offer with the battery's use priced for a marginal value of stored energy.
func (o Offer) valuedAt(valuePerKWh float64, b Battery) Offer {
	o.StorePrice = valuePerKWh * b.ChargeEfficiency
	o.DrawPrice = valuePerKWh/b.DischargeEfficiency + b.WearCostPerKWh
	return o
}

// within returns the offer cut down to a household's share, for its second answer.
func (o Offer) within(s Share) Offer {
	o.StoreKW = s.StoreKW
	o.DrawKW = s.DrawKW
	o.NoBuying = true
	o.NoSelling = true
	return o
}

// preferenceOf returns the preference of a household that has a demand. Without a comfort it sheds nothing.
func (o Offer) preferenceOf(d Demand, comfort *Comfort, queue float64) preference {
	flexibleKW := d.PreferredKW - d.MinKW
	if comfort == nil || comfort.Beta == 0 || flexibleKW <= 0 {
		d.MinKW = d.PreferredKW
		return preference{Demand: d}
	}
	return preference{
		Demand:     d,
		alpha:      comfort.Alpha,
		queuePrice: queue / (o.V * flexibleKW * o.Slot.Hours()),
	}
}

// request returns the answer by which a household asks for a grant.
func (p preference) request(g Grant) Request {
	return Request{NetKW: g.DemandKW - p.SolarKW, BatteryKW: g.BatteryKW}
}

// bestGrant returns the load and battery power that cost one household least, in money and
// discomfort. That is problem P4 of Zhu and Ouahada, solved exactly.
//
// For a given load the cost is linear between the corners of the battery's power, and the best
// of those costs is linear in the load between a few more. So the optimum is at such a corner,
// or where the marginal discomfort of shedding equals one of the four prices on offer.
func (o Offer) bestGrant(p preference) Grant {
	best := Grant{DemandKW: p.PreferredKW}
	leastCost := math.Inf(1)
	try := func(demandKW float64) {
		demandKW = numeric.Clamp(demandKW, p.MinKW, p.PreferredKW)
		shedKW := p.PreferredKW - demandKW
		batteryKW, energyCost := o.bestBatteryKW(demandKW - p.SolarKW)
		cost := energyCost + shedKW*(p.queuePrice+p.alpha*shedKW)
		if cost < leastCost-costTolerance {
			best = Grant{DemandKW: demandKW, BatteryKW: batteryKW}
			leastCost = cost
		}
	}
	try(p.PreferredKW)
	if p.MinKW == p.PreferredKW {
		return best
	}
	for _, netKW := range [...]float64{0, o.DrawKW, -o.StoreKW} {
		try(p.SolarKW + netKW)
	}
	for _, price := range [...]float64{o.Price.Import, o.Price.Export, o.StorePrice, o.DrawPrice} {
		shedKW := (price - p.queuePrice) / (2 * p.alpha)
		try(p.PreferredKW - shedKW)
	}
	try(p.MinKW)
	return best
}

// bestBatteryKW returns the cheapest battery power for a net load, and the hourly cost with it.
func (o Offer) bestBatteryKW(netKW float64) (batteryKW, leastCost float64) {
	lowKW, highKW := -o.StoreKW, o.DrawKW
	if o.NoBuying {
		lowKW = max(lowKW, min(netKW, 0))
	}
	if o.NoSelling {
		highKW = min(highKW, max(netKW, 0))
	}
	leastCost = o.Price.Cost(netKW) // at rest
	for _, powerKW := range [...]float64{numeric.Clamp(netKW, lowKW, highKW), lowKW, highKW} {
		drawCost := max(powerKW, 0) * o.DrawPrice
		storeCost := min(powerKW, 0) * o.StorePrice
		cost := o.Price.Cost(netKW-powerKW) + drawCost + storeCost
		if cost < leastCost-costTolerance {
			batteryKW = powerKW
			leastCost = cost
		}
	}
	return batteryKW, leastCost
}
