package series

import (
	"slices"

	"essd/controller"
)

const (
	// maxCells bounds slots times households, and with that the memory of a table.
	maxCells = 200_000_000
	// maxAheadSeconds bounds the prices kept beyond the readings; no policy plans further.
	maxAheadSeconds = 7 * daySeconds
)

// grid is the run of slots that holds the readings. Its first and last may be partly measured.
type grid struct {
	start, slotSeconds int64
	measured           span
}

// newGrid starts at the first reading where rows only need splitting. Where they must be merged,
// it aligns in UTC, as the daemon does.
func newGrid(households []*track, slotSeconds int64) grid {
	measured, merges := households[0].extent(), false
	for _, h := range households {
		measured = span{min(measured.from, h.extent().from), max(measured.until, h.extent().until)}
		merges = merges || h.rows[0].seconds%slotSeconds != 0
	}
	g := grid{start: measured.from, slotSeconds: slotSeconds, measured: measured}
	if merges {
		g.start -= modulo(g.start, slotSeconds)
	}
	return g
}

func (g grid) slots() int { return g.slotAt(g.measured.until-1) + 1 }

func (g grid) slotAt(unix int64) int { return int((unix - g.start) / g.slotSeconds) }

func (g grid) slot(i int) span {
	from := g.start + int64(i)*g.slotSeconds
	return span{from, from + g.slotSeconds}
}

// overlaps visits each slot that a stretch of time touches, with the seconds that they share.
func (g grid) overlaps(s span, visit func(slot int, seconds int64)) {
	for s.from < s.until {
		i := g.slotAt(s.from)
		shared := s.within(g.slot(i))
		visit(i, shared.seconds())
		s.from = shared.until
	}
}

func newMatrix[T float64 | bool](rows, columns int) [][]T {
	return slices.Collect(slices.Chunk(make([]T, rows*columns), columns))
}

// spread divides one value of each row evenly over its time, by slot and household.
func (g grid) spread(households []*track, value int) [][]float64 {
	kWh := newMatrix[float64](g.slots(), len(households))
	for h, household := range households {
		for _, row := range household.rows {
			g.overlaps(row.span().within(g.measured), func(slot int, seconds int64) {
				kWh[slot][h] += row.values[value] * (float64(seconds) / float64(row.seconds))
			})
		}
	}
	return kWh
}

func (g grid) markEstimated(households []*track) [][]bool {
	marks := newMatrix[bool](g.slots(), len(households))
	for h, household := range households {
		for _, row := range household.rows {
			if row.estimated {
				g.overlaps(row.span().within(g.measured), func(slot int, _ int64) { marks[slot][h] = true })
			}
		}
	}
	return marks
}

// pricedAhead is the time up to which the prices go on from the last reading without a gap.
func (g grid) pricedAhead(prices *track) int64 {
	ahead := span{g.measured.until, g.measured.until + maxAheadSeconds}
	if gaps := prices.gaps(ahead); len(gaps) > 0 {
		return gaps[0].from
	}
	return ahead.until
}

// weigh gives each slot the mean of its prices over the time that is priced.
func (g grid) weigh(prices *track, priced span) []controller.Price {
	means := make([]controller.Price, g.slotAt(priced.until-1)+1)
	for _, row := range prices.rows {
		g.overlaps(row.span().within(priced), func(slot int, seconds int64) {
			part := float64(seconds) / float64(g.slot(slot).within(priced).seconds())
			means[slot].Import += row.values[importPrice] * part
			means[slot].Export += row.values[exportPrice] * part
		})
	}
	return means
}
