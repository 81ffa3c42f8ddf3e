package controller

// exchange is Algorithm 1 of Zhu and Ouahada: households answer an offer with a request only,
// and answer a smaller one if together they asked for more than the battery can do.
type exchange struct {
	offer       offer
	preferences []preference
	// credits are in kW over the hours that the offer lasts, so that they compare with requests.
	credits []float64
	sharing Sharing
	netting bool
}

// run gives each household's grant, for its own surplus or deficit alone, and the power that
// they buy (negative) or sell together with whatever the battery has left.
func (e exchange) run() (grants []Grant, tradeKW float64) {
	n := len(e.preferences)
	grants = make([]Grant, n)
	draws, stores := make([]float64, n), make([]float64, n)
	var surplusKW, deficitKW float64
	var buying, selling bool
	for i, p := range e.preferences {
		g := e.offer.step(p)
		netKW := g.DemandKW - p.SolarKW
		draws[i] = clamp(g.BatteryKW, 0, max(netKW, 0))
		stores[i] = clamp(-g.BatteryKW, 0, max(-netKW, 0))
		buying, selling = buying || -g.BatteryKW > stores[i], selling || g.BatteryKW > draws[i]
		surplusKW, deficitKW = surplusKW+max(-netKW, 0), deficitKW+max(netKW, 0)
		grants[i] = Grant{DemandKW: g.DemandKW, BatteryKW: draws[i] - stores[i]}
	}

	drawKW, storeKW := e.offer.drawKW, e.offer.storeKW
	if e.netting { // neighbours serve each other first, which leaves more of the battery
		drawKW, storeKW = drawKW+surplusKW, storeKW+deficitKW
	}
	drawShares := e.sharing.Share(drawKW, draws, e.credits)
	storeShares := e.sharing.Share(storeKW, stores, e.credits)
	for i, p := range e.preferences {
		if drawShares[i] < draws[i] || storeShares[i] < stores[i] {
			smaller := e.offer
			smaller.drawKW, smaller.storeKW = drawShares[i], storeShares[i]
			smaller.noBuying, smaller.noSelling = true, true
			grants[i] = smaller.step(p)
		}
		drawKW -= max(grants[i].BatteryKW, 0)
		storeKW -= max(-grants[i].BatteryKW, 0)
	}
	switch {
	case buying:
		tradeKW = -max(storeKW, 0)
	case selling:
		tradeKW = max(drawKW, 0)
	}
	return grants, tradeKW
}
