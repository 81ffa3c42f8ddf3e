package controller

import "math"

// explain returns what a power does for the site, in plain words, and the limit that shaped it, if any.
// lossFreeKW is the discharge from which the bank has a Peukert loss.
func (d *dispatch) explain(powerKW, lossFreeKW float64) (reason string, limit Limit) {
	if math.Abs(powerKW) < negligibleKW {
		powerKW = 0
	}
	limit = d.bindingLimit(powerKW, lossFreeKW)
	switch {
	case powerKW < 0:
		return d.chargeReason(-powerKW, limit), limit
	case powerKW > 0:
		return d.dischargeReason(powerKW), limit
	default:
		return d.restReason(limit), limit
	}
}

// bindingLimit returns the limit that shaped a power. A bank that just follows the load was held
// back by nothing, and one at rest only by a limit on the side of the load.
func (d *dispatch) bindingLimit(powerKW, lossFreeKW float64) Limit {
	isAt := func(boundKW float64) bool { return math.Abs(powerKW-boundKW) < negligibleKW }
	running := powerKW != 0
	switch {
	case isAt(d.bounds.highKW) && powerKW < 0 && d.bounds.highLimit.IsCare():
		return d.bounds.highLimit
	case powerKW == d.netKW:
		return LimitNone
	case isAt(d.bounds.highKW) && (running || d.netKW > 0):
		return d.bounds.highLimit
	case isAt(d.bounds.lowKW) && (running || d.netKW < 0):
		return d.bounds.lowLimit
	case isAt(d.netKW - d.peakKW):
		return LimitPeak
	case powerKW >= lossFreeKW:
		return LimitPeukert
	default:
		return LimitNone
	}
}

func (d *dispatch) chargeReason(chargeKW float64, limit Limit) string {
	beyondOwnSurplus := chargeKW > max(-d.netKW, 0)
	switch {
	case limit == LimitReserve:
		return "refilling the backup reserve"
	case limit == LimitSinking:
		return "recharging, since standby has drained it"
	case limit == LimitFullCharge:
		return "charging to 100%, which keeps its cells balanced and its gauge true"
	case !beyondOwnSurplus:
		return "storing the households' surplus"
	case chargeKW < d.surplusKW+negligibleKW:
		return "storing the surplus of households on another tariff"
	default:
		return "charging from the grid, since it costs less than stored energy is worth"
	}
}

func (d *dispatch) dischargeReason(dischargeKW float64) string {
	beyondOwnDeficit := dischargeKW > max(d.netKW, 0)
	switch {
	case !beyondOwnDeficit:
		return "supplying the households"
	case dischargeKW < d.deficitKW+negligibleKW:
		return "supplying households on another tariff"
	default:
		return "selling stored energy, since export pays more than it is worth"
	}
}

func (d *dispatch) restReason(limit Limit) string {
	switch {
	case limit != LimitNone || d.netKW == 0:
		return "idle"
	case d.netKW > 0:
		return "keeping its energy, which is worth at least what the grid costs now"
	default:
		return "letting the surplus go, since export pays more than storing it is worth"
	}
}
