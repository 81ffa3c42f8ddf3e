package counter

import (
	"time"

	"essd/internal/data/instant"
)

const (
	// coarsestStepWh is what a counter may gain at once: many show whole kWh.
	coarsestStepWh = 1000
	// confirmTime outlasts late messages and most glitches.
	confirmTime = 10 * time.Minute
	// enoughReadings make a series. Two are enough if they are confirmTime apart.
	enoughReadings = 3
	// racingLeaps is how many implausible rises in a row show a counter that outruns its meter's range.
	racingLeaps = 3
)

// plausible says whether a counter can gain so much in a time, at a power.
func plausible(wh float64, d time.Duration, powerW float64) bool {
	return wh <= coarsestStepWh+powerW*d.Hours()
}

// Run is a series of readings that agree with each other, and do not continue the counter.
type Run struct {
	FirstWh  float64   `json:"first_wh"`
	FirstAt  time.Time `json:"first_at"`
	LastWh   float64   `json:"last_wh"`
	LastAt   time.Time `json:"last_at"`
	Readings int       `json:"readings"`
	// From is since when the meter may have kept energy back.
	From time.Time `json:"from"`
	// Leaps counts the implausible rises that have led to the run, one after another.
	Leaps int `json:"leaps,omitempty"`
}

// extendRun adds a reading to the run, or starts a new run with it. The meter has shown no energy
// in either direction after stillSince.
func (c *Counter) extendRun(at time.Time, wh float64, stillSince time.Time, rules Rules) {
	r := c.Run
	rises := r != nil && wh >= r.LastWh && (wh > c.Wh) == (r.FirstWh > c.Wh)
	if rises && plausible(wh-r.LastWh, max(at.Sub(r.LastAt), 0), rules.MaxPowerW) {
		r.LastWh = wh
		r.LastAt = instant.Later(at, r.LastAt)
		r.Readings++
		return
	}
	c.Run = &Run{FirstWh: wh, FirstAt: at, LastWh: wh, LastAt: at, Readings: 1, From: c.keptBackSince(at, stillSince)}
	if rises && wh > c.Wh {
		c.Run.Leaps = r.Leaps + 1
		c.Run.From = r.From
	}
}

// keptBackSince is the earliest time that a leap may stand for. A frozen meter repeats its
// reading, and one that was cut off may send its backlog in a burst.
func (c *Counter) keptBackSince(at, stillSince time.Time) time.Time {
	const burst = 5 * time.Second
	since := c.At
	if !stillSince.IsZero() {
		since = instant.Earlier(since, stillSince)
	}
	if n := len(c.Jumps); n > 0 && at.Sub(c.Jumps[n-1].To) < burst {
		since = instant.Earlier(since, c.Jumps[n-1].From)
	}
	return since
}

func (r *Run) length() time.Duration { return r.LastAt.Sub(r.FirstAt) }

// hasLasted says whether the run is a series, and no shorter than a time.
func (r *Run) hasLasted(d time.Duration) bool {
	if r.length() >= confirmTime {
		return true
	}
	return r.Readings >= enoughReadings && r.length() >= d
}

// isCounting says whether the run behaves like a meter, and not like a value that is stuck.
func (r *Run) isCounting() bool { return r.Readings >= enoughReadings && r.LastWh > r.FirstWh }

// isIdle says whether the run has stood still for long, as a new meter's unused direction does.
func (r *Run) isIdle() bool { return r.LastWh == r.FirstWh && r.length() >= confirmTime }

// powerW is the mean power that the run shows.
func (r *Run) powerW() float64 {
	return (r.LastWh - r.FirstWh) / max(r.length(), time.Millisecond).Hours()
}

// contradicts says whether the run proves a higher reading wrong. Late messages lie below the
// newest too, but at their pace they reach it within confirmTime.
func (r *Run) contradicts(highWh float64) bool {
	const shortest = 15 * time.Second
	tooFarBehind := highWh-r.LastWh > r.powerW()*confirmTime.Hours()
	return r.length() >= confirmTime || (r.hasLasted(shortest) && tooFarBehind)
}

// IsRacing says whether the counter keeps rising faster than its meter's range allows. Its energy
// is counted once the mean power since the last accepted reading is within that range.
func (c *Counter) IsRacing() bool { return c.Run != nil && c.Run.Leaps >= racingLeaps }
