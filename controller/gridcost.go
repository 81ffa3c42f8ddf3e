package controller

import (
	"cmp"
	"math"
	"slices"
)

// bill is what one more kWh costs the community at each power that a group of households takes
// from outside. Its tiers rise in power, and the last has no end.
type bill []tier

type tier struct{ uptoKW, price float64 }

// cost is the money per hour at a power.
func (b bill) cost(gridKW float64) (cost float64) {
	fromKW := math.Inf(-1)
	for _, t := range b {
		cost += t.price * (clamp(gridKW, fromKW, t.uptoKW) - clamp(0, fromKW, t.uptoKW))
		fromKW = t.uptoKW
	}
	return cost
}

// plainBill appends the tiers of a group that deals with its supplier alone.
func plainBill(to bill, p Price) bill {
	return append(to, tier{0, p.Export}, tier{math.Inf(1), p.Import})
}

// splitAt makes sure that a tier ends at a power, and gives its place.
func (b bill) splitAt(gridKW float64) (bill, int) {
	i := slices.IndexFunc(b, func(t tier) bool { return t.uptoKW >= gridKW })
	if b[i].uptoKW > gridKW {
		b = slices.Insert(b, i, tier{gridKW, b[i].price})
	}
	return b, i
}

// surcharged adds to the price of all power above a level.
func (b bill) surcharged(aboveKW, perKWh float64) bill {
	b, at := b.splitAt(aboveKW)
	for i := at + 1; i < len(b); i++ {
		b[i].price += perKWh
	}
	return b
}

// curtailed makes all power below a level worthless, since the solar inverters give it up.
func (b bill) curtailed(belowKW float64) bill {
	b, at := b.splitAt(belowKW)
	for i := range at + 1 {
		b[i].price = 0
	}
	return b
}

// neighbour is another group, with its load less its batteries' power.
type neighbour struct {
	netKW float64
	price Price
}

// bill appends the tiers of a group that can also deal with its neighbours, whose own surplus
// serves the dearest of their deficits first. It reorders them.
func (t Transfers) bill(to bill, own Price, neighbours []neighbour) bill {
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
	// Outwards from zero, our surplus meets the deficits that are still open, dearest first. Our
	// deficit takes the spare surplus, and then that which serves a home cheaper than ours.
	atKW := -max(deficitKW-surplusKW, 0)
	to = append(to, tier{atKW, own.Export})
	if surplusKW > deficitKW {
		atKW = surplusKW - deficitKW
		to = append(to, tier{atKW, min(own.Import, surplusCost/surplusKW)})
	}
	for _, n := range neighbours {
		if n.netKW <= 0 {
			continue
		}
		if atKW < 0 {
			to = append(to, tier{min(atKW+n.netKW, 0), max(own.Export, n.price.Import-t.FeePerKWh(own, n.price))})
		}
		if atKW += n.netKW; atKW > 0 {
			to = append(to, tier{atKW, min(own.Import, n.price.Import+t.FeePerKWh(n.price, own))})
		}
	}
	return append(to, tier{math.Inf(1), own.Import})
}
