package importer

import (
	"iter"
	"math"
	"time"

	"essd/internal/data/parse"
)

// grid is a run of equal intervals. Those of a day follow the calendar.
type grid struct {
	anchor, seconds int64
	zone            *time.Location
}

// slotAt gives the interval in which a time lies.
func (g grid) slotAt(unix int64) (from, until int64) {
	if g.seconds != parse.DaySeconds {
		from = unix - ((unix-g.anchor)%g.seconds+g.seconds)%g.seconds
		return from, from + g.seconds
	}
	anchor := time.Unix(g.anchor, 0).In(g.zone)
	days := int((unix-g.anchor)/g.seconds) + 1
	for anchor.AddDate(0, 0, days).Unix() > unix {
		days--
	}
	return anchor.AddDate(0, 0, days).Unix(), anchor.AddDate(0, 0, days+1).Unix()
}

// resample spreads energy evenly over its time, and sums it by interval. An interval with a hole is
// unknown, except that the first and the last keep the energy of their measured part.
func (g grid) resample(energy iter.Seq[segment]) iter.Seq[segment] {
	return func(yield func(segment) bool) {
		var slot segment
		var reached int64
		started := false
		isHole := func(until int64) bool { return until-reached > g.seconds/10 } // less is a logger's jitter
		for s := range energy {
			for at := s.from; at < s.until; at = reached {
				if started && isHole(min(at, slot.until)) {
					slot.value = math.NaN()
				}
				if !started || at >= slot.until {
					if started && !yield(slot) {
						return
					}
					slot.from, slot.until = g.slotAt(at)
					if slot.value, reached = 0, slot.from; started && isHole(at) {
						slot.value = math.NaN()
					}
					started = true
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

// cell is what one of several channels has at a time.
type cell struct {
	present bool
	value   float64
}

func (c cell) known() bool { return c.present && !math.IsNaN(c.value) }

// align gives every stretch at which any of several channels starts one, with a cell for each.
func align(channels []iter.Seq[segment]) iter.Seq2[segment, []cell] {
	return func(yield func(segment, []cell) bool) {
		type cursor struct {
			next func() (segment, bool)
			head segment
			more bool
		}
		cursors, cells := make([]cursor, len(channels)), make([]cell, len(channels))
		for i, segments := range channels {
			next, stop := iter.Pull(segments)
			defer stop()
			cursors[i].next = next
			cursors[i].head, cursors[i].more = next()
		}
		for {
			first := segment{from: math.MaxInt64}
			for _, c := range cursors {
				if c.more && c.head.from < first.from {
					first = c.head
				}
			}
			if first.from == math.MaxInt64 {
				return
			}
			for i := range cursors {
				c := &cursors[i]
				if cells[i] = (cell{c.more && c.head.from == first.from, c.head.value}); cells[i].present {
					c.head, c.more = c.next()
				}
			}
			if !yield(first, cells) {
				return
			}
		}
	}
}
