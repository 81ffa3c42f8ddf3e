package controller

// restOfSite is the rest of the site, as one bank sees it.
type restOfSite struct {
	// netKW is the site's load less the other banks' power.
	netKW float64
	// surplusKW and deficitKW are what the households in the bank's reach leave to it. Neither is negative.
	surplusKW, deficitKW float64
	// othersChargeKW is what the other banks charge at.
	othersChargeKW float64
	certainty      loadCertainty
}

// restOfLoneGroup returns the rest of the site for a group that is taken to be the only one.
func restOfLoneGroup(load meteredLoad, margin loadMargin) restOfSite {
	return restOfSite{
		netKW:     load.netKW,
		surplusKW: max(-load.netKW, 0),
		deficitKW: max(load.netKW, 0),
		certainty: loadCertainty{complete: load.complete, margin: margin, dispute: load.dispute},
	}
}

// restOf returns the rest of the site for the group flows[own]. Another bank's power counts only
// where that leaves less to this one, so no bank ends up charging from the grid, or exporting,
// because another changed its mind.
func (s *Site) restOf(flows []groupFlow, own int, certainty loadCertainty) restOfSite {
	var netKW, othersChargeKW, othersDischargeKW float64
	for g, flow := range flows {
		netKW += flow.netKW
		if g != own {
			othersChargeKW += max(-flow.powerKW, 0)
			othersDischargeKW += max(flow.powerKW, 0)
		}
	}
	rest := restOfSite{
		netKW:          netKW + othersChargeKW - othersDischargeKW,
		othersChargeKW: othersChargeKW,
		certainty:      certainty,
	}
	if s.hasTransfers() {
		rest.surplusKW = max(-netKW-othersChargeKW, 0)
		rest.deficitKW = max(netKW-othersDischargeKW, 0)
	} else {
		rest.surplusKW = max(-flows[own].netKW, 0)
		rest.deficitKW = max(flows[own].netKW, 0)
	}
	return rest
}

// narrow returns the range within the connection agreement. An import limit cuts charging and, where
// the households alone exceed it, calls for discharge. An export limit is its mirror image.
func (g Grid) narrow(r powerRange, rest restOfSite) powerRange {
	if g.NoCharging {
		r.atLeast(-rest.surplusKW, LimitGridCharging)
	}
	if g.NoBatteryExport {
		r.atMost(rest.deficitKW, LimitBatteryExport)
	}
	if g.MaxImportKW != nil {
		r.keepImportUnder(*g.MaxImportKW, rest, LimitImport)
	}
	if g.MaxExportKW != nil {
		r.keepExportUnder(*g.MaxExportKW, rest, LimitExport)
	}
	return r
}

// keepImportUnder narrows the range so that the site imports at most limitKW.
func (r *powerRange) keepImportUnder(limitKW float64, rest restOfSite, limit Limit) {
	r.atLeast(rest.netKW-limitKW, limit)

	// Where the meters disagree, go by the higher load, but call for no discharge that the lower
	// would have exported.
	highestKW := rest.netKW + rest.certainty.dispute.aboveKW
	r.atLeast(min(highestKW-limitKW, rest.deficitKW), limit)

	// A silent meter may hide any load, so nothing is charged from the grid.
	if !rest.certainty.complete {
		r.atLeast(-rest.surplusKW, LimitUnknownLoad)
		return
	}

	// Of what is left to charge from the grid, keep back what the load may have risen by since the
	// meters reported.
	marginKW := rest.certainty.margin.importKW(limitKW)
	if marginKW > 0 {
		r.atLeast(min(highestKW+marginKW-limitKW, -rest.surplusKW), limit)
	}
}

// keepExportUnder narrows the range so that the site exports at most limitKW. It is the mirror
// image of [powerRange.keepImportUnder].
func (r *powerRange) keepExportUnder(limitKW float64, rest restOfSite, limit Limit) {
	r.atMost(rest.netKW+limitKW, limit)

	lowestKW := rest.netKW - rest.certainty.dispute.belowKW
	r.atMost(max(lowestKW+limitKW, -rest.surplusKW), limit)

	// A silent meter may hide any generation, so nothing is discharged into the grid.
	if !rest.certainty.complete {
		r.atMost(rest.deficitKW, LimitUnknownLoad)
		return
	}

	marginKW := rest.certainty.margin.exportKW(limitKW)
	if marginKW > 0 {
		r.atMost(max(lowestKW-marginKW+limitKW, rest.deficitKW), limit)
	}
}
