package importer

import (
	"context"
	"errors"
	"io"
	"iter"
	"math"
	"slices"

	"essd/internal/data/series"
)

// writeReadings chooses each household's channels, and writes its rows and a report.
func (j *job) writeReadings(ctx context.Context, w io.Writer) error {
	households, err := j.chooseHouseholds()
	if err != nil {
		return err
	}
	header := "time,household,load_kwh,pv_kwh"
	anyMeter := slices.ContainsFunc(households, household.isPlainMeter)
	if anyMeter {
		header += "," + series.KindColumn
	}
	out := newCSVWriter(w, j.outputZone(), header)
	written := &readingTotals{events: map[*channel]*counterEvents{}}
	for _, h := range households {
		if err := errors.Join(ctx.Err(), out.err); err != nil {
			return err
		}
		if anyMeter {
			out.kind = h.kind()
		}
		j.writeHousehold(out, h, written)
	}
	j.reportChannels(households, written.events)
	j.reportReadings(households, written)
	return out.flush()
}

// isSignedOnly reports whether the household's load holds both directions, the export as negative values.
func (h household) isSignedOnly() bool {
	return len(h.pv) == 0 && slices.ContainsFunc(h.load, (*channel).isSigned)
}

// isPlainMeter reports whether the household's two directions are an import and an export, which are not to be netted.
func (h household) isPlainMeter() bool { return h.atMeter || h.isSignedOnly() }

// kind is the household's cell in [series.KindColumn].
func (h household) kind() string {
	if h.isPlainMeter() {
		return series.MeterKind
	}
	return series.LoadKind
}

func (j *job) writeHousehold(out *csvWriter, h household, written *readingTotals) {
	g := j.gridFor(h)
	loadSum := newChannelSum(h.load, g)
	pvSum := newChannelSum(h.pv, g)
	loadHoldsBothDirections := h.isSignedOnly()
	var energy []iter.Seq[segment]
	for _, c := range h.channels() {
		events := &counterEvents{}
		written.events[c] = events
		energy = append(energy, energyOnGrid(c, g, events))
	}
	energy = append(energy, h.exportsOnGrid(g)...)

	name := quoteCell(h.id)
	var from, until int64 // of the rows so far
	started := false
	for s, cells := range align(energy) {
		load := loadSum.of(cells[:len(h.load)])
		pv := pvSum.of(cells[len(h.load):])
		if exportKWh, known := sumOfKnown(cells[len(h.load)+len(h.pv):]); known {
			load += exportKWh
			pv = exportKWh
		}
		if loadHoldsBothDirections && math.IsNaN(load) {
			pv = load
		}
		load, pv = withoutNegatives(load, pv)
		out.writeRow(s.from, name, load, pv)
		written.addRow(load, pv)
		if started {
			written.gaps.observe(until, s.from)
		} else {
			from = s.from
			started = true
		}
		until = s.until
	}
	written.addPeriod(from, until)
}

// exportsOnGrid yields the export in each signed channel, which resampling would net against the import. It
// returns nil if there is none to keep apart, and for channels that are parts of one sum, such as phases.
func (h household) exportsOnGrid(g *grid) []iter.Seq[segment] {
	if g == nil || !h.isSignedOnly() {
		return nil
	}
	var exports []iter.Seq[segment]
	for i, c := range h.load {
		if slices.ContainsFunc(h.load[:i], c.overlaps) {
			return nil
		}
		exports = append(exports, g.resample(func(yield func(segment) bool) {
			for s := range c.energy(&counterEvents{}) {
				s.value = max(-s.value, 0)
				if !yield(s) {
					return
				}
			}
		}))
	}
	return exports
}

// withoutNegatives turns a negative import into an export, and the reverse.
func withoutNegatives(load, pv float64) (float64, float64) {
	if load < 0 {
		pv -= load
		load = 0
	}
	if pv < 0 {
		load -= pv
		pv = 0
	}
	return load, pv
}

// energyOnGrid yields a channel's kWh, resampled unless the grid is nil.
func energyOnGrid(c *channel, g *grid, events *counterEvents) iter.Seq[segment] {
	if g == nil {
		return c.energy(events)
	}
	return g.resample(c.energy(events))
}

// channelSum adds up the channels of one column of the output.
type channelSum struct {
	channels []*channel
	// takeTurns says that no two channels ever have a value at once, as with the registers of a day
	// and a night tariff. Then an empty cell beside a value is not missing.
	takeTurns bool
}

func newChannelSum(channels []*channel, g *grid) channelSum {
	return channelSum{channels: channels, takeTurns: takeTurns(channels, g)}
}

func takeTurns(channels []*channel, g *grid) bool {
	if len(channels) < 2 {
		return false
	}
	for _, cells := range alignEnergy(channels, g) {
		known := 0
		for _, c := range cells {
			if c.known() {
				known++
			}
		}
		if known > 1 {
			return false
		}
	}
	return true
}

// of returns the sum of a cell for each channel, or zero if there is no channel. If a part is
// unknown, it returns the substitute's value, or else NaN.
func (s channelSum) of(cells []cell) float64 {
	if len(s.channels) == 0 {
		return 0
	}
	sum := 0.0
	anyKnown := false
	substitute := math.NaN()
	for i, c := range s.channels {
		switch {
		case c.has(isSubstitute):
			if cells[i].known() {
				substitute = cells[i].value
			}
		case cells[i].known():
			sum += cells[i].value
			anyKnown = true
		case cells[i].present && c.hasValues() && !s.takeTurns:
			sum = math.NaN()
		}
	}
	if !anyKnown || math.IsNaN(sum) {
		return substitute
	}
	return sum
}

// readingTotals is what was written, for the report.
type readingTotals struct {
	rows, emptyCells int
	loadKWh, pvKWh   float64
	gaps             gapCount
	events           map[*channel]*counterEvents
	from, until      int64 // of the last household
	periodsDiffer    bool  // between households
}

func (t *readingTotals) addRow(loadKWh, pvKWh float64) {
	t.rows++
	if math.IsNaN(loadKWh) {
		t.emptyCells++
	} else {
		t.loadKWh += loadKWh
	}
	if math.IsNaN(pvKWh) {
		t.emptyCells++
	} else {
		t.pvKWh += pvKWh
	}
}

// addPeriod records the time that one household's rows cover.
func (t *readingTotals) addPeriod(from, until int64) {
	isFirst := t.until == 0
	if !isFirst && (from != t.from || until != t.until) {
		t.periodsDiffer = true
	}
	t.from, t.until = from, until
}
