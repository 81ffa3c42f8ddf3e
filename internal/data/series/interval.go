package series

import (
	"cmp"
	"fmt"
	"time"
)

// isSteadyAt reports whether three equal steps begin at row i. That is taken for an interval, since
// rows seldom go missing so evenly.
func (t *track) isSteadyAt(i int) bool {
	step := t.step(i)
	return step > 0 && step == t.step(i+1) && step == t.step(i+2)
}

// setReadingIntervals gives every row the household's one interval, its shortest step. A change of
// interval is refused: it looks the same as missing rows, but holds a different energy.
func (t *track) setReadingIntervals(loneRowSeconds int64) error {
	shortestAt := 0
	for i := range len(t.rows) - 1 {
		if t.step(i) < t.step(shortestAt) {
			shortestAt = i
		}
	}
	interval := cmp.Or(t.step(shortestAt), loneRowSeconds)
	if interval > daySeconds {
		return t.errorAt(shortestAt+1, fmt.Sprintf("has over a day between this row and line %d; check the dates", t.rows[shortestAt].line))
	}
	for i := range t.rows {
		step := t.step(i)
		outOfStep := step%interval != 0
		changesInterval := step != interval && t.isSteadyAt(i)
		if outOfStep || changesInterval {
			return t.errorAt(i+1, fmt.Sprintf("steps by %s here, but by %s on line %d; give each household one interval",
				time.Duration(step)*time.Second, time.Duration(interval)*time.Second, t.rows[shortestAt+1].line))
		}
		t.rows[i].seconds = interval
	}
	return nil
}

// setPriceIntervals gives every row the interval in force, which markets change from time to time.
func (t *track) setPriceIntervals(loneRowSeconds int64) {
	shorterOfFirstTwo := min(t.step(0), t.step(1))
	interval := cmp.Or(shorterOfFirstTwo, t.step(0), loneRowSeconds)
	for i := range t.rows {
		switch {
		case t.isSteadyAt(i):
			interval = t.step(i)
		case t.step(i) != interval && t.isSteadyAt(i+1):
			interval = min(interval, t.step(i+1))
		}
		// No row outlasts its step. The last has none, and takes the one before it.
		longest := cmp.Or(t.step(i), t.step(i-1), interval)
		t.rows[i].seconds = min(interval, longest)
	}
}
