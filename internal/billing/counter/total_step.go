package counter

import "math"

const (
	// roundingWh is more than a device loses by rounding its counters.
	roundingWh = 20
	// totalSlackWh is how far a total may move beyond what explains it, since it may be coarse.
	totalSlackWh = 100
	// unseenPowerW is by how much the power between two readings may have exceeded that of both.
	unseenPowerW = 1e4
	phases       = 3
)

func wholeWh(wh float64) float64 { return math.Round(wh) }

// rounded has whole Wh, which add up without error.
func (t Total) rounded() Total {
	t.Wh = wholeWh(t.Wh)
	if t.ExportWh != nil {
		t.ExportWh = new(wholeWh(*t.ExportWh))
	}
	if t.Today != nil {
		t.Today = &DailySums{ImportWh: wholeWh(t.Today.ImportWh), ExportWh: wholeWh(t.Today.ExportWh)}
	}
	return t
}

// showsNet says whether the reading alone proves a net counter.
func (t Total) showsNet() bool { return t.Wh < 0 || t.Today != nil && *t.Today != DailySums{} }

func (t Total) hasZeroDailySums() bool { return t.Today != nil && *t.Today == DailySums{} }

func (t Total) isExporting() bool { return t.PowerW != nil && *t.PowerW < 0 }

// totalStep is the way from one reading of a [Total] to a later one.
type totalStep struct{ from, to Mark }

func (s totalStep) hours() float64 { return max(s.to.At.Sub(s.from.At), 0).Hours() }

func (s totalStep) riseWh() float64 { return s.to.Wh - s.from.Wh }

// exportRiseWh is what the device's export counter has gained. Its first reading counts from zero.
func (s totalStep) exportRiseWh() float64 {
	switch {
	case s.to.ExportWh == nil:
		return 0
	case s.from.ExportWh == nil:
		return *s.to.ExportWh
	}
	return *s.to.ExportWh - *s.from.ExportWh
}

// hasExportCounter says whether both readings have an export counter that is in use.
func (s totalStep) hasExportCounter() bool {
	return s.from.ExportWh != nil && s.to.ExportWh != nil && *s.to.ExportWh > 0
}

// isExplained says whether energy can have moved a total of some kind so.
func (s totalStep) isExplained(kind TotalKind) bool {
	fallWh := -s.riseWh()
	switch {
	case s.exportRiseWh() < 0:
		return false
	case s.hasExportCounter() && s.exportRiseWh() > max(fallWh, 0)+phases*s.mostWh():
		return false
	case fallWh <= 0:
		return s.riseWh() <= s.mostWh()
	case kind == ImportTotal && s.to.hasZeroDailySums():
		return false
	}
	isNet := kind == NetTotal || s.to.showsNet()
	exports := s.from.isExporting() || s.to.isExporting()
	switch {
	case s.hasExportCounter():
		return (isNet || s.exportRiseWh() > 0) && fallWh <= s.exportRiseWh()+s.slackWh()
	case s.to.ExportWh != nil && s.to.PowerW != nil: // a counter that has never moved speaks against export
		return exports && fallWh <= s.mostWh()
	}
	return (isNet || exports || s.to.PowerW == nil) && fallWh <= s.mostWh()
}

// mayBeUnseenExport says whether a fall may be export that neither power shows, on a device without an
// export counter. A smaller one is put down to rounding, a larger one to a lost count, and one to zero to a reset.
func (s totalStep) mayBeUnseenExport() bool {
	fallWh := -s.riseWh()
	isSmall := fallWh > roundingWh && fallWh <= totalSlackWh
	return isSmall && s.to.Wh != 0 && s.to.ExportWh == nil
}

// slackWh is how far the total may move beyond what explains it. That is more for one in whole kWh.
func (s totalStep) slackWh() float64 {
	if math.Mod(s.from.Wh, coarsestStepWh) == 0 && math.Mod(s.to.Wh, coarsestStepWh) == 0 {
		return coarsestStepWh
	}
	return totalSlackWh
}

// mostWh is the most energy that the powers at both ends make likely.
func (s totalStep) mostWh() float64 {
	var seenW float64
	for _, powerW := range []*float64{s.from.PowerW, s.to.PowerW} {
		if powerW != nil {
			seenW = max(seenW, math.Abs(*powerW))
		}
	}
	return s.slackWh() + (seenW+unseenPowerW)*s.hours()
}

// steadyExportWh is the export at the lesser of both powers, or zero unless both are export.
func (s totalStep) steadyExportWh() float64 {
	if !s.from.isExporting() || !s.to.isExporting() {
		return 0
	}
	return -max(*s.from.PowerW, *s.to.PowerW) * s.hours()
}

// risesWithExport says whether the total has risen by much of what was exported.
func (s totalStep) risesWithExport() bool {
	return s.steadyExportWh() > 0 && s.riseWh() > s.steadyExportWh()/2
}

// leavesDailySumsAtZero says whether the counters have moved, and the daily sums have not begun.
func (s totalStep) leavesDailySumsAtZero() bool {
	moved := max(s.riseWh(), s.exportRiseWh()) > roundingWh
	return moved && s.from.hasZeroDailySums() && s.to.hasZeroDailySums()
}

// looksNet says whether the power fits the total's rise alone better than that rise less the export counter's.
func (s totalStep) looksNet() bool {
	if s.from.ExportWh == nil || s.to.PowerW == nil {
		return false
	}
	meanW := *s.to.PowerW
	if s.from.PowerW != nil {
		meanW = max(meanW, *s.from.PowerW) // the higher power lets the export wait
	}
	return meanW*s.hours() > s.riseWh()-s.exportRiseWh()/2
}

// bothWaysWh is the energy that has gone in and out again, as far as the daily sums show it.
func (s totalStep) bothWaysWh() float64 {
	before, after := s.from.Today, s.to.Today
	if before == nil || after == nil {
		return 0
	}
	bothWh := min(after.ImportWh-before.ImportWh, after.ExportWh-before.ExportWh)
	if bothWh > s.exportRiseWh()+roundingWh { // no more can have left the home than has left its phases
		return 0
	}
	return max(bothWh, 0)
}
