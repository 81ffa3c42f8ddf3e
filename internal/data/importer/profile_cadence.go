package importer

import (
	"cmp"
	"maps"
	"slices"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
)

const (
	monthSeconds = 30 * parse.DaySeconds
	// steadySteps equal steps in a row are an interval, since rows seldom go missing so evenly.
	steadySteps = 6
	// maxStepKinds bounds the memory for rows at irregular times.
	maxStepKinds = 1000
)

// usualIntervals are those onto which irregular rows are resampled, in seconds.
var usualIntervals = [...]int64{300, 900, 1800, hourSeconds, parse.DaySeconds}

// nominalSeconds gives all days one length, and all months. Other lengths stay as they are.
func nominalSeconds(seconds int64) int64 {
	switch {
	case parse.DaySeconds-hourSeconds <= seconds && seconds <= parse.DaySeconds+hourSeconds:
		return parse.DaySeconds
	case 28*parse.DaySeconds-hourSeconds <= seconds && seconds <= 31*parse.DaySeconds+hourSeconds:
		return monthSeconds
	}
	return seconds
}

// spacing is how evenly a channel's rows follow each other.
type spacing int

const (
	// evenSpacing is one interval, with which all rows are in step.
	evenSpacing spacing = iota
	// mixedSpacing is several intervals, or a few rows out of step.
	mixedSpacing
	// irregularSpacing is rows at any time. Their one interval is the usual one nearest to their steps.
	irregularSpacing
)

// cadence is how a channel's rows follow each other.
type cadence struct {
	// intervals are the lengths that rows have, in seconds, the commonest first. A lone row may have none.
	intervals []int64
	spacing   spacing
}

// mainInterval is the commonest length of a row, or 0 if none is known.
func (c cadence) mainInterval() int64 {
	if len(c.intervals) == 0 {
		return 0
	}
	return c.intervals[0]
}

// longestInterval is the greatest length of a row, or 0 if none is known.
func (c cadence) longestInterval() int64 {
	if len(c.intervals) == 0 {
		return 0
	}
	return slices.Max(c.intervals)
}

// hasInterval reports whether a step between rows is one of the channel's intervals.
func (c cadence) hasInterval(step int64) bool {
	return slices.Contains(c.intervals, nominalSeconds(step))
}

// stepCounts counts the steps from each row of a channel to the next.
type stepCounts struct {
	total     int
	all       map[int64]int // by nominal length
	steady    map[int64]int // of those, the ones that show an interval
	nearUsual [len(usualIntervals)]int
	lastStep  int64
	runLength int // how often lastStep has come in a row
}

func newStepCounts() *stepCounts {
	return &stepCounts{all: map[int64]int{}, steady: map[int64]int{}}
}

// observe counts the step from a row to the next. statedSeconds is the length that the row states, or 0.
func (s *stepCounts) observe(step, statedSeconds int64) {
	step = nominalSeconds(step)
	if step != s.lastStep {
		s.lastStep = step
		s.runLength = 0
	}
	s.runLength++
	s.total++
	s.nearUsual[nearestUsualInterval(step)]++
	if len(s.all) >= maxStepKinds {
		return
	}
	s.all[step]++
	if s.runLength >= steadySteps || step == nominalSeconds(statedSeconds) {
		s.steady[step]++
	}
}

// nearestUsualInterval returns the index of the usual interval that is nearest to a step, by ratio.
func nearestUsualInterval(step int64) int {
	squared := float64(step) * float64(step)
	for i := range len(usualIntervals) - 1 {
		if squared <= float64(usualIntervals[i]*usualIntervals[i+1]) {
			return i
		}
	}
	return len(usualIntervals) - 1
}

// cadence sums the steps up. lastStatedSeconds is the length that the last row states, or 0.
func (s *stepCounts) cadence(lastStatedSeconds int64) cadence {
	intervals := s.intervals(lastStatedSeconds)
	if len(intervals) == 0 {
		return cadence{spacing: evenSpacing}
	}
	shortest := slices.Min(intervals)
	inStep := 0
	for step, count := range s.all {
		skipsDays := shortest >= parse.DaySeconds && step > shortest
		if step%shortest == 0 || s.steady[step] > 0 || skipsDays {
			inStep += count
		}
	}
	manyOutOfStep := inStep*10 < s.total*9
	isOddLength := shortest%60 != 0 && len(s.steady) == 0
	switch {
	case manyOutOfStep || isOddLength:
		commonest := slices.Index(s.nearUsual[:], slices.Max(s.nearUsual[:]))
		return cadence{intervals: []int64{usualIntervals[commonest]}, spacing: irregularSpacing}
	case len(intervals) == 1 && inStep == s.total:
		return cadence{intervals: intervals, spacing: evenSpacing}
	}
	return cadence{intervals: intervals, spacing: mixedSpacing}
}

// intervals returns the steady steps, the commonest first, else the stated length, else the shortest step.
func (s *stepCounts) intervals(statedSeconds int64) []int64 {
	switch {
	case len(s.steady) > 0:
		commonestFirst := func(a, b int64) int { return cmp.Or(s.steady[b]-s.steady[a], cmp.Compare(a, b)) }
		return slices.SortedFunc(maps.Keys(s.steady), commonestFirst)
	case statedSeconds > 0:
		return []int64{nominalSeconds(statedSeconds)}
	case s.total > 0:
		steps := slices.Collect(maps.Keys(s.all))
		return []int64{slices.Min(steps)}
	}
	return nil
}

// valueSteps counts the steps between those of a channel's rows that have a value.
type valueSteps struct {
	steps       *stepCounts
	first, last spool.Record
	count       int
}

func (v *valueSteps) observe(r spool.Record) {
	if v.count == 0 {
		v.first = r
	} else {
		v.steps.observe(r.Unix-v.last.Unix, 0)
	}
	v.last = r
	v.count++
}

// areSparserThan recognises a column with a value for each full hour or half-hour only, in a table
// whose rows are shorter and state no length.
func (v *valueSteps) areSparserThan(rows cadence) bool {
	const fewestValues = 3
	values := v.steps.cadence(0)
	interval := values.mainInterval()
	if v.count < fewestValues || values.spacing != evenSpacing || rows.spacing != evenSpacing || v.first.Seconds > 0 {
		return false
	}
	isUsual := interval == hourSeconds || interval == hourSeconds/2
	return isUsual && interval > rows.mainInterval() && v.first.Unix%interval == 0
}
