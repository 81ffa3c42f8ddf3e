package commission

import (
	"context"
	"fmt"
	"math"
	"time"

	"essd/drivers"
)

const (
	sampleEvery = 500 * time.Millisecond
	// steadySamples in a row must be near a command for it to count as reached.
	steadySamples = 4
)

// response is what a device made of a command.
type response struct {
	reached bool
	after   time.Duration
	// powerW and gridW are means of the last samples. gridW is nil without a witness.
	powerW float64
	gridW  *float64
	last   drivers.Reading
}

// hold repeats a command until the device has settled on it, or has had its time.
func (t *test) hold(ctx context.Context, doing string, powerW float64) (r response, err error) {
	t.Announce(fmt.Sprintf("%s: %.0f W", doing, powerW))
	var powersW, gridsW []float64
	near := 0
	for began := t.Now(); near < steadySamples && t.Now().Sub(began) < settleTime; {
		if err := t.Device.SetPower(powerW); err != nil {
			return r, err
		}
		if err := t.Wait(ctx, sampleEvery); err != nil {
			return r, err
		}
		if r.last, err = t.read(); err != nil {
			return r, err
		}
		measuredW := *r.last.PowerW
		if t.resting && math.Abs(measuredW) > runawayFactor*t.PowerW {
			return r, fmt.Errorf("told %.0f W, it gave %.0f W; the command or the reading has another unit", powerW, measuredW)
		}
		if near++; math.Abs(measuredW-powerW) > t.toleranceW {
			near = 0
		} else if near == 1 {
			r.after = t.Now().Sub(began)
		}
		if powersW = append(powersW, measuredW); t.Grid != nil {
			if grid, err := t.Grid.Read(); err == nil && grid.PowerW != nil {
				gridsW = append(gridsW, *grid.PowerW)
			}
		}
	}
	if r.reached, r.powerW = near == steadySamples, meanOfLast(powersW); len(gridsW) == len(powersW) {
		r.gridW = new(meanOfLast(gridsW))
	}
	return r, nil
}

// meanOfLast leaves out the first steady samples, which may still be on the ramp.
func meanOfLast(samples []float64) (mean float64) {
	last := samples[max(len(samples)-steadySamples/2, 0):]
	for _, sample := range last {
		mean += sample / float64(len(last))
	}
	return mean
}
