package controller

import (
	"math"

	"essd/controller/internal/curve"
	"essd/controller/internal/numeric"
)

// costTolerance is the difference in money below which two choices are equally good.
const costTolerance = 1e-10

// negligibleKW is too little power to speak of.
const negligibleKW = 0.01

// dispatch is a group's choice of one steady battery power for the rest of a slot.
type dispatch struct {
	merit                   meritOrder
	netKW, storedKWh, hours float64
	// bankValue maps the energy stored at the slot's end to its value. It is nil where each battery
	// has a value of its own, which the merit order has counted.
	bankValue *curve.Curve
	// peakKW is the import above which the rest of the slot adds to a demand charge.
	peakKW float64
	// startingLossesKW has what each member is taken to lose by running. It is nil if none loses anything.
	startingLossesKW []float64
	// ceilingKW is the import, for the rest of the slot, that the policy must not exceed by charging.
	ceilingKW float64

	// The remaining fields depend on the other groups. [Controller.choosePower] sets them.
	bounds   powerRange
	gridCost gridCost
	// surplusKW and deficitKW include those of the groups that this one can deal with.
	surplusKW, deficitKW float64
	// partsKW has each member's power where no-load losses overrule the merit order, and is otherwise nil.
	partsKW []float64
}

// cost returns what holding a power for the rest of the slot costs: the grid, wear, and the change
// in the value of stored energy. Only differences between its results mean anything.
func (d *dispatch) cost(powerKW float64) float64 {
	gridPerHour := d.gridCost.perHour(d.netKW - powerKW)
	wearPerHour := d.merit.wear.At(powerKW)
	cost := d.hours * (gridPerHour + wearPerHour)
	if d.bankValue == nil {
		return cost + d.hours*d.merit.valueSpent.At(powerKW)
	}
	leftKWh := d.storedKWh - d.hours*d.merit.drain.At(powerKW)
	return cost - d.bankValue.At(leftKWh)
}

// cheapestPower returns the power within the bounds that costs least. The cost is piecewise linear,
// so trying each of its corners is exact. Of equally good powers, the one nearest to rest wins.
func (d *dispatch) cheapestPower() float64 {
	bestKW := numeric.Clamp(0, d.bounds.lowKW, d.bounds.highKW)
	leastCost := d.cost(bestKW)
	try := func(powerKW float64) {
		if powerKW < d.bounds.lowKW || powerKW > d.bounds.highKW {
			return
		}
		cost := d.cost(powerKW)
		cheaper := cost < leastCost-costTolerance
		asCheap := cost < leastCost+costTolerance
		gentler := math.Abs(powerKW) < math.Abs(bestKW)
		if cheaper || (asCheap && gentler) {
			bestKW = powerKW
			leastCost = cost
		}
	}

	try(d.bounds.lowKW)
	try(d.bounds.highKW)
	for _, tier := range d.gridCost {
		try(d.netKW - tier.uptoKW)
	}
	for _, powerKW := range d.merit.drain.Xs() {
		try(powerKW)
	}
	if d.bankValue != nil {
		powerForDrain := d.merit.drain.Inverse()
		for _, levelKWh := range d.bankValue.Corners() {
			drainKW := (d.storedKWh - levelKWh) / d.hours
			try(powerForDrain.At(drainKW))
		}
	}
	return bestKW
}
