package battery

import (
	"fmt"
	"math"
	"time"
)

// A device that does not obey is released, and tried again after a pause that doubles.
const firstPause, longestPause = 10 * time.Second, 15 * time.Minute

// suspension is the record of a device that has not obeyed. The zero value is a device that has.
type suspension struct {
	// alarm stands until the device has been seen to obey again.
	alarm string
	// offence is what it did, and pause how long it was then released for.
	offence verdict
	pause   time.Duration
	until   time.Time
	// persisted means that it went on with the offence after it was released, so that had a cause of its own.
	persisted bool
	// obeyingSince is zero unless it has followed its commands without a break since then.
	obeyingSince time.Time
}

func (s *suspension) begin(v verdict, now time.Time) {
	pause := min(max(2*s.pause, firstPause), longestPause)
	*s = suspension{offence: v, pause: pause, until: now.Add(pause)}
	givenW := v.givenW + 0 // or a negative zero would be printed as -0
	s.alarm = fmt.Sprintf("the device gave %.0f W for a command of %.0f W; it is released for %s and then tried again", givenW, v.askedW, pause)
}

// holds says whether the device is to be left alone for now.
func (s *suspension) holds(now time.Time) bool { return s.alarm != "" && now.Before(s.until) }

// onTrial says whether the device has moved against its command, and has not been seen to obey since.
func (s *suspension) onTrial() bool { return s.alarm != "" && s.offence.kind == disobeys }

// observeReleased ends the pause early once a charge of the device's own, such as one that rescues
// its cells, is over.
func (s *suspension) observeReleased(powerW, toleranceW float64, now time.Time) {
	releasedAt := s.until.Add(-s.pause)
	settled := now.Sub(releasedAt) >= responseTime
	wasCharging := s.offence.givenW < -toleranceW
	if !s.holds(now) || !settled || !wasCharging {
		return
	}
	if powerW < -toleranceW {
		s.persisted = true
	} else if s.persisted {
		s.until = now
	}
}

// observeControlled ends the alarm once the device obeys. Resting on command proves that only of a
// device whose offence was to move.
func (s *suspension) observeControlled(v verdict, noiseW float64, now time.Time) {
	if s.alarm == "" || s.holds(now) {
		return
	}
	switch {
	case v.kind != follows && v.kind != fallsShort:
		s.obeyingSince = time.Time{}
	case math.Abs(v.givenW) > noiseW && v.givenW*v.askedW > 0:
		*s = suspension{}
	case s.offence.kind != disobeys:
		// It rests, as it did when it gave nothing.
	case s.obeyingSince.IsZero():
		s.obeyingSince = now
	case now.Sub(s.obeyingSince) >= confirmTime:
		s.alarm = "" // the pause is kept, in case it runs against the next command too
	}
}
