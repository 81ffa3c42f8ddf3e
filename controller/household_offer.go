package controller

import (
	"math"
	"time"
)

// Offer is all that a household needs to know to make its own choice.
type Offer struct {
	Price Price
	// StorePrice is what storing a kWh of AC energy earns, and DrawPrice what drawing one costs:
	// the value of stored energy after, and before, losses.
	StorePrice, DrawPrice float64
	// StoreKW and DrawKW are the battery powers on offer.
	StoreKW, DrawKW float64
	// NoBuying and NoSelling confine the battery to the household's own surplus and deficit.
	NoBuying, NoSelling bool
	// V weighs money against a comfort queue, which moves on once in each Slot.
	V    float64
	Slot time.Duration
}

// Request is all that a household answers to an [Offer].
type Request struct {
	// NetKW is the load less generation that it would run, and BatteryKW what it would draw for that or, if negative, store.
	NetKW, BatteryKW float64
}

// Share is what is left for one household when the battery is short.
type Share struct{ StoreKW, DrawKW float64 }

// preference is what a household keeps to itself.
type preference struct {
	Demand
	alpha float64
	// queuePrice is what its comfort queue charges for a kWh shed, on top of alpha.
	queuePrice float64
}

// preferenceOf is the side of a household that has a demand. Without a comfort it sheds nothing.
func (o Offer) preferenceOf(d Demand, comfort *Comfort, queue float64) preference {
	p, flexibleKW := preference{Demand: d}, d.PreferredKW-d.MinKW
	if comfort == nil || comfort.Beta == 0 || flexibleKW <= 0 {
		p.MinKW = p.PreferredKW
	} else {
		p.alpha, p.queuePrice = comfort.Alpha, queue/(o.V*flexibleKW*o.Slot.Hours())
	}
	return p
}

// request is the answer of a household whose step gave a grant.
func (p preference) request(g Grant) Request {
	return Request{NetKW: g.DemandKW - p.SolarKW, BatteryKW: g.BatteryKW}
}

// within is the offer of the second round.
func (o Offer) within(s Share) Offer {
	o.StoreKW, o.DrawKW, o.NoBuying, o.NoSelling = s.StoreKW, s.DrawKW, true, true
	return o
}

// step solves problem P4 of Zhu and Ouahada for one household, exactly.
//
// For a given load the cost is linear between the corners of the battery's power, and the best
// of those costs is linear in the load between a few more. So the optimum is at such a corner,
// or where the marginal discomfort of shedding equals one of the four prices on offer.
func (o Offer) step(p preference) Grant {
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
	for _, netKW := range [...]float64{0, o.DrawKW, -o.StoreKW} {
		try(p.SolarKW + netKW)
	}
	for _, price := range [...]float64{o.Price.Import, o.Price.Export, o.StorePrice, o.DrawPrice} {
		try(p.PreferredKW - (price-p.queuePrice)/(2*p.alpha))
	}
	try(p.MinKW)
	return best
}

// serve gives the cheapest battery power for a net load, and the hourly cost with it.
func (o Offer) serve(netKW float64) (batteryKW, cost float64) {
	low, high := -o.StoreKW, o.DrawKW
	if o.NoBuying {
		low = max(low, min(netKW, 0))
	}
	if o.NoSelling {
		high = min(high, max(netKW, 0))
	}
	cost = o.Price.Cost(netKW)
	for _, powerKW := range [...]float64{clamp(netKW, low, high), low, high} {
		c := o.Price.Cost(netKW-powerKW) + max(powerKW, 0)*o.DrawPrice + min(powerKW, 0)*o.StorePrice
		if c < cost-costTolerance {
			batteryKW, cost = powerKW, c
		}
	}
	return batteryKW, cost
}
