package controller

import "math"

// This file has the order in which the limits apply: see [Controller.applyLimits].
//
// A limit narrows a [powerRange] with atLeast or atMost, and never widens it. To add one, give it a
// name in the list below, and call atLeast or atMost with that name where its bound comes from:
//
//	the batteries themselves          batteryLimits        limit_battery.go
//	the connection agreement (Grid)   Grid.narrow          limit_grid.go
//	the moment (Snapshot)             liveLimits.narrow    limit_live.go
//
// Plans count on Grid.narrow for every step to come, but not on the limits of the moment. Probes of
// what a battery can do (dispatch_probe.go) keep to both.
//
// A limit that depends on the time of day is one of the moment: the controller knows no time zone, so
// the daemon and the backtest set a field of the Snapshot. To plan for it, also narrow the stages in plan_pool.go.
//
// Last, give the limit the words that the page shows, in limitClauses in internal/web/why.go.

// Limit names what kept the batteries from doing more, or made them act.
type Limit string

// The limits that a [Decision] or a [Command] can name, from the most binding to the least. The
// two losses are costs: they shape the choice, but forbid no power. So is the demand charge, up to its ceiling (plan_peak.go).
const (
	LimitNone           Limit = ""
	LimitDevice         Limit = "device power"
	LimitChargeWindow   Limit = "charge window" // the state-of-charge limits
	LimitDeviceFloor    Limit = "device's own floor"
	LimitReserve        Limit = "backup reserve"
	LimitGridCharging   Limit = "grid charging forbidden"
	LimitBatteryExport  Limit = "battery export forbidden"
	LimitImport         Limit = "import limit"
	LimitExport         Limit = "export limit"
	LimitPhase          Limit = "phase limit"
	LimitGridOperator   Limit = "grid operator's limit"
	LimitOperatorExport Limit = "grid operator's export limit"
	LimitUnknownLoad    Limit = "site load not fully known"
	LimitOtherBattery   Limit = "another battery runs by itself"
	LimitOverride       Limit = "override"
	LimitNegativePrice  Limit = "export costs money"
	LimitExportPrice    Limit = "export price too low"
	LimitSinking        Limit = "standby drain"
	LimitFullCharge     Limit = "full charge"
	LimitPeak           Limit = "demand charge"
	LimitPeukert        Limit = "Peukert loss"
	LimitNoLoadLoss     Limit = "no-load loss"
)

// IsCare reports whether the limit stands for a charge that a battery needs for its own sake.
func (l Limit) IsCare() bool { return l == LimitSinking || l == LimitFullCharge }

// powerRange is an interval of battery power, with the limit that set each end. Discharge is
// positive, so lowKW bounds charging and highKW bounds discharging. A negative highKW forces a charge.
type powerRange struct {
	lowKW, highKW       float64
	lowLimit, highLimit Limit
}

func unlimitedRange() powerRange { return powerRange{lowKW: math.Inf(-1), highKW: math.Inf(1)} }

// atLeast raises the low end to powerKW, but not past the high end. So where two limits conflict,
// the earlier one holds.
func (r *powerRange) atLeast(powerKW float64, limit Limit) {
	powerKW = min(powerKW, r.highKW)
	if powerKW > r.lowKW {
		r.lowKW, r.lowLimit = powerKW, limit
	}
}

// atMost lowers the high end to powerKW, but not past the low end.
func (r *powerRange) atMost(powerKW float64, limit Limit) {
	powerKW = max(powerKW, r.lowKW)
	if powerKW < r.highKW {
		r.highKW, r.highLimit = powerKW, limit
	}
}

// applyLimits returns the power that all limits leave to a bank, which is a group's batteries that can be commanded.
// The order is their precedence.
// powerAtPeakKW is the battery power at which the import reaches the peak of a demand charge.
func (c *Controller) applyLimits(b bank, at dispatchContext, noSelling bool, powerAtPeakKW float64) powerRange {
	r := batteryLimits(b)
	r = c.site.Grid.narrow(r, at.rest)
	r = at.live.narrow(r, at.rest)

	required := b.requiredCharge()
	target := at.live.target
	if target != nil && target.yieldsToCare && required.limit != LimitReserve {
		r.requireCharge(required, powerAtPeakKW)
	}
	r = at.live.followCommands(r, at.rest, b)
	if noSelling {
		r.atMost(at.rest.deficitKW, LimitExportPrice)
	}
	r.requireCharge(required, powerAtPeakKW)
	return r
}

// siteLimits returns the power that the site's limits leave to a bank, whatever the bank can do.
func (c *Controller) siteLimits(at dispatchContext) powerRange {
	r := c.site.Grid.narrow(unlimitedRange(), at.rest)
	return at.live.narrow(r, at.rest)
}
