package battery

import (
	"math"
	"time"

	"essd/controller"
)

const (
	// A limit that was seen is planned on for seenHold, and has faded after seenFade. If it has not
	// been seen again by then, it is forgotten.
	seenHold, seenFade = 3 * time.Hour, 6 * time.Hour
	// A limit that is reported is planned on for as long as it has lasted already, within these
	// bounds. It then fades over reportedFade.
	minReportedHold, maxReportedHold, reportedFade = 6 * time.Hour, 24 * time.Hour, 6 * time.Hour
	// briefHold is for a limit that goes with the state of charge or the sun. It fades over as long again.
	briefHold = time.Hour
	// probeShare is the part of its limit that a battery is asked for on top.
	probeShare = 0.25
)

// side is what a battery can do in one direction. All its powers are magnitudes.
type side struct {
	ratedW float64
	// reportedW is the device's own limit at the last reading, or the rating.
	reportedW float64
	lasting   lastingLimit
	// seen is nil unless the device has given less than it was told.
	seen *seenLimit
}

// limitW is the least of the rating, the reported limit and the one that was seen.
func (s *side) limitW() float64 {
	if s.seen == nil {
		return s.reportedW
	}
	return min(s.reportedW, s.seen.powerW)
}

// probeW is how much more than its limit the battery may be asked for. A limit that the device
// reports is never exceeded.
func (s *side) probeW() float64 {
	if s.seen == nil {
		return 0
	}
	return max(min(s.seen.askW, s.reportedW)-s.limitW(), 0)
}

// expected is the limit that plans should count on: the lower of the two that last.
func (s *side) expected(now time.Time, noiseW float64) controller.ExpectedLimit {
	if s.seen != nil && s.seen.powerW < s.lasting.powerW-noiseW {
		return controller.ExpectedLimit{KW: s.seen.powerW / 1e3, HoldsUntil: s.seen.at.Add(seenHold), FadedBy: s.seen.at.Add(seenFade)}
	}
	return s.lasting.expected(now, s.ratedW)
}

func brief(limitW float64, now time.Time) controller.ExpectedLimit {
	return controller.ExpectedLimit{KW: limitW / 1e3, HoldsUntil: now.Add(briefHold), FadedBy: now.Add(2 * briefHold)}
}

// seenLimit is a limit that no register shows.
type seenLimit struct {
	// powerW is what the device gives, and askW what it is asked for while more is wanted.
	powerW, askW float64
	// It last fell short at a time and a state of charge.
	at  time.Time
	soc float64
	// When it first fell short, it gave firstPart of a command of firstAskedW.
	firstAskedW, firstPart float64
	// proportional means that it gives that part of smaller commands too.
	proportional bool
}

// fellShort records a steady power below the command as the seen limit.
func (s *side) fellShort(askedW, givenW, soc float64, sc scale, now time.Time) {
	if givenW <= sc.noiseW {
		givenW = 0
	}
	if s.seen == nil {
		s.seen = &seenLimit{firstAskedW: askedW, firstPart: givenW / askedW}
	}
	l := s.seen
	// A device that has one of its modules off may give a fixed part of any command. Asking that
	// one for little more than it gives would make it give ever less.
	samePart := givenW > 0 && math.Abs(givenW/askedW-l.firstPart) < gainError
	l.proportional = samePart && (l.proportional || askedW < 0.9*l.firstAskedW)
	l.powerW = givenW
	l.soc = soc
	l.at = now
	l.askW = givenW + max(probeShare*givenW, sc.stepW)
	if l.proportional {
		l.askW = s.ratedW
	}
}

// gave raises the limit that was seen, if the device has just given more. While it gives all that
// it is asked for, each probe doubles its power.
func (s *side) gave(givenW float64, sc scale) {
	l := s.seen
	if l == nil || givenW <= l.powerW+sc.noiseW {
		return
	}
	if givenW >= s.reportedW*(1-gainError)-sc.noiseW {
		s.seen = nil
		return
	}
	share := probeShare
	if givenW >= l.askW*(1-gainError) {
		share = 1
	}
	l.powerW = givenW
	l.askW = max(l.askW, givenW+max(share*givenW, sc.stepW))
}

// lastingLimit is a reported limit without its glitches.
type lastingLimit struct {
	powerW float64
	// known is false before the first reading.
	known bool
	// since is when it fell under the rating.
	since time.Time
	// lowerSince is zero unless the readings have been lower since then, with lowerW the highest of them.
	lowerSince time.Time
	lowerW     float64
}

// observeLasting takes the reported limit. At the end of the battery's range in this direction, the
// lasting limit only rises, unless there is none yet and the device reports one that is not zero.
func (s *side) observeLasting(atEnd bool, noiseW float64, now time.Time) {
	l := &s.lasting
	switch {
	case !l.known && (!atEnd || s.reportedW > noiseW):
		*l = lastingLimit{powerW: s.reportedW, known: true, since: now}
	case l.known && (!atEnd || s.reportedW > l.powerW):
		l.observe(s.reportedW, s.ratedW, now)
	}
}

func (l *lastingLimit) observe(reportedW, ratedW float64, now time.Time) {
	if l.powerW >= ratedW {
		l.since = now
	}
	switch {
	case reportedW >= l.powerW:
		l.powerW = reportedW
		l.lowerSince = time.Time{}
	case l.lowerSince.IsZero():
		l.lowerW, l.lowerSince = reportedW, now
	case now.Sub(l.lowerSince) >= confirmTime:
		l.powerW = max(l.lowerW, reportedW)
		l.lowerSince = time.Time{}
	default:
		l.lowerW = max(l.lowerW, reportedW)
	}
}

func (l *lastingLimit) expected(now time.Time, ratedW float64) controller.ExpectedLimit {
	if l.powerW >= ratedW*(1-gainError) {
		return controller.ExpectedLimit{}
	}
	hold := min(max(now.Sub(l.since), minReportedHold), maxReportedHold)
	if l.powerW == 0 { // it may go with the state of charge, which a plan for a day without power would never change
		hold = minReportedHold
	}
	holdsUntil := now.Add(hold)
	return controller.ExpectedLimit{KW: l.powerW / 1e3, HoldsUntil: holdsUntil, FadedBy: holdsUntil.Add(reportedFade)}
}
