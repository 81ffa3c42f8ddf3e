package controller

import "math"

// costTolerance is the difference in money below which two choices are equally good.
const costTolerance = 1e-10

// negligibleKW is too little power to speak of.
const negligibleKW = 0.01

// dispatch is a group's choice of one steady battery power for the rest of a slot.
type dispatch struct {
	allowed
	frontier
	netKW, storedKWh, hours float64
	bill                    bill
	// value maps the energy stored at the slot's end to its worth. It is nil where each battery
	// has a value of its own, which the frontier has counted.
	value *polyline
	// surplusKW and deficitKW include those of the groups that it can deal with.
	surplusKW, deficitKW float64
	// peakKW is the import above which the bill counts a demand charge.
	peakKW float64
}

func (d *dispatch) cost(powerKW float64) float64 {
	cost := d.hours * (d.bill.cost(d.netKW-powerKW) + d.wear.at(powerKW))
	if d.value == nil {
		return cost + d.hours*d.spent.at(powerKW)
	}
	return cost - d.value.at(d.storedKWh-d.hours*d.drain.at(powerKW))
}

// cheapest tries every corner of the cost. Of equally good powers it takes the gentlest.
func (d *dispatch) cheapest() float64 {
	best := clamp(0, d.lowKW, d.highKW)
	least := d.cost(best)
	try := func(powerKW float64) {
		if powerKW < d.lowKW || powerKW > d.highKW {
			return
		}
		cost := d.cost(powerKW)
		if cost < least-costTolerance || cost < least+costTolerance && math.Abs(powerKW) < math.Abs(best) {
			best, least = powerKW, cost
		}
	}
	try(d.lowKW)
	try(d.highKW)
	for _, t := range d.bill {
		try(d.netKW - t.uptoKW)
	}
	for _, powerKW := range d.drain.x {
		try(powerKW)
	}
	if d.value != nil {
		for _, levelKWh := range d.value.corners() {
			try(d.drain.inverse().at((d.storedKWh - levelKWh) / d.hours))
		}
	}
	return best
}

// explain says what a power does for the site and which limit, if any, shaped it.
func (d *dispatch) explain(powerKW, lossFreeKW float64) (reason string, limit Limit) {
	if math.Abs(powerKW) < negligibleKW {
		powerKW = 0
	}
	at := func(boundKW float64) bool { return math.Abs(powerKW-boundKW) < negligibleKW }
	switch {
	case at(d.highKW) && powerKW < 0 && d.high.IsCare():
		limit = d.high
	case powerKW == d.netKW:
	case at(d.highKW) && (powerKW != 0 || d.netKW > 0):
		limit = d.high
	case at(d.lowKW) && (powerKW != 0 || d.netKW < 0):
		limit = d.low
	case at(d.netKW - d.peakKW):
		limit = LimitPeak
	case powerKW >= lossFreeKW:
		limit = LimitPeukert
	}
	switch {
	case powerKW < 0 && limit == LimitReserve:
		reason = "refilling the backup reserve"
	case powerKW < 0 && limit == LimitSinking:
		reason = "recharging, since standby has drained it"
	case powerKW < 0 && limit == LimitFullCharge:
		reason = "charging to 100%, which keeps its cells balanced and its gauge true"
	case powerKW > max(d.netKW, 0) && d.deficitKW+negligibleKW > powerKW:
		reason = "supplying households on another tariff"
	case powerKW > max(d.netKW, 0):
		reason = "selling stored energy, since export pays more than it is worth"
	case powerKW > 0:
		reason = "supplying the households"
	case powerKW < min(d.netKW, 0) && d.surplusKW+negligibleKW > -powerKW:
		reason = "storing the surplus of households on another tariff"
	case powerKW < min(d.netKW, 0):
		reason = "charging from the grid, since it costs less than stored energy is worth"
	case powerKW < 0:
		reason = "storing the households' surplus"
	case limit != LimitNone || d.netKW == 0:
		reason = "idle"
	case d.netKW > 0:
		reason = "keeping its energy, which is worth at least what the grid costs now"
	default:
		reason = "letting the surplus go, since export pays more than storing it is worth"
	}
	return reason, limit
}
