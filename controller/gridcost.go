package controller

import (
	"cmp"
	"math"
	"slices"

	"essd/controller/internal/numeric"
)

// gridCost is the marginal price of a kWh at each power that a group takes from outside: from its
// supplier, or from other groups. Export is negative power. The tiers rise in power, and the last
// has no end. A plain tariff has two tiers: the export price up to 0 kW, and the import price above.
//
// Plans build one for every step of every scenario, so the functions here reuse memory: they append
// to the gridCost that they are given, or change it in place.
type gridCost []priceTier

// priceTier is the price of the power between the end of the tier before and uptoKW.
type priceTier struct{ uptoKW, price float64 }

// perHour returns the money per hour that the group pays at a power.
func (c gridCost) perHour(gridKW float64) float64 {
	var cost float64
	fromKW := math.Inf(-1)
	for _, tier := range c {
		inTierKW := numeric.Clamp(gridKW, fromKW, tier.uptoKW) - numeric.Clamp(0, fromKW, tier.uptoKW)
		cost += tier.price * inTierKW
		fromKW = tier.uptoKW
	}
	return cost
}

// highestPrice returns the price of the most expensive tier.
func (c gridCost) highestPrice() float64 {
	highest := c[0].price
	for _, tier := range c[1:] {
		if tier.price > highest {
			highest = tier.price
		}
	}
	return highest
}

// splitAt returns the cost with a tier that ends at gridKW, and the index of that tier.
func (c gridCost) splitAt(gridKW float64) (gridCost, int) {
	i := slices.IndexFunc(c, func(tier priceTier) bool { return tier.uptoKW >= gridKW })
	if c[i].uptoKW > gridKW {
		c = slices.Insert(c, i, priceTier{uptoKW: gridKW, price: c[i].price})
	}
	return c, i
}

// surcharged returns the cost with perKWh added to the price of all power above aboveKW.
func (c gridCost) surcharged(aboveKW, perKWh float64) gridCost {
	c, lastBelow := c.splitAt(aboveKW)
	for i := lastBelow + 1; i < len(c); i++ {
		c[i].price += perKWh
	}
	return c
}

// curtailed returns the cost with no price on power below belowKW, which the solar inverters give up.
func (c gridCost) curtailed(belowKW float64) gridCost {
	c, lastBelow := c.splitAt(belowKW)
	for i := range lastBelow + 1 {
		c[i].price = 0
	}
	return c
}

// appendSupplierTiers appends the tiers of a group that deals with its supplier alone.
func appendSupplierTiers(to gridCost, p Price) gridCost {
	return append(to, priceTier{uptoKW: 0, price: p.Export}, priceTier{uptoKW: math.Inf(1), price: p.Import})
}

// neighbour is another group, with its load less its batteries' power.
type neighbour struct {
	netKW float64
	price Price
}

// appendTiers appends the tiers of a group that can also deal with its neighbours, whose own
// surplus serves the most expensive of their deficits first. It reorders neighbours.
func (t Transfers) appendTiers(to gridCost, own Price, neighbours []neighbour) gridCost {
	slices.SortFunc(neighbours, func(a, b neighbour) int { return cmp.Compare(a.price.Import, b.price.Import) })
	var surplusKW, deficitKW, surplusCost float64
	for _, n := range neighbours {
		if n.netKW > 0 {
			deficitKW += n.netKW
		} else {
			surplusKW -= n.netKW
			surplusCost -= n.netKW * (n.price.Export + t.FeePerKWh(n.price, own))
		}
	}

	// Outwards from zero, our surplus meets the deficits that are still open, most expensive first.
	// Our deficit takes the spare surplus, and then that which serves a home cheaper than ours.
	atKW := -max(deficitKW-surplusKW, 0)
	to = append(to, priceTier{uptoKW: atKW, price: own.Export})
	if surplusKW > deficitKW {
		atKW = surplusKW - deficitKW
		sparePrice := min(own.Import, surplusCost/surplusKW)
		to = append(to, priceTier{uptoKW: atKW, price: sparePrice})
	}
	for _, n := range neighbours {
		if n.netKW <= 0 {
			continue
		}
		endKW := atKW + n.netKW
		if atKW < 0 {
			sellPrice := max(own.Export, n.price.Import-t.FeePerKWh(own, n.price))
			to = append(to, priceTier{uptoKW: min(endKW, 0), price: sellPrice})
		}
		if endKW > 0 {
			buyPrice := min(own.Import, n.price.Import+t.FeePerKWh(n.price, own))
			to = append(to, priceTier{uptoKW: endKW, price: buyPrice})
		}
		atKW = endKW
	}
	return append(to, priceTier{uptoKW: math.Inf(1), price: own.Import})
}

// gridPricer works out the [gridCost] of one group while the others stay as they are.
type gridPricer struct {
	site       *Site
	neighbours []neighbour // scratch space
}

// costOf returns the grid cost of the group flows[own], built in the memory of buffer.
func (p *gridPricer) costOf(flows []groupFlow, own int, buffer gridCost) gridCost {
	var othersKW float64
	p.neighbours = p.neighbours[:0]
	for g, flow := range flows {
		if g != own {
			gridKW := flow.netKW - flow.powerKW
			othersKW += gridKW
			p.neighbours = append(p.neighbours, neighbour{netKW: gridKW, price: flow.price})
		}
	}

	cost := buffer[:0]
	if p.site.hasTransfers() {
		cost = p.site.Individual.appendTiers(cost, flows[own].price, p.neighbours)
	} else {
		cost = appendSupplierTiers(cost, flows[own].price)
	}

	grid := &p.site.Grid
	if grid.curtailsForPrice(flows) {
		return cost.curtailed(-othersKW)
	}
	if grid.MaxExportKW != nil {
		return cost.curtailed(-*grid.MaxExportKW - othersKW)
	}
	return cost
}
