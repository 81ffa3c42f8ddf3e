package curtail

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/rs/zerolog"

	"essd/drivers"
	"essd/internal/daemon/worker"
)

const (
	// An inverter that fails twice is left alone for failedPause, since many sleep at night. One that has
	// no panels or no limit is left alone for unfitPause.
	failedPause, unfitPause = 10 * time.Second, 10 * time.Minute
	// readingLasts is how long the last reading serves while an inverter is slow or fails.
	readingLasts = 30 * time.Second
	// solarFactor, times an inverter's rating, is more than its panels can give. The rating may be
	// a setting far below the hardware's, and a hybrid's panels also feed its battery.
	solarFactor = 5
)

// mode is what an inverter has last been asked to be.
type mode int

const (
	// modeUnknown is the mode at a start: an earlier run may have left a limit behind.
	modeUnknown mode = iota
	// modeLimited holds from the moment that a limit is sent, and modeFree once a lift is acknowledged.
	modeLimited
	modeFree
)

type callKind int

const (
	readCall callKind = iota
	limitCall
	liftCall
)

// answer is the result of a call.
type answer struct {
	kind    callKind
	reading drivers.SolarReading
	err     error
}

// inverter makes the calls to one device. With a slow one, reads and writes take turns over the ticks.
type inverter struct {
	Inverter
	now     func() time.Time
	observe bool
	log     zerolog.Logger
	worker  worker.Worker[answer]

	mode    mode
	reading drivers.SolarReading
	readAt  time.Time
	// The last read and the last write have these errors. No call is made for pause after failedAt.
	readError, writeError error
	failedAt              time.Time
	pause                 time.Duration
}

// usable reports whether the inverter has a recent reading of its solar power.
func (i *inverter) usable() bool {
	return i.reading.SolarW != nil && i.now().Sub(i.readAt).Abs() <= readingLasts
}

func (i *inverter) solarW() float64 { return max(*i.reading.SolarW, 0) }

// problem is why the inverter cannot be limited, or nil.
func (i *inverter) problem() error {
	if i.readError == nil && !i.readAt.IsZero() && i.reading.SolarW == nil {
		return errors.New("it does not report its solar power")
	}
	return cmp.Or(i.readError, i.writeError)
}

func (i *inverter) read() {
	a, ready := i.worker.Collect()
	if ready {
		i.take(a)
	}
	if ready && a.kind == readCall {
		return
	}
	device := i.Device
	i.call(func() answer {
		reading, err := device.Read()
		return answer{readCall, reading, err}
	})
}

// limit leaves an inverter that cannot be read alone. Its time-out lifts any limit that it has.
func (i *inverter) limit(maxOutputW float64) {
	if i.observe || !i.usable() {
		return
	}
	i.mode = modeLimited
	device := i.Device
	i.call(func() answer { return answer{kind: limitCall, err: device.Limit(maxOutputW)} })
}

func (i *inverter) lift() {
	if i.observe || i.mode == modeFree {
		return
	}
	a, ready := i.worker.Collect()
	if ready {
		i.take(a)
	}
	if i.mode != modeFree {
		device := i.Device
		i.call(func() answer { return answer{kind: liftCall, err: device.Lift()} })
	}
}

// call makes a call unless another is under way or one has just failed.
func (i *inverter) call(do func() answer) {
	paused := i.now().Sub(i.failedAt).Abs() < i.pause
	if i.worker.Busy() || paused {
		return
	}
	a, ready := i.worker.Do(do)
	if ready {
		i.take(a)
	}
}

// take records an answer, and pauses an inverter that is unfit or has failed twice.
func (i *inverter) take(a answer) {
	failedBefore := i.readError != nil || i.writeError != nil
	switch {
	case errors.Is(a.err, drivers.ErrCannotCurtail):
		i.failedAt, i.pause = i.now(), unfitPause
	case a.err != nil && failedBefore:
		i.failedAt, i.pause = i.now(), failedPause
	}
	switch a.kind {
	case readCall:
		i.readError = a.err
		if a.err == nil {
			i.takeReading(a.reading)
		}
	case limitCall:
		i.writeError = a.err
	case liftCall:
		i.writeError = a.err
		if a.err == nil {
			i.mode = modeFree
		}
	}
}

// takeReading treats a reading that cannot be true like a read that has failed.
func (i *inverter) takeReading(r drivers.SolarReading) {
	switch {
	case i.RangeW > 0 && r.RatedW > i.RangeW:
		i.readError = fmt.Errorf("it reports a rating of %.1f kW, which cannot be true on this site", r.RatedW/1e3)
	case r.SolarW != nil && !(math.Abs(*r.SolarW) <= solarFactor*r.RatedW):
		i.readError = fmt.Errorf("it reports %.1f kW of solar power, which cannot be true at a rating of %.1f kW", *r.SolarW/1e3, r.RatedW/1e3)
	default:
		i.reading, i.readAt = r, i.now()
		return
	}
	i.log.Warn().Err(i.readError).Str("inverter", i.Name).Msg("left a reading out")
}

func (i *inverter) close() error {
	return i.worker.Finish(func() error {
		var err error
		if i.mode == modeLimited {
			err = i.Device.Lift()
		}
		return errors.Join(err, i.Device.Close())
	})
}
