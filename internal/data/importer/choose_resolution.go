package importer

import (
	"iter"
	"math"
)

// finerBeatsCoarser reports whether two channels give the same energy, and the first in shorter
// intervals. Some portals put each hour's sum beside its first quarter.
func finerBeatsCoarser(a, b *channel) bool {
	if b.has(isPart|isExtra|isAssigned) || a.valueKind() != energyValues || b.valueKind() != energyValues {
		return false
	}
	if !a.hasValues() || a.known < 2*b.known {
		return false
	}
	if agreeButForRounding(a.absoluteSum, b.absoluteSum) {
		return true
	}
	fineKWh, coarseKWh := sumsWhereBothAreKnown(a, b)
	isMostOfIt := 2*fineKWh > a.absoluteSum
	return isMostOfIt && agreeButForRounding(fineKWh, coarseKWh)
}

func agreeButForRounding(kWh, otherKWh float64) bool {
	const rounding = 0.02
	return math.Abs(kWh-otherKWh) <= rounding*kWh
}

// sumsWhereBothAreKnown adds up two channels' absolute values over those intervals of the coarse
// one in which neither lacks a value.
func sumsWhereBothAreKnown(fine, coarse *channel) (fineKWh, coarseKWh float64) {
	nextPart, stop := iter.Pull(fine.segments())
	defer stop()
	part, hasPart := nextPart()
	for whole := range coarse.segments() {
		var partsKWh float64
		var knownSeconds int64
		for hasPart && part.from < whole.until {
			if part.from >= whole.from && !math.IsNaN(part.value) {
				partsKWh += math.Abs(part.value)
				knownSeconds += part.seconds()
			}
			part, hasPart = nextPart()
		}
		if knownSeconds == whole.seconds() && !math.IsNaN(whole.value) {
			fineKWh += partsKWh
			coarseKWh += math.Abs(whole.value)
		}
	}
	return fineKWh, coarseKWh
}
