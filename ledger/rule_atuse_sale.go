package ledger

import (
	"math"
	"time"
)

// sale is the energy that some accounts drew beyond their credit in a slot, and others sold to them.
type sale struct {
	// shortWh and soldWh are credit, and so before the losses of discharging.
	shortWh, soldWh []int64
	// receivedWh and deliveredWh are the same energies as they reached the buyers' homes.
	receivedWh, deliveredWh []int64
	// cost is what the sellers had paid for it.
	cost []int64
}

// sellShortfalls has whoever drew beyond its credit buy that from those who have some left, pro rata.
func (r atUse) sellShortfalls() {
	h, creditsWh := &r.households, r.held.creditsWh()
	s := sale{shortWh: positive(negated(creditsWh))}
	if sum(s.shortWh) == 0 {
		return
	}
	s.soldWh = apportion(sum(s.shortWh), creditsWh)
	s.receivedWh = mapped(s.shortWh, func(at int, wh int64) int64 { return prorate(h[fromBatteryWh][at], wh, h[creditOutWh][at]) })
	s.deliveredWh = apportion(sum(s.receivedWh), s.soldWh)
	s.cost = r.held.releaseCost(s.soldWh, creditsWh)

	h[creditPurchasedWh], h[creditSoldWh] = s.shortWh, s.soldWh
	h[purchasedWh], h[deliveredWh] = s.receivedWh, s.deliveredWh
	r.chargeSharingFee(s.receivedWh)
	if r.Terms.LocalPrice == nil {
		r.halveGain(s)
		return
	}
	paid, earned := r.atAgreedPrice(s.receivedWh, s.deliveredWh)
	h[purchaseMoney], h[saleMoney] = paid, negated(earned)
}

// halveGain prices a sale halfway between each seller's cost and what the buyers would have paid to the
// grid, and never above that. The buyers' half is theirs only once the sellers' claims on it have ended.
func (r atUse) halveGain(s sale) {
	h := &r.households
	avoided := mapped(s.receivedWh, func(at int, wh int64) int64 {
		price := r.prices[at]
		return priced(wh, price.Import-r.transferFeePerKWh(r.Price, price)-r.Terms.FeePerKWh)
	})
	value := apportion(sum(avoided), s.soldWh)
	buyersHalf := mapped(value, func(at int, money int64) int64 { return max(money-s.cost[at], 0) / 2 })
	earned := minus(value, buyersHalf)

	// A buyer gains less where its tariff is low, or where its high draw lost more in the cells.
	cost := apportion(sum(avoided)-2*sum(buyersHalf), s.shortWh)
	gain := apportion(sum(buyersHalf), weightsOr(minus(avoided, cost), s.shortWh))
	h[purchaseMoney], h[saleMoney] = minus(avoided, gain), negated(earned)

	r.book(claimWh, s.deliveredWh)
	r.book(claimEarnedMoney, earned)
	r.book(claimLimitMoney, buyersHalf)
	r.book(buyerGainMoney, gain)
}

// refundSellers puts the seller first. A seller that must import gets back, for as much as it sold, what it
// now pays above its selling price, up to the buyers' half of the gain.
func (r atUse) refundSellers() {
	h, claimsWh := &r.households, r.held.of(claimWh)
	claimedWh := mapped(claimsWh, func(at int, wh int64) int64 { return min(wh, h[fromGridWh][at]) })
	if sum(claimedWh) == 0 {
		return
	}
	earned := prorated(r.held.of(claimEarnedMoney), claimedWh, claimsWh)
	limits := prorated(r.held.of(claimLimitMoney), claimedWh, claimsWh)
	refunds := mapped(claimedWh, func(at int, wh int64) int64 {
		return max(min(priced(wh, r.prices[at].Import)-earned[at], limits[at]), 0)
	})
	r.book(claimWh, negated(claimedWh))
	r.book(claimEarnedMoney, negated(earned))
	r.book(claimLimitMoney, negated(limits))

	received, paid := fundRefunds(refunds, r.held.of(buyerGainMoney))
	h[refundMoney], h[refundPaidMoney] = negated(received), paid
	r.book(buyerGainMoney, negated(paid))
}

// fundRefunds divides each seller's refund between the other accounts, by what they have gained as buyers.
// Nobody pays more than its gain, so the sellers can receive less than is due, as when a buyer has left.
// Who bought from whom is not kept: that would grow with the square of the households.
func fundRefunds(due, gains []int64) (received, paid []int64) {
	allGains := sum(gains)
	due = mapped(due, func(at int, money int64) int64 { return min(money, allGains-gains[at]) })
	// A refund takes the same fraction of every other account's gain.
	fractions := mapped(due, func(at int, money int64) float64 { return float64(money) / float64(max(allGains-gains[at], 1)) })
	var allFractions float64
	for _, fraction := range fractions {
		allFractions += fraction
	}
	parts := mapped(gains, func(at int, gain int64) int64 {
		return int64(math.Ceil(float64(gain) * (allFractions - fractions[at])))
	})
	paid = apportion(sum(due), weightsOr(parts, gains))
	paid = mapped(paid, func(at int, money int64) int64 { return min(money, gains[at]) })
	return apportion(sum(paid), due), paid
}

// expireClaims ends all claims if the slot is the first to begin since a local noon.
func (r atUse) expireClaims(zone *time.Location) {
	local := r.Start.In(zone)
	lastNoon := dayOf(Day.start(local, zone))
	if local.Hour() < 12 {
		lastNoon--
	}
	if days := lastNoon - r.held.site(claimDays); days != 0 {
		r.site[claimDays] = days
		r.held.endClaims(ones(len(r.shares)))
	}
}
