package trueup

import (
	"sort"

	"essd/ledger"
)

// divide gives some slots, which follow each other, their official energy in one direction.
//
// A slot that a reading covers only in part gets that part by time. The slots that lie wholly in a reading share
// the rest in the shape that they had. So dividing the same readings again changes nothing.
func divide(series *Series, slots []slot, d ledger.Direction) {
	for i := range slots {
		slots[i].officialWh[d] = 0
	}
	for i, wh := range series.Wh {
		from, until := series.Bounds[i], series.Bounds[i+1]
		first := sort.Search(len(slots), func(at int) bool { return slots[at].end > from })
		beyond := sort.Search(len(slots), func(at int) bool { return slots[at].start >= until })
		upTo := func(t int64) ledger.Wh { return partOf(wh, min(max(t, from), until)-from, until-from) }

		var whole []*slot
		var wholeWh ledger.Wh
		for at := first; at < beyond; at++ {
			s := &slots[at]
			byTimeWh := upTo(s.end) - upTo(s.start)
			if s.start < from || s.end > until {
				s.officialWh[d] += byTimeWh
				continue
			}
			whole = append(whole, s)
			wholeWh += byTimeWh
		}
		keepShape(wholeWh, whole, d)
	}
}

// partOf is the share of an energy that goes with a part of its time, to the nearest Wh.
func partOf(wh ledger.Wh, part, whole int64) ledger.Wh {
	return ledger.Wh(float64(wh)*(float64(part)/float64(whole)) + 0.5)
}

// keepShape divides an energy between some slots in proportion to what they have. A slot in which the meter was
// silent has no shape, so what was not booked goes to such slots first, up to the mean.
func keepShape(wh ledger.Wh, slots []*slot, d ledger.Direction) {
	if len(slots) == 0 {
		return
	}
	shape := make([]int64, len(slots))
	seconds := make([]int64, len(slots))
	silentSeconds := make([]int64, len(slots))
	var bookedWh ledger.Wh
	var allSeconds, allSilentSeconds int64
	for i, s := range slots {
		shape[i] = int64(s.bookedWh[d])
		bookedWh += s.bookedWh[d]
		seconds[i] = s.end - s.start
		allSeconds += seconds[i]
		if s.isSilent() {
			silentSeconds[i] = seconds[i]
			allSilentSeconds += seconds[i]
		}
	}
	if bookedWh == 0 {
		shape = seconds
		allSilentSeconds = 0
	}
	silentWh := min(max(wh-bookedWh, 0), partOf(wh, allSilentSeconds, allSeconds))
	filledWh, shapedWh := ledger.Apportion(silentWh, silentSeconds), ledger.Apportion(wh-silentWh, shape)
	for i, s := range slots {
		s.officialWh[d] = filledWh[i] + shapedWh[i]
	}
}
