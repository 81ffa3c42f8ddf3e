package importer

import (
	"cmp"
	"fmt"
	"iter"
	"math"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
)

// lastUnix is the start of 2100. A later time is a mistake.
const lastUnix = 4_102_444_800

// channel is one column or register of one household, from all the files that have it. Its values
// are in kWh, kW or currency per kWh, or as written if no unit is stated. Unknown ones are NaN.
type channel struct {
	household, name, file string
	meaning
	ends bool // the times are those of the intervals' ends
	rows *spool.List
	// err is the first thing wrong with it.
	err error
	held
	profile
	// counts says that the values are a running count.
	counts bool
	// perMWh says that prices without a unit were found to be so.
	perMWh bool
}

type channelKey struct {
	household, name string
	flow            flow
	quantity        parse.Quantity
	ends            bool
}

// channel finds or starts a channel. It gives nil for values that are of no use. A twin is one that
// only has the name of another.
func (j *job) channel(from origin, household, name string, m meaning, ends, twin bool) *channel {
	if m.is(isOther) {
		j.note("%s: left out %q (--column)", from.Name, name)
		return nil
	}
	j.targeted++
	id := ""
	if !j.prices {
		if id = j.names.id(household); id != household {
			j.note("%s: the household %q is written %q (--household)", from.Name, household, id)
		}
	}
	key := channelKey{id, fold(name), m.flow, m.unit.Quantity, ends}
	c := j.byKey[key]
	if c == nil || twin {
		c = &channel{household: id, name: name, file: from.Name, meaning: m, ends: ends, rows: j.spool.NewList()}
		j.byKey[key], j.channels = cmp.Or(j.byKey[key], c), append(j.channels, c)
	}
	return c
}

func (c *channel) inSmallUnit() bool { return c != nil && 0 < c.unit.Factor && c.unit.Factor < 1 }

func (c *channel) spoil(err error) { c.err = cmp.Or(c.err, err) }

func (c *channel) String() string { return fmt.Sprintf("%s: %q", c.file, c.name) }

// distinct gives one row for each time. Of several, that is the first with a value; the others go
// to repeated, if it is set.
func (c *channel) distinct(repeated func(kept, other spool.Record)) iter.Seq[spool.Record] {
	return func(yield func(spool.Record) bool) {
		var kept spool.Record
		started := false
		for r := range c.rows.Sorted() {
			switch {
			case started && r.Unix == kept.Unix:
				if math.IsNaN(kept.Value) {
					kept, r = r, kept
				}
				if repeated != nil {
					repeated(kept, r)
				}
			case started && !yield(kept):
				return
			default:
				kept, started = r, true
			}
		}
		if started {
			yield(kept)
		}
	}
}

// profile is what one pass over a channel shows.
type profile struct {
	known, missing, duplicates int
	first, last                spool.Record
	lowest, highest, magnitude float64 // the last is the sum without signs
	rises, falls               int
	risen, fallen              float64
	cadence
}

func (j *job) examine(c *channel) {
	p := profile{lowest: math.Inf(1), highest: math.Inf(-1)}
	var steps stepCounts
	previous := math.NaN()
	for r := range c.distinct(func(kept, other spool.Record) {
		if p.duplicates++; !math.IsNaN(other.Value) && math.Abs(kept.Value-other.Value) > negligible && c.err == nil {
			c.spoil(fmt.Errorf("%s: %q has another value for %s at %s; remove one, or check --timezone, --sheet and --household. "+
				"If a column tells the rows apart, name it with --column NAME=household or NAME=label", j.place(other), c.name, j.stamp(kept.Unix), j.place(kept)))
		}
	}) {
		if p.known+p.missing == 0 {
			p.first = r
		}
		steps.observe(r.Unix-p.last.Unix, int64(r.Seconds), p.known+p.missing == 0)
		if p.last = r; math.IsNaN(r.Value) {
			p.missing++
			continue
		}
		p.known, p.lowest, p.highest, p.magnitude = p.known+1, min(p.lowest, r.Value), max(p.highest, r.Value), p.magnitude+math.Abs(r.Value)
		if r.Value > previous {
			p.rises, p.risen = p.rises+1, p.risen+r.Value-previous
		} else if r.Value < previous {
			p.falls, p.fallen = p.falls+1, p.fallen+previous-r.Value
		}
		previous = r.Value
	}
	p.cadence = steps.cadence()
	c.profile = p
}

// extent is the time from the start of the first row to the end of the last.
func (c *channel) extent() (from, until int64) {
	switch {
	case c.counts:
		return c.first.Unix, max(c.last.Unix, c.first.Unix+1)
	case c.ends:
		return c.first.Unix - max(c.commonest(), 1), c.last.Unix
	}
	return c.first.Unix, c.last.Unix + cmp.Or(int64(c.last.Seconds), c.commonest(), 1)
}

func (c *channel) overlaps(other *channel) bool {
	from, until := c.extent()
	otherFrom, otherUntil := other.extent()
	return from < otherUntil && otherFrom < until
}
