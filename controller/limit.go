package controller

import (
	"math"
	"slices"
	"time"
)

// Limit names what kept the batteries from doing more, or made them act.
type Limit string

// The limits, in the order in which they narrow the allowed power.
const (
	LimitNone           Limit = ""
	LimitDevice         Limit = "device power"
	LimitChargeWindow   Limit = "charge window"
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
)

// IsCare says whether the limit stands for a charge that a battery needs for its own sake.
func (l Limit) IsCare() bool { return l == LimitSinking || l == LimitFullCharge }

// allowed is an interval of battery power, with the limit that set each end.
type allowed struct {
	lowKW, highKW float64
	low, high     Limit
}

// atLeast and atMost only ever narrow, so where two limits conflict, the earlier one holds.
func (a *allowed) atLeast(powerKW float64, why Limit) {
	if powerKW = min(powerKW, a.highKW); powerKW > a.lowKW {
		a.lowKW, a.low = powerKW, why
	}
}

func (a *allowed) atMost(powerKW float64, why Limit) {
	if powerKW = max(powerKW, a.lowKW); powerKW < a.highKW {
		a.highKW, a.high = powerKW, why
	}
}

// siteLoad is the sum of some households' net loads, as far as it is known.
type siteLoad struct {
	netKW float64
	// usable means that some household is known, and complete that all are.
	usable, complete bool
	// age is that of the oldest reading.
	age   time.Duration
	doubt doubt
}

// batteryLimits is what the batteries themselves allow. It always includes rest.
func batteryLimits(b bank) allowed {
	a := allowed{lowKW: math.Inf(-1), highKW: math.Inf(1)}
	a.atLeast(-b.sum(func(m member) float64 { return m.MaxChargeKW }), LimitDevice)
	a.atMost(b.sum(func(m member) float64 { return m.MaxDischargeKW }), LimitDevice)
	a.atLeast(-b.sum(func(m member) float64 { return m.chargeCapKW(b.hours) }), LimitChargeWindow)
	floor := LimitChargeWindow
	if b.sum(func(m member) float64 { return m.ReserveKWh }) > 0 {
		floor = LimitReserve
	}
	if slices.ContainsFunc(b.members, member.hasFloor) {
		floor = LimitDeviceFloor
	}
	a.atMost(b.sum(func(m member) float64 { return m.dischargeCapKW(b.hours) }), floor)
	if floor == LimitDeviceFloor && b.sum(member.availableKWh) == 0 {
		a.high = floor // which is why the device gives nothing
	}
	return a
}

// surroundings is the rest of the site, as one bank sees it.
type surroundings struct {
	// netKW is the site's load less the other banks' power.
	netKW float64
	// surplusKW and deficitKW are what the households in the bank's reach leave to it.
	surplusKW, deficitKW float64
	othersChargeKW       float64
	certainty
}

// certainty is how well the site's load is known.
type certainty struct {
	// complete is false while a meter is silent. Nothing then bounds the load that it does not show.
	complete bool
	margin   margin
	doubt    doubt
}

// alone is the surroundings of a site's only bank.
func alone(load siteLoad, m margin) surroundings {
	return surroundings{load.netKW, max(-load.netKW, 0), max(load.netKW, 0), 0, certainty{load.complete, m, load.doubt}}
}

// narrow applies the connection agreement. An import limit cuts charging and, where the
// households alone exceed it, calls for discharge; an export limit is its mirror image.
func (g Grid) narrow(a allowed, s surroundings) allowed {
	if g.NoCharging {
		a.atLeast(-s.surplusKW, LimitGridCharging)
	}
	if g.NoBatteryExport {
		a.atMost(s.deficitKW, LimitBatteryExport)
	}
	if g.MaxImportKW != nil {
		a.underImportLimit(*g.MaxImportKW, s, LimitImport)
	}
	if g.MaxExportKW != nil {
		a.underExportLimit(*g.MaxExportKW, s, LimitExport)
	}
	return a
}

// underImportLimit keeps the site's import under a limit. Of what is left to charge from the grid,
// it keeps back what the load may have risen by since the meters reported. Where the meters
// disagree it goes by the higher load, but calls for no discharge that the lower would have exported.
func (a *allowed) underImportLimit(limitKW float64, s surroundings, why Limit) {
	a.atLeast(s.netKW-limitKW, why)
	highestKW := s.netKW + s.doubt.aboveKW
	a.atLeast(min(highestKW-limitKW, s.deficitKW), why)
	if !s.complete {
		a.atLeast(-s.surplusKW, LimitUnknownLoad)
	} else if marginKW := s.margin.underImport(limitKW); marginKW > 0 {
		a.atLeast(min(highestKW+marginKW-limitKW, -s.surplusKW), why)
	}
}

// underExportLimit is the mirror image of [allowed.underImportLimit].
func (a *allowed) underExportLimit(limitKW float64, s surroundings, why Limit) {
	a.atMost(s.netKW+limitKW, why)
	lowestKW := s.netKW - s.doubt.belowKW
	a.atMost(max(lowestKW+limitKW, -s.surplusKW), why)
	if !s.complete {
		a.atMost(s.deficitKW, LimitUnknownLoad)
	} else if marginKW := s.margin.under(limitKW, s.margin.fallKW); marginKW > 0 {
		a.atMost(max(lowestKW-marginKW+limitKW, s.deficitKW), why)
	}
}
