package controller

import (
	"cmp"
	"math"
	"slices"

	"essd/controller/internal/curve"
	"essd/controller/internal/numeric"
)

const (
	// A decision traces Peukert's curve finely and a plan coarsely, in steps of power by these
	// factors. A chord lies above the curve, so neither promises more than the cells can give.
	fineRatio   = 1.02
	coarseRatio = 1.15
	// maxPeukertSteps bounds those steps for a battery that is rated far below its power.
	maxPeukertSteps = 128
	// minSegmentKW is the least distance between two corners of a member's power that count apart.
	minSegmentKW = 1e-6
	// slopeTolerance is the difference in money per kWh below which two segments are equally good.
	slopeTolerance = 1e-7
)

// meritOrder ranks the power of a bank's members by marginal cost. It gives, for each total power,
// the cheapest way to share it and what that way costs.
type meritOrder struct {
	// drain maps total power to the rate at which stored energy falls, in kW.
	drain curve.Curve
	// wear maps total power to the cost of wear per hour.
	wear curve.Curve
	// valueSpent maps total power to the value per hour, by the members' own value curves, of the
	// stored energy that is used up.
	valueSpent curve.Curve
	// charging and discharging are the ranks on each side of rest, in the order of their use.
	charging, discharging []meritRank
	members               int
}

// meritRank is segments of equal marginal cost, which are used together and in proportion.
type meritRank []meritSegment

// meritSegment is a stretch of one member's power over which a kWh has one cost.
type meritSegment struct {
	member int
	// powerUse is what the whole segment adds. Its power and drain are negative for a charge.
	powerUse
	// costPerKWh counts wear and the value of the stored energy that is spent, or gained if negative.
	costPerKWh float64
}

// powerUse is some battery power with what it uses up.
type powerUse struct {
	powerKW, drainKW          float64
	wearPerHour, valuePerHour float64
}

// meritOrder raises power wherever that costs least, so that all members in use have the same
// marginal cost: the condition under which Leithon et al. discharge and split stored energy best.
// values has the value curve of each member's stored energy, and ratio is fineRatio or coarseRatio.
func (b bank) meritOrder(values []curve.Curve, ratio float64) meritOrder {
	var charging, discharging []meritSegment
	for i, m := range b.members {
		charging = append(charging, m.meritSegments(i, -m.chargeCapKW(b.hours), b.hours, values[i], ratio)...)
		discharging = append(discharging, m.meritSegments(i, m.dischargeCapKW(b.hours), b.hours, values[i], ratio)...)
	}
	order := meritOrder{charging: rankByCost(charging), discharging: rankByCost(discharging), members: len(b.members)}

	// The curves run from the fullest charge, through rest, to the fullest discharge.
	chargePoints := runningTotals(order.charging)
	slices.Reverse(chargePoints)
	rest := []powerUse{{}}
	points := slices.Concat(chargePoints, rest, runningTotals(order.discharging))
	order.drain = curve.WithCapacity(len(points))
	order.wear = curve.WithCapacity(len(points))
	order.valueSpent = curve.WithCapacity(len(points))
	for _, p := range points {
		order.drain.Add(p.powerKW, p.drainKW)
		order.wear.Add(p.powerKW, p.wearPerHour)
		order.valueSpent.Add(p.powerKW, p.valuePerHour)
	}
	return order
}

