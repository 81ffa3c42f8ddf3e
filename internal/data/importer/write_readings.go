package importer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"essd/internal/data/parse"
)

func (j *job) writeReadings(ctx context.Context, w io.Writer) error {
	households, err := j.households()
	if err != nil {
		return err
	}
	out := newOutput(w, j.outputZone(), "time,household,load_kwh,pv_kwh")
	events := map[*channel]*counterEvents{}
	var sum totals
	for _, h := range households {
		if err := errors.Join(ctx.Err(), out.err); err != nil {
			return err
		}
		j.writeHousehold(out, h, events, &sum)
	}
	j.reportChannels(households, events)
	j.reportReadings(households, sum)
	return out.close()
}

func (j *job) households() (households []household, err error) {
	byID := map[string][]*channel{}
	for _, c := range j.channels {
		if c.known+c.missing > 0 || c.err != nil {
			byID[c.household] = append(byID[c.household], c)
		}
	}
	anyValues := false
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		h, err := j.choose(byID[id])
		if err != nil {
			return nil, err
		}
		for _, c := range h.channels() {
			if err := j.checkEnergy(c); err != nil {
				return nil, err
			}
			anyValues = anyValues || hasValues(c)
		}
		households = append(households, h)
	}
	if !anyValues {
		return nil, fmt.Errorf("%s: every value is missing; download another time", strings.Join(j.sources, ", "))
	}
	return households, nil
}

// totals is what was written.
type totals struct {
	rows, empty    int
	loadKWh, pvKWh float64
	gaps
	from, until int64
	ragged      bool // the households cover different times
}

func (j *job) writeHousehold(out *output, h household, events map[*channel]*counterEvents, sum *totals) {
	g, needed := j.gridFor(h)
	energy := func(channels []*channel) (all []iter.Seq[segment]) {
		for _, c := range channels {
			events[c] = &counterEvents{}
			if segments := c.energy(events[c]); needed {
				all = append(all, g.resample(segments))
			} else {
				all = append(all, segments)
			}
		}
		return all
	}
	loadAlternates, pvAlternates := alternate(energy(h.load)), alternate(energy(h.pv))
	signed := len(h.pv) == 0 && slices.ContainsFunc(h.load, (*channel).signed)
	name := quoted(h.id)
	var from, reached int64
	started := false
	for s, cells := range align(energy(h.channels())) {
		load, pv := addUp(h.load, cells[:len(h.load)], loadAlternates), addUp(h.pv, cells[len(h.load):], pvAlternates)
		if signed && math.IsNaN(load) {
			pv = load
		}
		if load < 0 { // a negative import is an export, and the reverse
			load, pv = 0, pv-load
		}
		if pv < 0 {
			load, pv = load-pv, 0
		}
		out.row(s.from, name, load, pv)
		if !started {
			from, reached, started = s.from, s.from, true
		}
		sum.observe(reached, s.from)
		reached, sum.rows = s.until, sum.rows+1
		sum.add(&sum.loadKWh, load)
		sum.add(&sum.pvKWh, pv)
	}
	sum.ragged = sum.ragged || sum.until != 0 && (from != sum.from || reached != sum.until)
	sum.from, sum.until = from, reached
}

func (t *totals) add(kWh *float64, value float64) {
	if math.IsNaN(value) {
		t.empty++
	} else {
		*kWh += value
	}
}

// gridFor gives the intervals onto which a household's channels must be resampled, if they must.
func (j *job) gridFor(h household) (g grid, needed bool) {
	channels := h.channels()
	coarsest := slices.MaxFunc(channels, func(a, b *channel) int { return int(a.longest() - b.longest()) })
	g = grid{anchor: coarsest.first.Unix, seconds: min(coarsest.longest(), parse.DaySeconds), zone: j.outputZone()}
	differ := slices.ContainsFunc(channels, func(c *channel) bool {
		return !c.even || c.longest() != coarsest.longest() || g.seconds > 0 && g.seconds < parse.DaySeconds && (c.first.Unix-g.anchor)%g.seconds != 0
	})
	if !coarsest.even {
		year, month, day := time.Unix(g.anchor, 0).In(g.zone).Date()
		g.anchor = time.Date(year, month, day, 0, 0, 0, 0, g.zone).Unix()
	}
	if g.seconds == 0 {
		return g, false
	}
	if differ {
		j.note("%s: the rows are not all one interval apart, so their energy is spread or summed into intervals of %s", coarsest.file, duration(g.seconds))
	}
	return g, differ || slices.ContainsFunc(channels, func(c *channel) bool { return c.counts })
}

// reversed says that a direction is given in negative numbers throughout.
func (c *channel) reversed() bool {
	return c.flow != unlabelled && c.flow != netted && c.lowest < 0 && c.highest <= 0
}

func (c *channel) signed() bool { return c.flow == netted || c.lowest < 0 && !c.reversed() }

// energy gives a channel's kWh.
func (c *channel) energy(events *counterEvents) iter.Seq[segment] {
	if c.counts {
		return c.advances(events)
	}
	return func(yield func(segment) bool) {
		for s := range c.segments() {
			if c.unit.Quantity == parse.Power {
				s.value *= float64(s.seconds()) / hourSeconds
			}
			if c.reversed() {
				s.value = -s.value
			}
			if !yield(s) {
				return
			}
		}
	}
}

// alternate says whether channels take turns, as the registers of a day and a night tariff may.
// Then an empty cell beside a value is not missing.
func alternate(channels []iter.Seq[segment]) bool {
	if len(channels) < 2 {
		return false
	}
	for _, cells := range align(channels) {
		if first := slices.IndexFunc(cells, cell.known); first >= 0 && slices.ContainsFunc(cells[first+1:], cell.known) {
			return false
		}
	}
	return true
}

// addUp sums the parts of one column. It is unknown if a part is, and zero if nothing measures it.
func addUp(channels []*channel, cells []cell, alternate bool) float64 {
	if len(channels) == 0 {
		return 0
	}
	sum, substitute, found := 0.0, math.NaN(), false
	for i, c := range channels {
		switch {
		case c.is(isSubstitute) && cells[i].known():
			substitute = cells[i].value
		case cells[i].known():
			sum, found = sum+cells[i].value, true
		case cells[i].present && hasValues(c) && !alternate && !c.is(isSubstitute):
			sum = math.NaN()
		}
	}
	if !found || math.IsNaN(sum) {
		return substitute
	}
	return sum
}
