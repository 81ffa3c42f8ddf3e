package importer

import "math"

// finerBeatsCoarser reports whether two channels give the same energy, and the first in shorter
// intervals. Some portals put each hour's sum beside its first quarter.
func finerBeatsCoarser(a, b *channel) bool {
	const rounding = 0.02
	if b.has(isPart|isExtra|isAssigned) || a.valueKind() != energyValues || b.valueKind() != energyValues {
		return false
	}
	isFiner := b.hasValues() && a.known >= 2*b.known
	return isFiner && math.Abs(a.absoluteSum-b.absoluteSum) <= rounding*a.absoluteSum
}
