package controller

import "slices"

// ExportLimit is the most that a site should export now. The zero value is no limit.
type ExportLimit struct {
	KW float64
	// Cause is [LimitExport], [LimitOperatorExport] or [LimitNegativePrice].
	Cause Limit
}

// Holds reports whether an export limit is in force.
func (l ExportLimit) Holds() bool { return l.Cause != LimitNone }

// lowerTo takes kW as the limit, unless one that is as low already holds.
func (l *ExportLimit) lowerTo(kW float64, cause Limit) {
	if !l.Holds() || kW < l.KW {
		*l = ExportLimit{KW: kW, Cause: cause}
	}
}

// exportLimit returns the lowest of the site's limit, the grid operator's if there is one, and zero
// while export costs money and solar power may be curtailed.
func (g Grid) exportLimit(operatorKW *float64, flows []groupFlow) ExportLimit {
	var limit ExportLimit
	if g.MaxExportKW != nil {
		limit.lowerTo(*g.MaxExportKW, LimitExport)
	}
	if operatorKW != nil {
		limit.lowerTo(*operatorKW, LimitOperatorExport)
	}
	if g.curtailsForPrice(flows) {
		limit.lowerTo(0, LimitNegativePrice)
	}
	return limit
}

// curtailsForPrice reports whether nothing is to be exported, because export costs money on every
// tariff of the site and solar power may be turned down.
func (g Grid) curtailsForPrice(flows []groupFlow) bool {
	if !g.AllowCurtailment {
		return false
	}
	return !slices.ContainsFunc(flows, func(f groupFlow) bool { return f.price.Export >= 0 })
}
