package sunspec

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"essd/drivers"
)

const (
	noLimits, bothLimits = 0, 3
	// stepW is there because owners report grid charging stuck at powers that are no multiple of it.
	stepW = 10
)

// window commands through model 124 as Fronius reads it: the inverter runs its own control between
// −InWRte and OutWRte, so a window of no width is a setpoint.
type window struct {
	*chain
	pacer drivers.Pacer
	// warning is the next reading's Caution.
	warning string
}

func newWindow(c *chain) *window {
	pacer := drivers.Pacer{DeadBandW: drivers.DeadBandW, Repeat: drivers.RepeatFor(c.RevertAfter)}
	return &window{chain: c, pacer: pacer}
}

func (w *window) complete(r *drivers.Reading, seen snapshot) error {
	if !seen.dc.hasStorage() && !seen.cells.hasModel {
		return fmt.Errorf("%w: model 124 has no power reading, and neither does the battery show in model 160, 714 or 802", drivers.ErrNoBattery)
	}
	seen.dc.fillBattery(r)
	baseW := seen.window.value(windowBaseW)
	r.PowerW = cmp.Or(r.PowerW, seen.cells.PowerW)
	r.MaxChargeW = drivers.Least(r.MaxChargeW, baseW)
	r.MaxDischargeW = drivers.Least(r.MaxDischargeW, baseW)
	r.Caution = w.warning
	if seen.window.value(windowSeconds) == nil {
		r.Caution = drivers.NoTimeout
	}
	return nil
}

func (w *window) setPower(powerW float64) error {
	c, err := w.controls(windowModel)
	if err != nil {
		return err
	}
	baseW := c.value(windowBaseW)
	if !positive(baseW) {
		return errors.New("the device gives no WChaMax to take a percentage of")
	}
	if !c.is(windowMode, bothLimits) {
		w.pacer.Reset()
	}
	return w.pacer.Send(w.Now(), powerW, func() error { return w.command(c, powerW, *baseW) })
}

// command arms the time-out, and closes the window on a power. baseW is the power that is 100%.
func (w *window) command(c *controls, powerW, baseW float64) error {
	err := c.apply(setting{point: windowSeconds, value: timerWord(w.RevertAfter), when: drivers.Stored, optional: true})
	w.warning = c.warning(windowSeconds)
	if err != nil {
		return err
	}
	if powerW < 0 { // to the inverter, the neighbours' surplus is grid too
		err := c.apply(setting{point: gridCharging, value: 1, when: drivers.Stored, optional: true})
		if err != nil {
			return err
		}
	}
	steps := math.Round(powerW / stepW)
	percent := withinFullScale(100 * stepW * steps / baseW)
	if err := c.setRates(percent, -percent); err != nil {
		return err
	}
	// The mode is written each time, since it is not known which write restarts the timer.
	return c.apply(setting{point: windowMode, value: bothLimits, when: drivers.Always})
}

// timerWord gives a time-out in whole seconds, as far as one register holds them.
func timerWord(timeout time.Duration) float64 {
	return min(math.Ceil(timeout.Seconds()), math.MaxUint16-1)
}

// setRates writes both in one request, since a window that is inside out for a moment is dropped.
func (c *controls) setRates(outPercent, inPercent float64) error {
	out, outFits := c.encode(outRate, outPercent)
	in, inFits := c.encode(inRate, inPercent)
	if !outFits || !inFits {
		return fmt.Errorf("model %d cannot hold a rate of %g%%", windowModel, outPercent)
	}
	return c.conn.Write(uint16(c.address+outRate.offset), out[0], in[0])
}

// release ends the limits and opens the window again.
func (w *window) release() error {
	w.pacer.Reset()
	c, err := w.controls(windowModel)
	if err != nil {
		return err
	}
	if c.value(windowMode) == nil {
		return nil
	}
	if err := c.apply(setting{point: windowMode, value: noLimits, when: drivers.IfDifferent}); err != nil {
		return err
	}
	lowerRate := drivers.Least(c.value(outRate), c.value(inRate))
	if lowerRate != nil && *lowerRate < 99.99 {
		return c.setRates(100, 100)
	}
	return nil
}
