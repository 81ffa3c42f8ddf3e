package controller

// nudge is a price too small to matter, which settles a tie in favour of using the battery.
const nudge = 1e-6

// surplusValue values stored energy at what it cost in forgone export, and no more. Any surplus
// is then stored, and any deficit served.
func surplusValue(o outlook) polyline {
	return line((max(o.price.Export, 0) + nudge) / o.battery.ChargeEfficiency)
}

// greedyValue is the myopic baseline of Zhu and Ouahada. It fills the battery from the grid
// whenever the price is at its lowest, and otherwise spends stored energy as if it were free.
func greedyValue(o outlook) polyline {
	if offPeak := o.price.Import <= o.lowestPrice && o.lowestPrice < o.highestPrice; offPeak {
		return line((max(o.price.Import, o.price.Export, 0) + nudge) / o.battery.ChargeEfficiency)
	}
	return surplusValue(o)
}

// separateGrants runs the Lyapunov controller once for each household, on a slice of the battery
// that it alone may use. A household's credit is the energy in its slice; what the credits do
// not explain is spread over the slices by size.
func separateGrants(common Offer, o outlook, hours float64, preferences []preference, shares, creditsKWh []float64) []Grant {
	b := o.battery
	unownedKWh := o.storedKWh
	for _, credit := range creditsKWh {
		unownedKWh -= credit
	}
	grants := make([]Grant, len(preferences))
	for i, p := range preferences {
		// A slice behaves like the whole battery at the same state of charge, scaled down.
		share := shares[i]
		whole := member{Battery: b, storedKWh: unownedKWh + creditsKWh[i]/share}
		own := common.valuedAt(o.queue.price(whole.storedKWh), b)
		own.StoreKW, own.DrawKW = share*whole.chargeCapKW(hours), share*whole.dischargeCapKW(hours)
		p.queuePrice /= share
		grants[i] = own.step(p)
	}
	return grants
}
