package controller

// exchange is Algorithm 1 of Zhu and Ouahada: households answer an offer with a request only,
// and answer a smaller one if together they asked for more than the battery can do.
type exchange struct {
	offer       Offer
	preferences []preference
	creditsKWh  []float64
	// hours is how long the offer lasts.
	hours   float64
	sharing Sharing
	netting bool
}

// run gives each household's grant, for its own surplus or deficit alone, and the power that
// they buy (negative) or sell together with whatever the battery has left. Those that had to
// answer a second time have a share.
//
// A request that was heard from a household takes the place of the one that its preference would
// make. Only its share then means anything, since its grant is worked out at home.
func (e exchange) run(heard map[int]Request) (grants []Grant, shares map[int]Share, tradeKW float64) {
	n := len(e.preferences)
	grants = make([]Grant, n)
	draws, stores, creditsKW := make([]float64, n), make([]float64, n), make([]float64, n)
	var surplusKW, deficitKW float64
	var buying, selling bool
	for i, p := range e.preferences {
		g := e.offer.step(p)
		r := p.request(g)
		if own, answered := heard[i]; answered {
			r = Request{own.NetKW, clamp(own.BatteryKW, -e.offer.StoreKW, e.offer.DrawKW)}
		}
		draws[i] = clamp(r.BatteryKW, 0, max(r.NetKW, 0))
		stores[i] = clamp(-r.BatteryKW, 0, max(-r.NetKW, 0))
		buying, selling = buying || -r.BatteryKW > stores[i], selling || r.BatteryKW > draws[i]
		surplusKW, deficitKW = surplusKW+max(-r.NetKW, 0), deficitKW+max(r.NetKW, 0)
		grants[i], creditsKW[i] = Grant{DemandKW: g.DemandKW, BatteryKW: draws[i] - stores[i]}, e.creditsKWh[i]/e.hours
	}

	drawKW, storeKW := e.offer.DrawKW, e.offer.StoreKW
	if e.netting { // neighbours serve each other first, which leaves more of the battery
		drawKW, storeKW = drawKW+surplusKW, storeKW+deficitKW
	}
	drawShares := e.sharing.Share(drawKW, draws, creditsKW)
	storeShares := e.sharing.Share(storeKW, stores, creditsKW)
	shares = map[int]Share{}
	for i, p := range e.preferences {
		if drawShares[i] < draws[i] || storeShares[i] < stores[i] {
			shares[i] = Share{StoreKW: storeShares[i], DrawKW: drawShares[i]}
			grants[i] = e.offer.within(shares[i]).step(p)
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
	return grants, shares, tradeKW
}
