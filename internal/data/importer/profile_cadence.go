package importer

import (
	"cmp"
	"iter"
	"maps"
	"math"
	"slices"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
)

const (
	hourSeconds  = 3600
	monthSeconds = 30 * parse.DaySeconds
	// steadySteps equal steps in a row are an interval, since rows seldom go missing so evenly.
	steadySteps = 6
	// maxStepKinds bounds the memory for rows at irregular times.
	maxStepKinds = 1000
)

// usualIntervals are those onto which irregular rows are resampled, in seconds.
var usualIntervals = [...]int64{300, 900, 1800, hourSeconds, parse.DaySeconds}

// nominal gives all days one length, and all months.
func nominal(seconds int64) int64 {
	switch {
	case parse.DaySeconds-hourSeconds <= seconds && seconds <= parse.DaySeconds+hourSeconds:
		return parse.DaySeconds
	case 28*parse.DaySeconds-hourSeconds <= seconds && seconds <= 31*parse.DaySeconds+hourSeconds:
		return monthSeconds
	}
	return seconds
}

// cadence is how a channel's rows follow each other.
type cadence struct {
	// intervals are the lengths that rows have, the commonest first. A lone row may have none.
	intervals []int64
	// irregular rows come at any time. Their one interval is the usual one nearest to their steps.
	irregular bool
	// even says that there is one interval, and that all rows are in step with it.
	even bool
}

func (c cadence) commonest() int64 {
	if len(c.intervals) == 0 {
		return 0
	}
	return c.intervals[0]
}

func (c cadence) longest() int64 { return slices.Max(append([]int64{0}, c.intervals...)) }

type stepCounts struct {
	steps, steady map[int64]int
	nearUsual     [len(usualIntervals)]int
	last, stated  int64
	run, total    int
}

// observe counts the step up to a row, and the length that the row states.
func (s *stepCounts) observe(step, stated int64, first bool) {
	if first {
		s.steps, s.steady, s.stated = map[int64]int{}, map[int64]int{}, stated
		return
	}
	if step = nominal(step); step != s.last {
		s.last, s.run = step, 0
	}
	s.run, s.total = s.run+1, s.total+1
	if len(s.steps) < maxStepKinds {
		s.steps[step]++
		if s.run >= steadySteps || step == nominal(s.stated) {
			s.steady[step]++
		}
	}
	s.stated = stated
	nearest := 0
	for nearest+1 < len(usualIntervals) && float64(step)*float64(step) > float64(usualIntervals[nearest]*usualIntervals[nearest+1]) {
		nearest++
	}
	s.nearUsual[nearest]++
}

func (s *stepCounts) cadence() (c cadence) {
	c.intervals = slices.SortedFunc(maps.Keys(s.steady), func(a, b int64) int { return cmp.Or(s.steady[b]-s.steady[a], cmp.Compare(a, b)) })
	switch {
	case len(c.intervals) > 0:
	case s.stated > 0:
		c.intervals = []int64{nominal(s.stated)}
	case s.total == 0:
		return cadence{even: true}
	default:
		c.intervals = []int64{slices.Min(slices.Collect(maps.Keys(s.steps)))}
	}
	inStep, shortest := 0, slices.Min(c.intervals)
	for step, n := range s.steps {
		if step%shortest == 0 || s.steady[step] > 0 || shortest >= parse.DaySeconds && step > shortest {
			inStep += n
		}
	}
	if inStep*10 < s.total*9 || shortest%60 != 0 && len(s.steady) == 0 {
		return cadence{intervals: []int64{usualIntervals[slices.Index(s.nearUsual[:], slices.Max(s.nearUsual[:]))]}, irregular: true}
	}
	c.even = len(c.intervals) == 1 && inStep == s.total
	return c
}

// segment is a value that holds for a half-open stretch of time, in Unix seconds.
type segment struct {
	from, until int64
	value       float64
}

func (s segment) seconds() int64 { return s.until - s.from }

// segments gives each row its stretch of time. What lies between them is a gap.
func (c *channel) segments() iter.Seq[segment] {
	return func(yield func(segment) bool) {
		current := c.commonest()
		var before, earlier int64 // the two steps up to the row
		for rows := range windows(c.distinct(nil), 3) {
			after, later := stepAt(rows, 0), stepAt(rows, 1)
			step, beside := after, [...]int64{before, later}
			if c.ends {
				step, beside = before, [...]int64{earlier, after}
			}
			if step == 0 && slices.Contains(c.intervals, nominal(max(before, after))) { // the row at the open end
				current = nominal(max(before, after))
			}
			r, seconds := rows[0], current
			switch {
			case r.Seconds > 0:
				seconds = int64(r.Seconds)
			case step == 0:
			case c.irregular && step <= max(4*current, hourSeconds), nominal(step) == current:
				seconds = step
			case slices.Contains(c.intervals, nominal(step)) && slices.Contains(beside[:], step):
				seconds, current = step, nominal(step)
			}
			s := segment{r.Unix, r.Unix + min(seconds, cmp.Or(step, math.MaxInt64)), r.Value}
			if c.ends {
				s.from, s.until = s.from-s.seconds(), s.from
			}
			if earlier, before = before, after; !yield(s) {
				return
			}
		}
	}
}

func stepAt(rows []spool.Record, i int) int64 {
	if i+1 >= len(rows) {
		return 0
	}
	return rows[i+1].Unix - rows[i].Unix
}

// windows gives each record with those that follow it, up to a size.
func windows(records iter.Seq[spool.Record], size int) iter.Seq[[]spool.Record] {
	return func(yield func([]spool.Record) bool) {
		window := make([]spool.Record, 0, size)
		for r := range records {
			if window = append(window, r); len(window) == size {
				if !yield(window) {
					return
				}
				window = slices.Delete(window, 0, 1)
			}
		}
		for len(window) > 0 && yield(window) {
			window = window[1:]
		}
	}
}
