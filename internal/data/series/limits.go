package series

import (
	"fmt"
	"math/bits"
	"slices"

	"essd/internal/data/memory"
)

const maxHouseholds = 20_000

var errManyHouseholds = fmt.Errorf("household: there are too many: the limit is %d; check that this column names households", maxHouseholds)

// These are the bytes of memory that a file takes.
const (
	// rowBytes is a sample, with the room that its track has to grow.
	rowBytes = 60
	// cellBytes is all that a table has for one household in one slot.
	cellBytes = 33
)

// checkRowCount refuses more rows than fit in memory, with a cell for each.
func checkRowCount(rows int64, budget memory.Budget) error {
	if budget.Holds(rows * (rowBytes + cellBytes)) {
		return nil
	}
	return fmt.Errorf("%d rows are too many for %s; shorten the file, or lengthen its interval", rows, budget)
}

// fits reports whether some tracks, and a table of them on the grid, fit in memory.
func (g grid) fits(tracks []*track, budget memory.Budget) bool {
	slots := g.measured.seconds()/g.slotSeconds + 1
	var bytes int64
	for _, t := range tracks {
		bytes += int64(len(t.rows))*rowBytes + slots*cellBytes
	}
	return budget.Holds(bytes)
}

// rowsOnceFilled is about how many rows some tracks have after [fillOrRefuseGaps], at most.
func rowsOnceFilled(tracks []*track, needed span) int64 {
	var read, complete int64
	for _, t := range tracks {
		read += int64(len(t.rows))
		complete += needed.seconds() / max(t.rows[0].seconds, 1)
	}
	return min(complete, 2*read)
}

// checkEarlyForRepeats refuses a track that has one time over and over, long before the file ends
// and [track.sort] would. It looks each time that the rows have doubled. Two rows may still be the
// two passes of an hour that a clock change repeats.
func (t *track) checkEarlyForRepeats() error {
	const fewestRows = 256
	if len(t.rows) < fewestRows || bits.OnesCount(uint(len(t.rows))) != 1 {
		return nil
	}
	starts := make([]int64, len(t.rows))
	for i, row := range t.rows {
		starts[i] = row.start
	}
	slices.Sort(starts)
	for i, start := range starts[2:] {
		if start == starts[i] {
			first := slices.IndexFunc(t.rows, func(row sample) bool { return row.start == start })
			return fmt.Errorf("%s has many rows for %s, the first on line %d: the limit is one for each time; remove the others",
				t.name(), t.formatTime(start), t.rows[first].line)
		}
	}
	return nil
}

// rowIdentity is what no two rows of a file may share, as it is written.
type rowIdentity struct{ time, household string }

// repeatCounter notices a file that gives its first rows again and again. Reading on would tell nothing of its formats.
type repeatCounter struct {
	firstRows map[rowIdentity]bool
	repeats   int
}

const watchedRows = 100

func (c *repeatCounter) observe(row rowIdentity) {
	if c.firstRows[row] {
		c.repeats++
	} else if len(c.firstRows) < watchedRows {
		c.firstRows[row] = true
	}
}

// areEndless reports whether there are far more repeats than a clock change gives.
func (c *repeatCounter) areEndless() bool { return c.repeats > 10*watchedRows }
