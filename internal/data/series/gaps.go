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

// ErrGap marks an error that [LoadFillingGaps] would mend.
var ErrGap = errors.New("add the missing values")

// gapsShown is how many gaps an error names.
const gapsShown = 5

// gap is a stretch in which a track has no row, or rows with an empty cell.
type gap struct {
	span
	track *track
	line  int // of the row that is incomplete or follows, else of the last; 0 in a [Record]
}

func (g gap) String() string {
	t, place := g.track, g.track.path
	if g.line > 0 {
		place += ":" + strconv.Itoa(g.line)
	}
	return fmt.Sprintf("%s: %s has a gap from %s to %s", place, t.name(), t.stamp(g.from), t.stamp(g.until))
}

// gaps lists what a track lacks of the time needed.
func (t *track) gaps(needed span) (gaps []gap) {
	add := func(missing span, line int) {
		switch missing = missing.within(needed); {
		case missing.seconds() <= 0:
		case len(gaps) > 0 && gaps[len(gaps)-1].until == missing.from:
			gaps[len(gaps)-1].until = missing.until
		default:
			gaps = append(gaps, gap{missing, t, line})
		}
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

// closeGaps makes sure that one file's tracks cover the time needed, and says how many rows it
// estimated to that end.
func closeGaps(tracks []*track, needed span, mayFill bool) (filled int, err error) {
	var gaps []gap
	spare := 0
	for _, t := range tracks {
		gaps = append(gaps, t.gaps(needed)...)
		spare += len(t.rows)
	}
	if len(gaps) == 0 {
		return 0, nil
	}
	if !mayFill {
		return 0, fmt.Errorf("%s; %w", describe(gaps), ErrGap)
	}
	for _, t := range tracks {
		// Adding no more rows than were read keeps a wild date from exhausting memory.
		if spare -= t.addMissingRows(needed, spare); spare < 0 || !t.estimate() {
			return 0, fmt.Errorf("%s; too much is missing to fill it, so check the dates and columns", describe(gaps))
		}
		for _, row := range t.rows {
			if row.estimated && row.span().within(needed).seconds() > 0 {
				filled++
			}
		}
	}
	return filled, nil
}

func describe(gaps []gap) string {
	var lines []string
	for _, g := range gaps[:min(len(gaps), gapsShown)] {
		lines = append(lines, g.String())
	}
	if len(gaps) > 1 {
		lines = append(lines, fmt.Sprintf("%d gaps in all", len(gaps)))
	}
	return strings.Join(lines, "\n")
}

// addMissingRows inserts rows of unknown values where there are none, and says how many. It stops
// once that is more than limit.
func (t *track) addMissingRows(needed span, limit int) (added int) {
	var rows []sample
	// bridge covers a hole with rows in step with a neighbour.
	bridge := func(hole span, like sample) {
		missing := hole.within(needed)
		if missing.seconds() <= 0 {
			return
		}
		start := missing.from - modulo(missing.from-like.start, like.seconds)
		for ; start < missing.until && added <= limit; start += like.seconds {
			rows = append(rows, sample{
				start: start, seconds: min(like.seconds, hole.until-start),
				values: [...]float64{math.NaN(), math.NaN(), math.NaN()},
			})
			added++
		}
	}
	reached, previous := needed.from, t.rows[0]
	for _, row := range t.rows {
		bridge(span{reached, row.start}, previous)
		rows, reached, previous = append(rows, row), row.span().until, row
	}
	bridge(span{reached, math.MaxInt64}, previous)
	t.rows = rows
	return added
}

// modulo is never negative, unlike the % operator.
func modulo(a, b int64) int64 { return (a%b + b) % b }

// estimate replaces each unknown value by that of the day before, else by the one before it. Only
// where there is no past does it take the next. It fails if a column has no value at all.
func (t *track) estimate() (ok bool) {
	for i := range t.rows {
		if row := &t.rows[i]; !row.complete() {
			row.estimated = true
			dayBefore := sample{start: time.Unix(row.start, 0).In(t.zone).AddDate(0, 0, -1).Unix()}
			if j, found := slices.BinarySearchFunc(t.rows[:i], dayBefore, byStart); found {
				row.borrow(t.rows[j])
			}
			row.borrow(t.rows[max(i-1, 0)])
		}
	}
	for i := len(t.rows) - 2; i >= 0; i-- {
		t.rows[i].borrow(t.rows[i+1])
	}
	return t.rows[0].complete()
}

// borrow takes another row's values in place of unknown ones.
func (s *sample) borrow(other sample) {
	for i, value := range s.values {
		if math.IsNaN(value) {
			s.values[i] = other.values[i]
		}
	}
}