// meritSegments returns the segments that lead the member from rest to fullKW, which is negative for
// a charge. index is the member's index in its bank.
func (m member) meritSegments(index int, fullKW, hours float64, value curve.Curve, ratio float64) []meritSegment {
	// The corners are magnitudes of power, and sign turns them back into powers.
	sign := math.Copysign(1, fullKW)
	endKW := sign * fullKW
	requiredKW := m.requiredCharge(hours).chargeKW

	// The marginal cost changes where a required charge ends, along Peukert's curve, and where the
	// stored energy would reach a corner of its value.
	corners := make([]float64, 0, len(value.Xs())+2)
	corners = append(corners, endKW, -sign*requiredKW)
	ratioForMaxSteps := math.Pow(max(fullKW, 0)/m.LossFreeKW(), 1.0/maxPeukertSteps)
	ratio = max(ratio, ratioForMaxSteps)
	for kW := m.LossFreeKW(); kW < fullKW; kW *= ratio {
		corners = append(corners, kW)
	}
	for _, levelKWh := range value.Corners() {
		kW := sign * m.powerForKW((levelKWh-m.storedKWh)/hours)
		if kW > 0 && kW < endKW {
			corners = append(corners, kW)
		}
	}
	slices.Sort(corners)

	segments := make([]meritSegment, 0, len(corners))
	var fromKW, fromDrainKW float64
	// A segment never ranks before the one that leads to it, and a required charge ranks before all.
	costPerKWh := math.Inf(-1)
	for _, toKW := range corners {
		outOfRange := toKW <= fromKW || toKW > endKW
		tooShort := toKW < fromKW+minSegmentKW && toKW < endKW
		if outOfRange || tooShort {
			continue
		}
		toDrainKW := -m.convertedKW(sign * toKW)
		middleKWh := m.storedKWh - hours*(fromDrainKW+toDrainKW)/2
		use := powerUse{powerKW: sign * (toKW - fromKW), drainKW: toDrainKW - fromDrainKW}
		use.wearPerHour = max(use.powerKW, 0) * m.WearCostPerKWh
		use.valuePerHour = use.drainKW * value.SlopeAt(middleKWh)
		required := sign < 0 && toKW <= requiredKW
		if !required {
			costPerKWh = max(costPerKWh, (use.wearPerHour+use.valuePerHour)/(toKW-fromKW))
		}
		segments = append(segments, meritSegment{member: index, powerUse: use, costPerKWh: costPerKWh})
		fromKW = toKW
		fromDrainKW = toDrainKW
	}
	return segments
}

// rankByCost sorts segments by cost. Those of different members that cost the same share a rank.
func rankByCost(segments []meritSegment) []meritRank {
	slices.SortStableFunc(segments, func(a, b meritSegment) int { return cmp.Compare(a.costPerKWh, b.costPerKWh) })
	ranks := make([]meritRank, 0, len(segments))
	for len(segments) > 0 {
		first := &segments[0]
		n := 1
		for n < len(segments) && segments[n].costPerKWh <= first.costPerKWh+slopeTolerance {
			n++
		}
		// One member's segments can cost the same and yet lose differently, as when stored energy has no value.
		severalMembers := slices.ContainsFunc(segments[:n], func(s meritSegment) bool { return s.member != first.member })
		if !severalMembers {
			n = 1
		}
		ranks = append(ranks, segments[:n])
		segments = segments[n:]
	}
	return ranks
}

// runningTotals returns the sum of all segments up to the end of each rank.
func runningTotals(ranks []meritRank) []powerUse {
	totals := make([]powerUse, len(ranks))
	var total powerUse
	for i, rank := range ranks {
		for _, segment := range rank {
			total.powerKW += segment.powerKW
			total.drainKW += segment.drainKW
			total.wearPerHour += segment.wearPerHour
			total.valuePerHour += segment.valuePerHour
		}
		totals[i] = total
	}
	return totals
}

// split returns each member's part of a total power that lies within the merit order's range.
func (o meritOrder) split(powerKW float64) []float64 {
	ranks := o.discharging
	if powerKW < 0 {
		ranks = o.charging
	}
	partsKW := make([]float64, o.members)
	leftKW := powerKW
	for _, rank := range ranks {
		var rankKW float64
		for _, segment := range rank {
			rankKW += segment.powerKW
		}
		used := numeric.Clamp(leftKW/rankKW, 0, 1)
		for _, segment := range rank {
			partsKW[segment.member] += used * segment.powerKW
		}
		if used < 1 {
			break
		}
		leftKW -= rankKW
	}
	return partsKW
}
