package controller

import "essd/controller/internal/curve"

// tieBreakPrice is a price too small to matter, which settles a tie in favour of using the battery.
const tieBreakPrice = 1e-6

// surplusValue values stored energy at what it cost in forgone export, and no more. Any surplus
// is then stored, and any deficit served.
func surplusValue(in planInput) curve.Curve {
	forgonePrice := max(in.price.Export, 0)
	return curve.Line((forgonePrice + tieBreakPrice) / in.battery.ChargeEfficiency)
}

// greedyValue is the myopic baseline of Zhu and Ouahada. It fills the battery from the grid
// whenever the price is at its lowest, and otherwise spends stored energy as if it were free.
func greedyValue(in planInput) curve.Curve {
	offPeak := in.price.Import <= in.lowestPrice && in.lowestPrice < in.highestPrice
	if !offPeak {
		return surplusValue(in)
	}
	chargingPrice := max(in.price.Import, in.price.Export, 0)
	return curve.Line((chargingPrice + tieBreakPrice) / in.battery.ChargeEfficiency)
}

// separateGrants runs the Lyapunov controller once for each household of an exchange, on a slice of
// the battery that it alone may use. A household's credit is the energy in its slice. What the
// credits do not explain of storedKWh is spread over the slices by their shares.
func separateGrants(e exchange, in *planInput, storedKWh float64, shares []float64) []Grant {
	unownedKWh := storedKWh
	for _, creditKWh := range e.creditsKWh {
		unownedKWh -= creditKWh
	}
	grants := make([]Grant, len(e.preferences))
	for i, p := range e.preferences {
		// A slice behaves like the whole battery at the same state of charge, scaled down.
		share := shares[i]
		whole := member{Battery: in.battery, storedKWh: unownedKWh + e.creditsKWh[i]/share}
		offer := e.offer.valuedAt(in.queue.price(whole.storedKWh), in.battery)
		offer.StoreKW = share * whole.chargeCapKW(e.hours)
		offer.DrawKW = share * whole.dischargeCapKW(e.hours)
		p.queuePrice /= share
		grants[i] = offer.bestGrant(p)
	}
	return grants
}
