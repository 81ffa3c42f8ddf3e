package tariff

import (
	"time"

	"essd/controller"
)

// IsEstimate reports whether a tariff of [Set.Estimating] lacks a final price for the slot that begins
// at start, so that any price that it gives is an estimate. It is false for every other tariff.
func IsEstimate(t controller.Tariff, start time.Time) bool {
	estimating, estimates := t.(estimatingTariff)
	if !estimates {
		return false
	}
	_, final := estimating.varying.At(start)
	return !final
}
