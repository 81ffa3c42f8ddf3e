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
	// reached means that the power settled on the command, and after is how soon it first came near.
	reached bool
	after   time.Duration
	// powerW and gridW are means of the last samples. gridW is nil unless a grid meter gave every sample.
	powerW float64
	gridW  *float64
	last   drivers.Reading
}

// hold repeats a command until the device has settled on it, or has had its time.
func (t *test) hold(ctx context.Context, doing string, powerW float64) (r response, err error) {
	t.Announce(fmt.Sprintf("%s: %.0f W", doing, powerW))
	var powersW, gridsW []float64
	toleranceW := toleranceShare * t.PowerW
	nearInARow := 0
	began := t.Now()
	for nearInARow < steadySamples && t.Now().Sub(began) < settleTime {
		r.last, err = t.sample(ctx, powerW)
		if err != nil {
			return response{}, err
		}
		measuredW := *r.last.PowerW
		if t.underControl && math.Abs(measuredW) > runawayFactor*t.PowerW {
			return response{}, fmt.Errorf("told %.0f W, it gave %.0f W; the command or the reading has another unit", powerW, measuredW)
		}
		if math.Abs(measuredW-powerW) > toleranceW {
			nearInARow = 0
		} else {
			nearInARow++
		}
		if nearInARow == 1 {
			r.after = t.Now().Sub(began)
		}
		powersW = append(powersW, measuredW)
		if gridW := t.readGridW(); gridW != nil {
			gridsW = append(gridsW, *gridW)
		}
	}
	r.reached = nearInARow == steadySamples
	r.powerW = meanOfLast(powersW)
	if len(gridsW) == len(powersW) {
		r.gridW = new(meanOfLast(gridsW))
	}
	return r, nil
}

// sample commands a power, waits a moment, and reads the device.
func (t *test) sample(ctx context.Context, powerW float64) (drivers.Reading, error) {
	if err := t.Device.SetPower(powerW); err != nil {
		return drivers.Reading{}, err
	}
	if err := t.Wait(ctx, sampleEvery); err != nil {
		return drivers.Reading{}, err
	}
	return t.read()
}

// readGridW gives the grid meter's power, or nil if there is no meter or no reading.
func (t *test) readGridW() *float64 {
	if t.Grid == nil {
		return nil
	}
	reading, err := t.Grid.Read()
	if err != nil {
		return nil
	}
	return reading.PowerW
}

// meanOfLast leaves out the first steady samples, which may still be on the ramp.
func meanOfLast(samples []float64) (mean float64) {
	last := samples[max(len(samples)-steadySamples/2, 0):]
	for _, sample := range last {
		mean += sample / float64(len(last))
	}
	return mean
}
