package controller

import "slices"

// ExportLimit is the most that a site should export now. The zero value is no limit.
type ExportLimit struct {
	KW float64
	// Cause is [LimitExport], [LimitOperatorExport] or [LimitNegativePrice].
	Cause Limit
}

// Holds says whether there is a limit.
func (l ExportLimit) Holds() bool { return l.Cause != LimitNone }

func (l *ExportLimit) lower(kW *float64, cause Limit) {
	if kW != nil && (!l.Holds() || *kW < l.KW) {
		*l = ExportLimit{*kW, cause}
	}
}

// exportLimit is the lowest of the site's limit, the grid operator's if there is one, and none at
// all while export costs money and solar power may be curtailed.
func (g Grid) exportLimit(operatorKW *float64, positions []position) (l ExportLimit) {
	l.lower(g.MaxExportKW, LimitExport)
	l.lower(operatorKW, LimitOperatorExport)
	if g.curtailsForPrice(positions) {
		l.lower(new(0.0), LimitNegativePrice)
	}
	return l
}

// curtailsForPrice says whether nothing is to be exported: that costs money on every tariff of the
// site, and solar power may be turned down.
func (g Grid) curtailsForPrice(positions []position) bool {
	return g.AllowCurtailment && !slices.ContainsFunc(positions, func(p position) bool { return p.price.Export >= 0 })
}
