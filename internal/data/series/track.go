package series

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

// span is a half-open stretch of time, in Unix seconds.
type span struct{ from, until int64 }

func (s span) seconds() int64 { return s.until - s.from }

func (s span) within(other span) span {
	return span{max(s.from, other.from), min(s.until, other.until)}
}

// The places of a reading's values, and of a price's.
const (
	loadKWh, solarKWh, minLoadKWh = 0, 1, 2
	importPrice, exportPrice      = 0, 1
)

// sample is one row. A value that is not known is NaN.
type sample struct {
	start, seconds int64
	values         [3]float64
	line           int
	estimated      bool
}

func (s sample) span() span { return span{s.start, s.start + s.seconds} }

func (s sample) complete() bool { return !slices.ContainsFunc(s.values[:], math.IsNaN) }

// track is one household's readings, or the prices.
type track struct {
	path      string
	household string // empty for the prices
	zone      *time.Location
	rows      []sample
	repeats   []repeat
}

// repeat is a row whose local time happens twice, with the later of the two instants.
type repeat struct {
	row   int
	later int64
}

func (t *track) name() string {
	if t.household == "" {
		return "the price"
	}
	return fmt.Sprintf("household %q", t.household)
}

func (t *track) stamp(unix int64) string { return time.Unix(unix, 0).In(t.zone).Format(time.RFC3339) }

func (t *track) errorAt(row int, problem string) error {
	return fmt.Errorf("%s:%d: %s %s", t.path, t.rows[row].line, t.name(), problem)
}

// step is the time from row i to the next, or 0 where there is no such pair.
func (t *track) step(i int) int64 {
	if i < 0 || i+1 >= len(t.rows) {
		return 0
	}
	return t.rows[i+1].start - t.rows[i].start
}

func byStart(a, b sample) int { return cmp.Compare(a.start, b.start) }

// order sorts the rows by time, and refuses two for the same instant.
func (t *track) order() error {
	if err := t.resolveRepeats(); err != nil {
		return err
	}
	slices.SortFunc(t.rows, func(a, b sample) int { return cmp.Or(byStart(a, b), cmp.Compare(a.line, b.line)) })
	for i := range len(t.rows) - 1 {
		if t.step(i) == 0 {
			return t.errorAt(i+1, fmt.Sprintf("has a row for this time on line %d already; remove one", t.rows[i].line))
		}
	}
	return nil
}

// resolveRepeats tells the two passes of a repeated hour apart by the order of the rows. That is
// sound only if both passes are there, and the other rows run in one direction.
func (t *track) resolveRepeats() error {
	if len(t.repeats) == 0 {
		return nil
	}
	passes := map[int64][]int{}
	for _, r := range t.repeats {
		start := t.rows[r.row].start
		passes[start] = append(passes[start], r.row)
	}
	others := slices.DeleteFunc(slices.Clone(t.rows), func(s sample) bool { return passes[s.start] != nil })
	oldestFirst := slices.IsSortedFunc(others, byStart)
	slices.Reverse(others)
	newestFirst := slices.IsSortedFunc(others, byStart)
	for _, r := range t.repeats {
		rows := passes[t.rows[r.row].start]
		if len(rows) != 2 || oldestFirst == newestFirst {
			return t.errorAt(r.row, fmt.Sprintf("has a time that happens twice in %s, and the order of the rows does not tell which is meant; add offsets, such as +01:00", t.zone))
		}
		if isSecond := r.row == rows[1]; isSecond == oldestFirst {
			t.rows[r.row].start = r.later
		}
	}
	return nil
}

// steadyAt says whether three equal steps begin at row i. That is taken for an interval, since
// rows seldom go missing so evenly.
func (t *track) steadyAt(i int) bool {
	return t.step(i) > 0 && t.step(i) == t.step(i+1) && t.step(i) == t.step(i+2)
}

// measureReadings gives every row the household's one interval, its shortest step. A change of
// interval is refused: it looks the same as missing rows, but holds a different energy.
func (t *track) measureReadings(loneRowSeconds int64) error {
	shortest := 0
	for i := range len(t.rows) - 1 {
		if t.step(i) < t.step(shortest) {
			shortest = i
		}
	}
	interval := cmp.Or(t.step(shortest), loneRowSeconds)
	if interval > daySeconds {
		return t.errorAt(shortest+1, fmt.Sprintf("has over a day between this row and line %d; check the dates", t.rows[shortest].line))
	}
	for i := range t.rows {
		if step := t.step(i); step%interval != 0 || step != interval && t.steadyAt(i) {
			return t.errorAt(i+1, fmt.Sprintf("steps by %s here, but by %s on line %d; give each household one interval",
				time.Duration(step)*time.Second, time.Duration(interval)*time.Second, t.rows[shortest+1].line))
		}
		t.rows[i].seconds = interval
	}
	return nil
}

// measurePrices gives every row the interval in force, which markets change from time to time.
func (t *track) measurePrices(loneRowSeconds int64) {
	interval := cmp.Or(min(t.step(0), t.step(1)), t.step(0), loneRowSeconds)
	for i := range t.rows {
		switch {
		case t.steadyAt(i):
			interval = t.step(i)
		case t.step(i) != interval && t.steadyAt(i+1):
			interval = min(interval, t.step(i+1))
		}
		t.rows[i].seconds = min(interval, cmp.Or(t.step(i), t.step(i-1), interval))
	}
}

// extent runs from the start of the first row to the end of the last.
func (t *track) extent() span { return span{t.rows[0].start, t.rows[len(t.rows)-1].span().until} }
