package parse

import (
	"math"
	"time"
)

// Resolver turns the wall-clock times of one zone into instants.
type Resolver struct {
	Zone *time.Location

	// Between these wall times the offset is known to hold, which spares most rows a look-up.
	cachedFrom, cachedUntil int64
	cachedOffset            int64
}

// Instants returns the Unix times that a wall time, as from [Stamp.Wall], can mean. The two differ
// where a clock change repeats the time, and exists is false where one skips it.
func (r *Resolver) Instants(wall int64) (earlier, later int64, exists bool) {
	if r.cachedFrom <= wall && wall < r.cachedUntil {
		unix := wall - r.cachedOffset
		return unix, unix, true
	}
	// The offset is either that of the day before or that of the day after.
	for _, shift := range []int64{-DaySeconds, DaySeconds} {
		_, offset := time.Unix(wall+shift, 0).In(r.Zone).Zone()
		instant := time.Unix(wall-int64(offset), 0).In(r.Zone)
		_, offsetInForce := instant.Zone()
		if offsetInForce != offset {
			continue
		}
		later = instant.Unix()
		if !exists {
			earlier = later
			exists = true
		}
		r.cacheOffsetAt(instant)
	}
	return earlier, later, exists
}

func (r *Resolver) cacheOffsetAt(instant time.Time) {
	_, offset := instant.Zone()
	start, end := instant.ZoneBounds()
	r.cachedOffset = int64(offset)
	r.cachedFrom = start.Unix() + DaySeconds
	r.cachedUntil = end.Unix() - DaySeconds
	if end.IsZero() {
		r.cachedUntil = math.MaxInt64
	}
}

// Resolve is like [Resolver.Instants] for a stamp and its wall time, but uses the stamp's own
// offset if it has one.
func (r *Resolver) Resolve(s Stamp, wall int64) (earlier, later int64, exists bool) {
	if s.HasOffset {
		unix := wall - int64(s.OffsetSeconds)
		return unix, unix, true
	}
	return r.Instants(wall)
}

// ClockChange is a change of a zone's offset from UTC.
type ClockChange struct {
	// Unix is the moment of the change.
	Unix int64
	// OldOffset and NewOffset are in seconds ahead of UTC.
	OldOffset, NewOffset int64
}

// ChangeNear returns the clock change whose skipped or repeated times are at most some seconds
// from a wall time. It reports false if there is none. The margin must be a few hours at most.
func (r *Resolver) ChangeNear(wall, marginSeconds int64) (ClockChange, bool) {
	if r.cachedFrom <= wall && wall < r.cachedUntil {
		return ClockChange{}, false
	}
	dayBefore := time.Unix(wall-DaySeconds, 0).In(r.Zone)
	_, end := dayBefore.ZoneBounds()
	_, oldOffset := dayBefore.Zone()
	_, newOffset := end.Zone()
	if end.IsZero() || oldOffset == newOffset {
		return ClockChange{}, false
	}
	change := ClockChange{Unix: end.Unix(), OldOffset: int64(oldOffset), NewOffset: int64(newOffset)}
	from := change.Unix + min(change.OldOffset, change.NewOffset) - marginSeconds
	until := change.Unix + max(change.OldOffset, change.NewOffset) + marginSeconds
	return change, from <= wall && wall <= until
}
