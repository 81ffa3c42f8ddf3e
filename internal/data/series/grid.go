package series

import (
	"slices"
	"time"

	"essd/controller"
)

// maxAheadSeconds bounds the prices kept beyond the readings; no policy plans further.
const maxAheadSeconds = 7 * daySeconds

// grid is the run of slots that holds the readings. Its first and last may be partly measured.
type grid struct {
	start, slotSeconds int64
	measured           span
}

// newGrid returns the grid for some readings. It starts at the first reading where rows only need
// splitting. Where they must be merged, it aligns in UTC, as the daemon does.
func newGrid(households []*track, slotSeconds int64) grid {
	measured := households[0].extent()
	mustMerge := false
	for _, h := range households {
		extent := h.extent()
		measured.from = min(measured.from, extent.from)
		measured.until = max(measured.until, extent.until)
		if h.rows[0].seconds%slotSeconds != 0 {
			mustMerge = true
		}
	}
	g := grid{start: measured.from, slotSeconds: slotSeconds, measured: measured}
	if mustMerge {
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

// eachOverlap visits each slot that a span touches, with the seconds that slot and span share.
func (g grid) eachOverlap(s span, visit func(slot int, seconds int64)) {
	for s.from < s.until {
		i := g.slotAt(s.from)
		shared := s.intersect(g.slot(i))
		visit(i, shared.seconds())
		s.from = shared.until
	}
}

// newMatrix allocates all rows as one array.
func newMatrix[T float64 | bool](rows, columns int) [][]T {
	cells := make([]T, rows*columns)
	return slices.Collect(slices.Chunk(cells, columns))
}

// spreadEnergy divides one value of each row, such as loadKWh, evenly over the row's time. The
// result is indexed by slot, then household.
func (g grid) spreadEnergy(households []*track, value int) [][]float64 {
	kWh := newMatrix[float64](g.slots(), len(households))
	for h, household := range households {
		for _, row := range household.rows {
			g.eachOverlap(row.span().intersect(g.measured), func(slot int, seconds int64) {
				share := float64(seconds) / float64(row.seconds)
				kWh[slot][h] += row.values[value] * share
			})
		}
	}
	return kWh
}

// twoWayEnergy returns, by slot and household, the lesser of the import and the export of a plain meter's
// rows, and the longest of those rows that has both. It returns nil if no row is a plain meter's.
func (g grid) twoWayEnergy(households []*track) (kWh [][]float64, longest time.Duration) {
	for h, household := range households {
		if !slices.ContainsFunc(household.rows, func(row sample) bool { return row.atMeter }) {
			continue
		}
		importKWh := make([]float64, g.slots())
		exportKWh := make([]float64, g.slots())
		for _, row := range household.rows {
			if !row.atMeter {
				continue
			}
			if row.values[loadKWh] > 0 && row.values[solarKWh] > 0 {
				longest = max(longest, time.Duration(row.seconds)*time.Second)
			}
			g.eachOverlap(row.span().intersect(g.measured), func(slot int, seconds int64) {
				share := float64(seconds) / float64(row.seconds)
				importKWh[slot] += row.values[loadKWh] * share
				exportKWh[slot] += row.values[solarKWh] * share
			})
		}
		if kWh == nil {
			kWh = newMatrix[float64](g.slots(), len(households))
		}
		for slot := range kWh {
			kWh[slot][h] = min(importKWh[slot], exportKWh[slot])
		}
	}
	return kWh, longest
}

// estimatedSlots says, by slot and household, where an estimated row has a share.
func (g grid) estimatedSlots(households []*track) [][]bool {
	estimated := newMatrix[bool](g.slots(), len(households))
	for h, household := range households {
		for _, row := range household.rows {
			if !row.estimated {
				continue
			}
			g.eachOverlap(row.span().intersect(g.measured), func(slot int, _ int64) {
				estimated[slot][h] = true
			})
		}
	}
	return estimated
}

// pricedUntil is the time up to which the prices go on from the last reading without a gap.
func (g grid) pricedUntil(prices *track) int64 {
	ahead := span{g.measured.until, g.measured.until + maxAheadSeconds}
	if gaps := prices.gaps(ahead); len(gaps) > 0 {
		return gaps[0].from
	}
	return ahead.until
}

// meanPrices returns each slot's mean price, weighted by time, over the part of it that is priced.
func (g grid) meanPrices(prices *track, priced span) []controller.Price {
	means := make([]controller.Price, g.slotAt(priced.until-1)+1)
	for _, row := range prices.rows {
		g.eachOverlap(row.span().intersect(priced), func(slot int, seconds int64) {
			pricedSeconds := g.slot(slot).intersect(priced).seconds()
			share := float64(seconds) / float64(pricedSeconds)
			means[slot].Import += row.values[importPrice] * share
			means[slot].Export += row.values[exportPrice] * share
		})
	}
	return means
}
