// Package curtail turns solar inverters down while a site would otherwise export more than it should.
//
// Start with [Limiter]. In each tick the daemon calls [Limiter.Read] before it asks the controller,
// and [Limiter.Limit] with the decision. The controller says how much may be exported and what the
// batteries take. The panels may give that and the site's load, and are held back from the rest.
//
// limit.go works the limit out, load.go estimates the load for it, and inverter.go calls one device.
//
// A limit is never under 0.2% of the rating or one step of the device, so that the limiter can see the sun go.
// No inverter says what its panels could have given. The curtailed energy is therefore an estimate, which takes
// the sun to stay as it was when the panels were last free.
package curtail

import (
	"errors"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/drivers"
)

const (
	// marginShare is the part of the inverters' rating within which their output counts as at its limit.
	marginShare = 0.02
	// stepShare is the part of their rating that the batteries are offered in one tick, while output
	// is at its limit. Nobody knows how much more the panels could give until they are asked.
	stepShare = 0.1
	// leastShare is the part of their rating that the inverters may always give.
	leastShare = 0.002
	// startShare is the part of its rating that counts for an inverter on top of its output, when the limit is shared.
	startShare = 0.005
	// liftAfter is how long the output must stay under a limit for that to be lifted.
	liftAfter = 30 * time.Second
	// longestGap is the longest time between two ticks over which energy is counted.
	longestGap = time.Hour
)

// Inverter is a solar or hybrid inverter whose output can be limited.
type Inverter struct {
	Name   string
	Device drivers.Curtailer
	// Battery is the place of a hybrid's battery in the site, or [NoBattery].
	Battery int
	// RangeW is the most that it can plausibly be rated at. Zero allows any rating.
	RangeW float64
}

// NoBattery marks an inverter that has only panels.
const NoBattery = -1

// Options is what a [Limiter] needs.
type Options struct {
	Inverters []Inverter
	// Observe makes the limiter work its limits out and never write them.
	Observe bool
	// Timeout is how long, in real time, a tick waits for one call to an inverter.
	Timeout time.Duration
	Now     func() time.Time
	Log     zerolog.Logger
}

// Need is what one decision asks of the inverters.
type Need struct {
	// Export is the limit to keep. Without one, the inverters' limits are lifted.
	Export controller.ExportLimit
	// NetW is the site's load by its meters: without the batteries, and less all solar power.
	NetW float64
	// LoadUnknown means that a meter which should show solar power is silent, so NetW is no guide.
	LoadUnknown bool
	// BehindMetersW is the batteries' power that was taken out of the meters' readings to give NetW.
	BehindMetersW float64
	// Lag is the most by which those readings can trail the truth.
	Lag time.Duration
	// BatteryW is what each battery is expected to give, positive when discharging.
	BatteryW []float64
}

// Limiter owns a site's inverters. It is not safe for concurrent use.
type Limiter struct {
	Options
	inverters []*inverter
	// wanted means that the next decision may have an export limit, so the inverters are worth reading.
	wanted bool
	// total adds up the inverters that answered at the last Read.
	total total
	load  grossLoad
	// peakW is the most that the panels have given lately, at peakAt.
	peakW  float64
	peakAt time.Time
	// limit is nil unless the panels are limited.
	limit *limit
}

// total adds up some inverters.
type total struct{ solarW, ratedW, stepW float64 }

// leastW is the lowest limit. Under it the panels would give nothing, and nothing would show when the sun has gone.
func (t total) leastW() float64 { return max(leastShare*t.ratedW, 1.001*t.stepW) }

func (t total) marginW() float64 { return marginShare*t.ratedW + t.stepW }

// New makes a limiter. It does not touch the inverters yet.
func New(o Options) *Limiter {
	l := &Limiter{Options: o, wanted: true}
	log := o.Log.Sample(&zerolog.BurstSampler{Burst: 1, Period: time.Minute})
	for _, given := range o.Inverters {
		i := &inverter{Inverter: given, mode: modeUnknown, now: o.Now, observe: o.Observe, log: log}
		i.worker.Timeout = o.Timeout
		l.inverters = append(l.inverters, i)
	}
	return l
}

// Read reads the inverters, if an export limit holds. It gives the solar power that the controller
// should count as held back, so that the batteries absorb before the panels yield.
func (l *Limiter) Read() (heldBackW float64) {
	l.total = total{}
	if !l.wanted {
		return 0
	}
	l.each((*inverter).read)
	for _, i := range l.inverters {
		if i.usable() {
			l.total.solarW += i.solarW()
			l.total.ratedW += i.reading.RatedW
			l.total.stepW += i.reading.StepW
		}
	}
	if l.Observe || !l.binds() {
		return 0
	}
	unusedW := l.total.ratedW - l.total.solarW
	return max(min(stepShare*l.total.ratedW, unusedW), 0)
}

// Limit sets, renews or lifts the inverters' limits. It gives an estimate of the energy that the
// panels have been kept from giving since the last tick.
func (l *Limiter) Limit(n Need) (curtailedWh float64) {
	now := l.Now()
	l.wanted = n.Export.Holds()
	curtailedWh = l.countCurtailed(now)
	wasLimited := l.limit != nil
	if l.wanted && l.total.ratedW > 0 {
		l.decide(n, now)
	} else {
		l.limit = nil
		l.load = grossLoad{}
	}
	if l.limit == nil {
		if wasLimited {
			l.Log.Info().Msg("solar power is no longer limited")
		}
		l.each((*inverter).lift)
		return curtailedWh
	}
	if !wasLimited {
		l.Log.Info().Str("cause", string(l.limit.cause)).Float64("max_w", l.limit.maxW).Msg("limiting solar power")
	}
	l.each(func(i *inverter) { i.limit(l.shareW(i, n)) })
	return curtailedWh
}

// CanLimit says whether any inverter with panels answered at the last [Limiter.Read].
func (l *Limiter) CanLimit() bool { return l.total.ratedW > 0 }

// Limits says whether the AC output of a battery's inverter may be limited.
func (l *Limiter) Limits(battery int) bool {
	for _, i := range l.inverters {
		if i.Battery == battery && i.mode == modeLimited {
			return true
		}
	}
	return false
}

// Close lifts the limits and drops the connections. An inverter that cannot be reached is logged:
// its own time-out lifts the limit.
func (l *Limiter) Close() {
	l.each(func(i *inverter) {
		err := i.close()
		if err != nil && !errors.Is(err, drivers.ErrCannotCurtail) {
			l.Log.Error().Err(err).Str("inverter", i.Name).
				Msg("could not lift the limit on solar power; the inverter's own time-out, if it has one, will")
		}
	})
}

// each does a job for all inverters at once, so that those that do not answer cost one wait in all.
func (l *Limiter) each(job func(*inverter)) {
	var jobs sync.WaitGroup
	for _, i := range l.inverters {
		jobs.Go(func() { job(i) })
	}
	jobs.Wait()
}
