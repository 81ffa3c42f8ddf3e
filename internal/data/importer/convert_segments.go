package importer

import (
	"iter"
	"slices"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
)

// segment is a value that holds for a half-open stretch of time, in Unix seconds.
type segment struct {
	from, until int64
	value       float64
}

func (s segment) seconds() int64 { return s.until - s.from }

// energy yields a channel's kWh, oldest first. What happened to a counter is added to events.
func (c *channel) energy(events *counterEvents) iter.Seq[segment] {
	if c.cumulative {
		return c.counterAdvances(events)
	}
	return func(yield func(segment) bool) {
		for s := range c.segments() {
			if c.unit.Quantity == parse.Power {
				hours := float64(s.seconds()) / hourSeconds
				s.value *= hours
			}
			if c.isNegated() {
				s.value = -s.value
			}
			if !yield(s) {
				return
			}
		}
	}
}

// stepsAround is the four steps between rows that are nearest to one row, oldest first. A step
// beyond the channel's first or last row is 0.
type stepsAround struct{ secondBefore, before, after, secondAfter int64 }

// own returns the step that the row's interval lies in, and the two steps beside that one.
func (s stepsAround) own(timesAreEnds bool) (step, previous, next int64) {
	if timesAreEnds {
		return s.before, s.secondBefore, s.after
	}
	return s.after, s.before, s.secondAfter
}

// segments yields each row with its stretch of time. What lies between two segments is a gap.
func (c *channel) segments() iter.Seq[segment] {
	return func(yield func(segment) bool) {
		interval := c.mainInterval()
		var steps stepsAround
		for rows := range windows(c.intervalRows(), 3) {
			steps = stepsAround{secondBefore: steps.before, before: steps.after, after: stepAt(rows, 0), secondAfter: stepAt(rows, 1)}
			r := rows[0]
			var seconds int64
			seconds, interval = c.rowSeconds(int64(r.Seconds), steps, interval)
			s := segment{from: r.Unix, until: r.Unix + seconds, value: r.Value}
			if c.timesAreEnds {
				s = segment{from: r.Unix - seconds, until: r.Unix, value: r.Value}
			}
			if !yield(s) {
				return
			}
		}
	}
}

// intervalRows yields a channel's rows, but not the empty ones between sparse values.
func (c *channel) intervalRows() iter.Seq[spool.Record] {
	if c.isSparse {
		return c.knownRows
	}
	return c.uniqueRows(nil)
}

// rowSeconds returns the length of a row, and the interval in force from then on. A row lasts for
// its stated length or for the interval in force, but never beyond its step.
func (c *channel) rowSeconds(stated int64, steps stepsAround, interval int64) (seconds, newInterval int64) {
	step, previous, next := steps.own(c.timesAreEnds)
	if step == 0 { // the row at the open end takes after its neighbour
		neighbour := max(steps.before, steps.after)
		if c.hasInterval(neighbour) {
			interval = nominalSeconds(neighbour)
		}
		if stated > 0 {
			return stated, interval
		}
		return interval, interval
	}
	if stated > 0 {
		return min(stated, step), interval
	}
	isShortIrregularStep := c.spacing == irregularSpacing && step <= max(4*interval, hourSeconds)
	if isShortIrregularStep || nominalSeconds(step) == interval {
		return step, interval
	}
	changesInterval := c.hasInterval(step) && (step == previous || step == next)
	if changesInterval {
		return step, nominalSeconds(step)
	}
	return min(interval, step), interval
}

// stepAt is the time from row i to the next, or 0 if there is no next.
func stepAt(rows []spool.Record, i int) int64 {
	if i+1 >= len(rows) {
		return 0
	}
	return rows[i+1].Unix - rows[i].Unix
}

// windows yields each record with those that follow it, up to size records in all.
func windows(records iter.Seq[spool.Record], size int) iter.Seq[[]spool.Record] {
	return func(yield func([]spool.Record) bool) {
		window := make([]spool.Record, 0, size)
		for r := range records {
			window = append(window, r)
			if len(window) < size {
				continue
			}
			if !yield(window) {
				return
			}
			window = slices.Delete(window, 0, 1)
		}
		for i := range window {
			if !yield(window[i:]) {
				return
			}
		}
	}
}
