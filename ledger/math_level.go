package ledger

import "slices"

// vessel is a request that is served by a rising level. At a level it holds the level times its
// width, of which filledWh was there before.
type vessel struct {
	at                         int
	width, filledWh, requestWh float64
}

func (v vessel) grantWh(level float64) int64 {
	return int64(max(min(level*v.width-v.filledWh, v.requestWh), 0))
}

// emptiestFirst divides a supply so that whoever has filled the smallest part of its share is served
// first, up to a common level. No grant exceeds its request, and a share of zero gets nothing. The
// grants add up to the supply, or to all that those with a share requested.
//
// It finds the level by bisection, which takes time linear in the number of requests.
func emptiestFirst(supplyWh int64, requestsWh, filledWh, shares []int64) []int64 {
	grantsWh := make([]int64, len(requestsWh))
	if supplyWh == 0 {
		return grantsWh
	}
	var vessels []vessel
	var low, high float64
	for at, wh := range requestsWh {
		if wh <= 0 || shares[at] <= 0 {
			continue
		}
		v := vessel{at: at, width: float64(shares[at]), filledWh: float64(filledWh[at]), requestWh: float64(wh)}
		vessels = append(vessels, v)
		low = min(low, (v.filledWh-1)/v.width)
		high = max(high, (v.filledWh+v.requestWh+1)/v.width)
		grantsWh[at] = wh
	}
	if sum(grantsWh) <= supplyWh {
		return grantsWh
	}

	low, high = narrowLevel(vessels, supplyWh, low, high)
	undecidedWh := make([]int64, len(requestsWh))
	for _, v := range vessels {
		grantsWh[v.at] = v.grantWh(low)
		undecidedWh[v.at] = v.grantWh(high) - v.grantWh(low)
	}
	return plus(grantsWh, apportion(supplyWh-sum(grantsWh), undecidedWh))
}

// narrowLevel takes a level that grants no more than the supply and one that grants more, and brings
// them so close that no grant differs between them by more than a Wh.
func narrowLevel(vessels []vessel, supplyWh int64, low, high float64) (newLow, newHigh float64) {
	var widest float64
	for _, v := range vessels {
		widest = max(widest, v.width)
	}
	for (high-low)*widest > 1 {
		middle := low + (high-low)/2
		if middle == low || middle == high {
			break
		}
		var grantedWh int64
		for _, v := range vessels {
			grantedWh += v.grantWh(middle)
		}
		if grantedWh <= supplyWh {
			low = middle
		} else {
			high = middle
		}
	}
	return low, high
}

// highestFirst divides a supply so that whoever has most is served first, down to a common level.
func highestFirst(supplyWh int64, requestsWh, hasWh []int64) []int64 {
	return emptiestFirst(supplyWh, requestsWh, negated(hasWh), ones(len(requestsWh)))
}

// ones are equal weights for n accounts.
func ones(n int) []int64 { return slices.Repeat([]int64{1}, n) }
