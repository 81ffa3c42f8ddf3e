// Package curtail turns solar inverters down while a site would otherwise export more than it should.
//
// Start with [Limiter]. In each tick the daemon calls [Limiter.Read] before it asks the controller,
// and [Limiter.Limit] with the decision. The controller says how much may be exported and what the
// batteries take. The panels may give that and the site's load, and are held back from the rest.
package curtail

import (
	"errors"
	"fmt"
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
	// total is that of the inverters that answered at the last Read.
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

// limit is a limit on all panels together.
type limit struct {
	maxW  float64
	cause controller.Limit
	// freeW is what the panels gave when they were last not held back.
	freeW float64
	// boundAt is when their output was last at the limit, and at the time of the last tick.
	boundAt, at time.Time
}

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
	return max(min(stepShare*l.total.ratedW, l.total.ratedW-l.total.solarW), 0)
}

// binds says whether the panels give about all that they may.
func (l *Limiter) binds() bool {
	return l.limit != nil && l.total.solarW >= max(l.limit.maxW-l.total.marginW(), l.total.leastW()/2)
}

// Limit sets, renews or lifts the inverters' limits. It gives an estimate of the energy that the
// panels have been kept from giving since the last tick.
func (l *Limiter) Limit(n Need) (curtailedWh float64) {
	now := l.Now()
	l.wanted = n.Export.Holds()
	curtailedWh = l.count(now)
	wasLimited := l.limit != nil
	if l.wanted && l.total.ratedW > 0 {
		l.decide(n, now)
	} else {
		l.limit, l.load = nil, grossLoad{}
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

// count takes the sun to have stayed as it was when the panels were last free.
func (l *Limiter) count(now time.Time) (curtailedWh float64) {
	if l.limit == nil || l.total.ratedW == 0 {
		return 0
	}
	since := now.Sub(l.limit.at)
	l.limit.at = now
	if l.binds() {
		l.limit.boundAt = now
	} else if now.Sub(l.limit.boundAt) >= liftAfter/2 { // a briefer dip may be the inverter's own doing
		l.limit.freeW = l.total.solarW
	}
	l.limit.freeW = max(l.limit.freeW, l.total.solarW)
	if since < 0 || since > longestGap {
		return 0
	}
	return (l.limit.freeW - l.total.solarW) * since.Hours()
}

// decide lowers the limit only while the site exports too much. Otherwise the limit would follow
// the output down behind every cloud, and hold the panels there.
//
// The balance is: export = solar power - load - the batteries' charge. So the panels may give the
// export limit plus the load plus that charge.
func (l *Limiter) decide(n Need, now time.Time) {
	if n.LoadUnknown && n.Export.Cause == controller.LimitNegativePrice && l.binds() {
		return // only money is at stake, and the last limit is the best guess
	}
	if n.LoadUnknown && n.Export.Cause != controller.LimitNegativePrice { // a grid limit must hold even with no load at all
		l.load = grossLoad{}
		n.NetW, n.BehindMetersW = -l.total.solarW, 0
	}
	var batteriesW float64
	for _, w := range n.BatteryW {
		batteriesW += w
	}
	loadW := l.load.estimate(n.NetW-n.BehindMetersW, l.total.solarW+n.BehindMetersW, n.Lag, now)
	// Discharge does not count: solar power should take its place, and not yield to it.
	roomW := 1e3*n.Export.KW + max(-batteriesW, 0)
	allowedW := max(loadW+roomW, l.total.leastW())
	// A hybrid whose cells have just filled may have turned its panels down already.
	if l.total.solarW >= l.peakW || now.Sub(l.peakAt).Abs() > liftAfter {
		l.peakW, l.peakAt = l.total.solarW, now
	}
	excessW := -n.NetW - roomW
	switch tooMuch := excessW > l.total.marginW()/4 && allowedW < l.total.solarW; {
	case tooMuch && l.limit == nil:
		l.limit = &limit{maxW: allowedW, freeW: l.peakW, boundAt: now, at: now}
	case tooMuch:
		l.limit.maxW = allowedW
	case l.limit == nil:
		return
	case now.Sub(l.limit.boundAt).Abs() >= liftAfter || allowedW >= l.total.ratedW:
		l.limit = nil
		return
	default:
		l.limit.maxW = max(l.limit.maxW, allowedW)
	}
	l.limit.cause = n.Export.Cause
}

// shareW is the AC output that an inverter may have. The limit is shared by present output, so that
// an array in the shade does not waste a part of it, and a little by rating, so that one can start.
func (l *Limiter) shareW(i *inverter, n Need) float64 {
	if !i.usable() {
		return 0
	}
	weight := (i.solarW() + startShare*i.reading.RatedW) / (l.total.solarW + startShare*l.total.ratedW)
	outputW := weight * l.limit.maxW
	if i.Battery != NoBattery {
		outputW += n.BatteryW[i.Battery]
	}
	return max(outputW, 0)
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

// Status is the limiter at the last tick.
type Status struct {
	// LimitW is the most that the panels may give together, and Cause why. LimitW is nil while they are free.
	LimitW *float64 `json:"limit_w"`
	Cause  string   `json:"cause,omitempty"`
	// HeldBackW is an estimate, which takes the sun to be as it was when the panels were last free.
	HeldBackW float64 `json:"held_back_w"`
	// Errors say which inverters cannot be limited, and why. Risk names one whose limit has no time-out.
	Errors []string `json:"errors,omitempty"`
	Risk   string   `json:"-"`
}

// Status gives the limiter as of the last [Limiter.Limit].
func (l *Limiter) Status() (s Status) {
	if l.limit != nil {
		s.LimitW, s.Cause = new(l.limit.maxW), string(l.limit.cause)
	}
	if l.binds() {
		s.HeldBackW = max(l.limit.freeW-l.total.solarW, 0)
	}
	for _, i := range l.inverters {
		err := i.problem()
		plainBattery := i.Battery != NoBattery && errors.Is(err, drivers.ErrCannotCurtail) && l.CanLimit()
		if err != nil && l.wanted && !plainBattery {
			s.Errors = append(s.Errors, fmt.Sprintf("%s: %s", i.Name, err))
		}
		if i.mode == modeLimited && i.usable() && i.reading.KeepsLimit == 0 {
			s.Risk = i.Name + " has no time-out for its limit: if the gateway fails, its solar power stays turned down"
		}
	}
	return s
}

// Close lifts the limits and drops the connections. An inverter that cannot be reached is logged:
// its own time-out lifts the limit.
func (l *Limiter) Close() {
	l.each(func(i *inverter) {
		if err := i.close(); err != nil && !errors.Is(err, drivers.ErrCannotCurtail) {
			l.Log.Error().Err(err).Str("inverter", i.Name).Msg("could not lift the limit on solar power; the inverter's own time-out, if it has one, will")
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
