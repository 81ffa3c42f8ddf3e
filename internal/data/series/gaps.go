package series

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// ErrGap is wrapped by the error for missing rows or cells, which [LoadFillingGaps] would estimate.
var ErrGap = errors.New("add the missing values")

// gapsShown is how many gaps an error names.
const gapsShown = 5

// gap is a stretch in which a track has no row, or rows with an empty cell.
type gap struct {
	span
	track *track
	line  int32 // of the row that is incomplete or follows, else of the last; 0 in a [Record]
}

func (g gap) String() string {
	t := g.track
	place := t.path
	if g.line > 0 {
		place += ":" + strconv.Itoa(int(g.line))
	}
	return fmt.Sprintf("%s: %s has a gap from %s to %s", place, t.name(), t.formatTime(g.from), t.formatTime(g.until))
}

// gaps lists what a track lacks of the time needed.
func (t *track) gaps(needed span) (gaps []gap) {
	add := func(missing span, line int32) {
		missing = missing.intersect(needed)
		if missing.isEmpty() {
			return
		}
		last := len(gaps) - 1
		if last >= 0 && gaps[last].until == missing.from {
			gaps[last].until = missing.until
			return
		}
		gaps = append(gaps, gap{missing, t, line})
	}
	reached := needed.from
	for _, row := range t.rows {
		add(span{reached, row.start}, row.line)
		if !row.complete() {
			add(row.span(), row.line)
		}
		reached = row.span().until
	}
	add(span{reached, needed.until}, t.rows[len(t.rows)-1].line)
	return gaps
}

// fillOrRefuseGaps makes sure that one file's tracks cover the time needed. It returns the number
// of rows that it estimated, or an [ErrGap] if there are gaps and mayFill is false.
func fillOrRefuseGaps(tracks []*track, needed span, mayFill bool) (filled int, err error) {
	var gaps []gap
	// Adding no more rows than were read keeps a wild date from exhausting memory.
	rowBudget := 0
	for _, t := range tracks {
		gaps = append(gaps, t.gaps(needed)...)
		rowBudget += len(t.rows)
	}
	if len(gaps) == 0 {
		return 0, nil
	}
	if !mayFill {
		return 0, fmt.Errorf("%s; %w", describeGaps(gaps), ErrGap)
	}
	for _, t := range tracks {
		rowBudget -= t.addMissingRows(needed, rowBudget)
		if rowBudget < 0 {
			return 0, tooMuchMissing(gaps)
		}
		t.estimate()
		if !t.rows[0].complete() { // some column has no value at all
			return 0, tooMuchMissing(gaps)
		}
		filled += t.countEstimated(needed)
	}
	return filled, nil
}

func tooMuchMissing(gaps []gap) error {
	return fmt.Errorf("%s; too much is missing to fill it, so check the dates and columns", describeGaps(gaps))
}

func describeGaps(gaps []gap) string {
	var lines []string
	for _, g := range gaps[:min(len(gaps), gapsShown)] {
		lines = append(lines, g.String())
	}
	if len(gaps) > 1 {
		lines = append(lines, fmt.Sprintf("%d gaps in all", len(gaps)))
	}
	return strings.Join(lines, "\n")
}

func (t *track) countEstimated(needed span) int {
	count := 0
	for _, row := range t.rows {
		if row.estimated && !row.span().intersect(needed).isEmpty() {
			count++
		}
	}
	return count
}

// addMissingRows inserts rows of unknown values where there are none, and returns how many. It
// stops once that is more than limit.
func (t *track) addMissingRows(needed span, limit int) (added int) {
	var rows []sample
	// cover appends rows for a hole, in step with a neighbouring row.
	cover := func(hole span, neighbour sample) {
		missing := hole.intersect(needed)
		if missing.isEmpty() {
			return
		}
		start := missing.from - modulo(missing.from-neighbour.start, neighbour.seconds)
		for start < missing.until && added <= limit {
			rows = append(rows, sample{
				start:   start,
				seconds: min(neighbour.seconds, hole.until-start),
				values:  [...]float64{math.NaN(), math.NaN(), math.NaN()},
				atMeter: neighbour.atMeter,
			})
			added++
			start += neighbour.seconds
		}
	}
	reached := needed.from
	previous := t.rows[0]
	for _, row := range t.rows {
		cover(span{reached, row.start}, previous)
		rows = append(rows, row)
		reached = row.span().until
		previous = row
	}
	cover(span{reached, math.MaxInt64}, previous)
	t.rows = rows
	return added
}

// estimate replaces each unknown value by that of the day before, else by that of the previous
// row. Only where there is no past does it take the next row's.
func (t *track) estimate() {
	for i := range t.rows {
		row := &t.rows[i]
		if row.complete() {
			continue
		}
		row.estimated = true
		dayBefore := time.Unix(row.start, 0).In(t.zone).AddDate(0, 0, -1)
		if j, found := slices.BinarySearchFunc(t.rows[:i], sample{start: dayBefore.Unix()}, byStart); found {
			row.borrow(t.rows[j])
		}
		if i > 0 {
			row.borrow(t.rows[i-1])
		}
	}
	for i := len(t.rows) - 2; i >= 0; i-- {
		t.rows[i].borrow(t.rows[i+1])
	}
}

// borrow takes another row's values in place of unknown ones.
func (s *sample) borrow(other sample) {
	for i, value := range s.values {
		if math.IsNaN(value) {
			s.values[i] = other.values[i]
		}
	}
}
