package series

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

// The indexes of a reading's values in a sample.
const (
	loadKWh = iota
	solarKWh
	minLoadKWh
)

// The indexes of a price's values in a sample.
const (
	importPrice = iota
	exportPrice
)

// sample is one row. A value that is not known is NaN.
type sample struct {
	start, seconds int64
	values         [3]float64
	line           int32
	estimated      bool
	// atMeter marks a reading whose load and generation are a plain meter's import and export.
	atMeter bool
}

func (s sample) span() span { return span{s.start, s.start + s.seconds} }

func (s sample) complete() bool { return !slices.ContainsFunc(s.values[:], math.IsNaN) }

// track is one household's readings, or the prices.
type track struct {
	path      string
	household string // empty for the prices
	// subject names a track that is neither a household's nor the prices.
	subject string
	zone    *time.Location
	rows    []sample
	repeats []repeat
}

// repeat is a row whose local time happens twice, with the later of the two instants.
type repeat struct {
	row   int
	later int64
}

func (t *track) name() string {
	if t.household == "" {
		return cmp.Or(t.subject, "the price")
	}
	return fmt.Sprintf("household %q", t.household)
}

func (t *track) formatTime(unix int64) string {
	return time.Unix(unix, 0).In(t.zone).Format(time.RFC3339)
}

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

// extent runs from the start of the first row to the end of the last.
func (t *track) extent() span {
	last := t.rows[len(t.rows)-1]
	return span{t.rows[0].start, last.span().until}
}

func byStart(a, b sample) int { return cmp.Compare(a.start, b.start) }

// sortedByHousehold returns the tracks of a map, sorted by their households' ids.
func sortedByHousehold(tracks map[string]*track) []*track {
	return slices.SortedFunc(maps.Values(tracks), func(a, b *track) int { return cmp.Compare(a.household, b.household) })
}

// sort sorts the rows by time, and refuses two for the same instant.
func (t *track) sort() error {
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
	rowsByStart := map[int64][]int{}
	for _, r := range t.repeats {
		start := t.rows[r.row].start
		rowsByStart[start] = append(rowsByStart[start], r.row)
	}
	others := slices.DeleteFunc(slices.Clone(t.rows), func(s sample) bool { return rowsByStart[s.start] != nil })
	oldestFirst := slices.IsSortedFunc(others, byStart)
	slices.Reverse(others)
	newestFirst := slices.IsSortedFunc(others, byStart)
	hasDirection := oldestFirst != newestFirst
	for _, r := range t.repeats {
		rows := rowsByStart[t.rows[r.row].start]
		if len(rows) != 2 || !hasDirection {
			const problem = "has a time that happens twice in %s, and the order of the rows does not tell which is meant; add offsets, such as +01:00"
			return t.errorAt(r.row, fmt.Sprintf(problem, t.zone))
		}
		laterRow := rows[0]
		if oldestFirst {
			laterRow = rows[1]
		}
		if r.row == laterRow {
			t.rows[r.row].start = r.later
		}
	}
	return nil
}
