package controller

import (
	"essd/controller/internal/curve"
)

// valueBins is the number of equal parts of the usable capacity over which marginal values are averaged.
const valueBins = 128

// valueAverage is the mean marginal value of stored energy over some scenarios.
//
// It sums the changes of the marginal value and not the value itself, so adding a scenario takes
// one step for each of its segments and none for each bin.
type valueAverage struct {
	usableKWh float64
	scenarios int
	// first is the first scenario's result, kept whole so that a lone scenario stays exact.
	first []valueSegment
	// changes has, for each bin, the sum of the changes of marginal value within it.
	changes [valueBins]float64
	// weightedChanges has the same, each weighted by the part of the bin that lies beyond the change.
	weightedChanges [valueBins]float64
}

// add adds the result of one scenario, which the caller must not change afterwards.
func (a *valueAverage) add(segments []valueSegment) {
	a.scenarios++
	if a.scenarios == 1 {
		a.first = segments
	}
	binsPerKWh := valueBins / a.usableKWh
	var position float64 // where the segment starts, in bins
	var previousValue float64
	for _, segment := range segments {
		bin := min(int(position), valueBins-1)
		change := segment.valuePerKWh - previousValue
		a.changes[bin] += change
		a.weightedChanges[bin] += change * (float64(bin+1) - position)
		position += segment.kWh * binsPerKWh
		previousValue = segment.valuePerKWh
	}
}

// segments returns the mean of the scenarios that were added.
func (a *valueAverage) segments() []valueSegment {
	if a.scenarios == 1 {
		return a.first
	}
	binKWh := a.usableKWh / valueBins
	segments := make([]valueSegment, 0, valueBins)
	var sumAtBinStart float64
	for bin, change := range a.changes {
		valuePerKWh := (sumAtBinStart + a.weightedChanges[bin]) / float64(a.scenarios)
		last := len(segments) - 1
		if last >= 0 && segments[last].valuePerKWh == valuePerKWh {
			segments[last].kWh += binKWh
		} else {
			segments = append(segments, valueSegment{kWh: binKWh, valuePerKWh: valuePerKWh})
		}
		sumAtBinStart += change
	}
	return segments
}

// valueCurve sums a pool's marginal values into the value curve of one of its batteries, which has
// the given share of the pool's usable capacity.
func valueCurve(segments []valueSegment, b Battery, share float64) curve.Curve {
	// Corners that lay closer would have only rounding for a slope.
	minGapKWh := b.usableKWh() * 1e-7
	storedKWh := b.minKWh()
	var total float64
	value := curve.WithCapacity(len(segments) + 1)
	value.Add(storedKWh, total)
	lastCornerKWh := storedKWh
	for _, segment := range segments {
		kWh := segment.kWh * share
		storedKWh += kWh
		total += kWh * segment.valuePerKWh * futureDiscount
		if storedKWh > lastCornerKWh+minGapKWh {
			value.Add(storedKWh, total)
			lastCornerKWh = storedKWh
		}
	}
	return value
}
