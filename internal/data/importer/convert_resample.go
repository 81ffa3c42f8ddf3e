package importer

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"time"

	"essd/internal/data/parse"
)

// grid is a run of equal intervals, of which one starts at anchor. Those of a day follow the calendar.
type grid struct {
	anchor, seconds int64
	zone            *time.Location
}

// gridFor returns the intervals onto which a household's channels must be resampled, or nil if
// their rows can be written as they are.
func (j *job) gridFor(h household) *grid {
	channels := h.channels()
	coarsest := slices.MaxFunc(channels, func(a, b *channel) int { return cmp.Compare(a.longestInterval(), b.longestInterval()) })
	g := &grid{anchor: coarsest.first.Unix, seconds: min(coarsest.longestInterval(), parse.DaySeconds), zone: j.outputZone()}
	if g.seconds == 0 {
		return nil
	}
	anyOffGrid := slices.ContainsFunc(channels, func(c *channel) bool {
		isShifted := g.seconds < parse.DaySeconds && (c.first.Unix-g.anchor)%g.seconds != 0
		return c.spacing != evenSpacing || c.longestInterval() != coarsest.longestInterval() || isShifted
	})
	anyCounter := slices.ContainsFunc(channels, func(c *channel) bool { return c.cumulative })
	if !anyOffGrid && !anyCounter {
		return nil
	}
	if anyOffGrid {
		j.note("%s: the rows are not all one interval apart, so their energy is spread or summed into intervals of %s",
			coarsest.file, formatDuration(g.seconds))
	}
	if coarsest.spacing != evenSpacing {
		year, month, day := time.Unix(g.anchor, 0).In(g.zone).Date()
		g.anchor = time.Date(year, month, day, 0, 0, 0, 0, g.zone).Unix()
	}
	return g
}

// slotAt returns the interval in which a time lies, with a value of zero.
func (g *grid) slotAt(unix int64) segment {
	if g.seconds != parse.DaySeconds {
		intoSlot := (unix - g.anchor) % g.seconds
		if intoSlot < 0 {
			intoSlot += g.seconds
		}
		from := unix - intoSlot
		return segment{from: from, until: from + g.seconds}
	}
	anchor := time.Unix(g.anchor, 0).In(g.zone)
	days := int((unix-g.anchor)/g.seconds) + 1 // one more, since a day may be short
	for anchor.AddDate(0, 0, days).Unix() > unix {
		days--
	}
	return segment{from: anchor.AddDate(0, 0, days).Unix(), until: anchor.AddDate(0, 0, days+1).Unix()}
}

// isHole reports whether a time without data is too long to be a logger's jitter.
func (g *grid) isHole(from, until int64) bool { return until-from > g.seconds/10 }

// resample spreads energy evenly over its time, and sums it by interval. An interval with a hole is
// unknown, except that the first and the last keep the energy of their measured part.
func (g *grid) resample(energy iter.Seq[segment]) iter.Seq[segment] {
	return func(yield func(segment) bool) {
		var slot segment  // the interval that is being summed
		var reached int64 // up to when energy has been summed
		started := false
		for s := range energy {
			for at := s.from; at < s.until; at = reached {
				if !started {
					slot = g.slotAt(at)
					reached = at
					started = true
				}
				if g.isHole(reached, min(at, slot.until)) {
					slot.value = math.NaN()
				}
				if at >= slot.until {
					if !yield(slot) {
						return
					}
					slot = g.slotAt(at)
					if g.isHole(slot.from, at) {
						slot.value = math.NaN()
					}
				}
				reached = min(s.until, slot.until)
				slot.value += s.value * float64(reached-at) / float64(s.seconds())
			}
		}
		if started {
			yield(slot)
		}
	}
}
