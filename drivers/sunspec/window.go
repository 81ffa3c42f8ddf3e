package sunspec

import (
	"cmp"
	"errors"
	"fmt"
	"math"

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
	pacer   drivers.Pacer
	caution string
}

func newWindow(c *chain) *window {
	return &window{chain: c, pacer: drivers.Pacer{DeadBandW: drivers.DeadBandW, Repeat: drivers.RepeatFor(c.RevertAfter)}}
}

func (w *window) complete(r *drivers.Reading, seen sight) error {
	if seen.dc.storageW.parts == 0 && len(seen.cells) == 0 {
		return fmt.Errorf("%w: model 124 has no power reading, and neither does the battery show in model 160, 714 or 802", drivers.ErrNoBattery)
	}
	seen.dc.asBattery(r)
	baseW := seen.window.value(windowBaseW)
	r.PowerW, r.MaxChargeW, r.MaxDischargeW = cmp.Or(r.PowerW, seen.cells.value(cellsPower)), drivers.Least(r.MaxChargeW, baseW), drivers.Least(r.MaxDischargeW, baseW)
	if r.Caution = w.caution; seen.window.value(windowSeconds) == nil {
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
	return w.pacer.Send(w.Now(), powerW, func() error {
		err := c.apply(setting{windowSeconds, min(math.Ceil(w.RevertAfter.Seconds()), math.MaxUint16-1), drivers.Stored, true})
		w.caution = c.caution(windowSeconds)
		if err == nil && powerW < 0 { // to the inverter, the neighbours' surplus is grid too
			err = c.apply(setting{gridCharging, 1, drivers.Stored, true})
		}
		if percent := min(max(100*stepW*math.Round(powerW/stepW) / *baseW, -100), 100); err == nil {
			err = c.setRates(percent, -percent)
		}
		if err != nil {
			return err
		}
		return c.apply(setting{point: windowMode, value: bothLimits}) // again each time, since it is not known which write restarts the timer
	})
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

func (w *window) release() error {
	w.pacer.Reset()
	c, err := w.controls(windowModel)
	if err != nil || c.value(windowMode) == nil {
		return err
	}
	if err := c.apply(setting{point: windowMode, value: noLimits, when: drivers.IfDifferent}); err != nil {
		return err
	}
	if open := drivers.Least(c.value(outRate), c.value(inRate)); open != nil && *open < 99.99 {
		return c.setRates(100, 100)
	}
	return nil
}
