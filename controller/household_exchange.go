package controller

import "essd/controller/internal/numeric"

// exchange is Algorithm 1 of Zhu and Ouahada: households answer an offer with a request only,
// and answer a smaller one if together they asked for more than the battery can do. Its slices and
// maps go by a household's index in its group.
type exchange struct {
	offer       Offer
	preferences []preference
	creditsKWh  []float64
	// hours is how long the offer lasts.
	hours   float64
	sharing Sharing
	netting bool
}

// exchangeResult is the outcome of an exchange.
type exchangeResult struct {
	// grants has each household's grant, for its own surplus or deficit alone.
	grants []Grant
	// shares has an entry for each household that had to answer a second time.
	shares map[int]Share
	// tradeKW is the power that the households buy (negative) or sell together with whatever the battery has left.
	tradeKW float64
}

// run carries the exchange out. A request in answers takes the place of the one that the household's
// preference would make. Only that household's share then means anything, since its grant is worked
// out at home.
func (e exchange) run(answers map[int]Request) exchangeResult {
	n := len(e.preferences)
	grants := make([]Grant, n)
	drawsKW := make([]float64, n)
	storesKW := make([]float64, n)
	creditsKW := make([]float64, n)

	// Each household answers the whole offer.
	var surplusKW, deficitKW float64
	var anyBuys, anySells bool
	for i, p := range e.preferences {
		wanted := e.offer.bestGrant(p)
		request := p.request(wanted)
		if answer, answered := answers[i]; answered {
			request.NetKW = answer.NetKW
			request.BatteryKW = numeric.Clamp(answer.BatteryKW, -e.offer.StoreKW, e.offer.DrawKW)
		}
		ownDeficitKW := max(request.NetKW, 0)
		ownSurplusKW := max(-request.NetKW, 0)
		drawsKW[i] = numeric.Clamp(request.BatteryKW, 0, ownDeficitKW)
		storesKW[i] = numeric.Clamp(-request.BatteryKW, 0, ownSurplusKW)
		creditsKW[i] = e.creditsKWh[i] / e.hours
		grants[i] = Grant{DemandKW: wanted.DemandKW, BatteryKW: drawsKW[i] - storesKW[i]}

		deficitKW += ownDeficitKW
		surplusKW += ownSurplusKW
		anyBuys = anyBuys || -request.BatteryKW > storesKW[i]
		anySells = anySells || request.BatteryKW > drawsKW[i]
	}

	// The battery is shared out, and a household that gets less than it asked for answers again.
	drawLeftKW := e.offer.DrawKW
	storeLeftKW := e.offer.StoreKW
	if e.netting { // neighbours serve each other first, which leaves more of the battery
		drawLeftKW += surplusKW
		storeLeftKW += deficitKW
	}
	drawSharesKW := e.sharing.Share(drawLeftKW, drawsKW, creditsKW)
	storeSharesKW := e.sharing.Share(storeLeftKW, storesKW, creditsKW)
	result := exchangeResult{grants: grants, shares: map[int]Share{}}
	for i, p := range e.preferences {
		if drawSharesKW[i] < drawsKW[i] || storeSharesKW[i] < storesKW[i] {
			share := Share{StoreKW: storeSharesKW[i], DrawKW: drawSharesKW[i]}
			result.shares[i] = share
			grants[i] = e.offer.within(share).bestGrant(p)
		}
		drawLeftKW -= max(grants[i].BatteryKW, 0)
		storeLeftKW -= max(-grants[i].BatteryKW, 0)
	}

	switch {
	case anyBuys:
		result.tradeKW = -max(storeLeftKW, 0)
	case anySells:
		result.tradeKW = max(drawLeftKW, 0)
	}
	return result
}
