package sunspec

import (
	"math"

	"essd/drivers"
)

// limitLayout is where a model has its limit on the AC output.
type limitLayout struct {
	model                     uint16
	enabled, percent, seconds point
	// reverts means that revertPercent and revertEnabled say what follows the time-out. Without
	// them, the time-out ends every limit.
	reverts                      bool
	revertPercent, revertEnabled point
	// enableWhen says whether each new percentage must be enabled again.
	enableWhen drivers.When
	// ratings are the models to ask for the power that is 100%, in order.
	ratings []uint16
}

var (
	limitIn704 = limitLayout{
		model:         controlModel,
		enabled:       point{offset: 14, words: 1},
		percent:       point{offset: 15, words: 1, factor: 54},
		reverts:       true,
		revertPercent: point{offset: 16, words: 1, factor: 54},
		revertEnabled: point{offset: 17, words: 1},
		seconds:       point{offset: 18, words: 2},
		enableWhen:    drivers.IfDifferent,
		ratings:       []uint16{capacityModel, settingsModel, nameplateModel},
	}
	limitIn123 = immediateLimit(drivers.IfDifferent)
	// A Fronius takes up a new percentage only when the limit is enabled again.
	limitInFronius123 = immediateLimit(drivers.Always)
)

func immediateLimit(enableWhen drivers.When) limitLayout {
	return limitLayout{
		model:      immediateModel,
		percent:    point{offset: 5, words: 1, factor: 23},
		seconds:    point{offset: 7, words: 1},
		enabled:    point{offset: 9, words: 1},
		enableWhen: enableWhen,
		ratings:    []uint16{settingsModel, nameplateModel, capacityModel},
	}
}

// implementedIn goes by the scale factor, since a percentage that was never written may read "not implemented".
func (l limitLayout) implementedIn(b block) bool {
	_, scaled := b.scale(l.percent)
	return scaled && b.value(l.enabled) != nil
}

// limitControls is the model with the output limit, as it was just read.
type limitControls struct {
	*controls
	at *limitLayout
}

// inForce is the percentage of an enabled limit, or nil.
func (c limitControls) inForce() *float64 {
	if !c.is(c.at.enabled, 1) {
		return nil
	}
	return c.value(c.at.percent)
}

func (c limitControls) stepPercent() float64 {
	step, _ := c.scale(c.at.percent)
	return step
}

// roundedDown is the highest percentage from 0 to 100 that the device can hold and is not above another.
func (c limitControls) roundedDown(percent float64) float64 {
	const floatError = 1e-6
	step := c.stepPercent()
	percent = min(max(percent, 0), 100)
	steps := math.Floor(percent/step + floatError)
	return step * steps
}

func (c limitControls) hasTimer() bool { return c.value(c.at.seconds) != nil }

// canRevert says whether the time-out can lead to another limit, rather than to none.
func (c limitControls) canRevert() bool {
	return c.at.reverts && c.value(c.at.revertPercent) != nil && c.value(c.at.revertEnabled) != nil
}

// writeOnly recognises SMA's model 123, which reads as enabled at 0% whatever the limit is.
func (c limitControls) writeOnly() bool {
	return c.is(c.at.enabled, 1) && c.is(c.at.percent, 0) && !c.hasTimer()
}
