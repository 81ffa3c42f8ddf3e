package importer

import (
	"cmp"
	"fmt"
	"math"

	"essd/internal/data/importer/spool"
)

// profile is what one pass over a channel's rows shows.
type profile struct {
	known, missing, duplicates int // numbers of rows
	first, last                spool.Record
	lowest, highest            float64
	absoluteSum                float64
	rises, falls               int     // how often a value is above or below the one before
	risen, fallen              float64 // and by how much in all
	// isSparse says that the values have a longer interval than the rows, with empty cells between them.
	isSparse bool
	cadence
}

// profileOf reads a channel's rows. It fails the channel if two for one time differ.
func (j *job) profileOf(c *channel) profile {
	p := profile{lowest: math.Inf(1), highest: math.Inf(-1)}
	onDuplicate := func(kept, dropped spool.Record) {
		p.duplicates++
		j.checkDuplicate(c, kept, dropped)
	}
	steps := newStepCounts()
	values := valueSteps{steps: newStepCounts()}
	previousValue := math.NaN()
	for r := range c.uniqueRows(onDuplicate) {
		if p.hasRows() {
			steps.observe(r.Unix-p.last.Unix, int64(p.last.Seconds))
		} else {
			p.first = r
		}
		p.last = r
		if math.IsNaN(r.Value) {
			p.missing++
			continue
		}
		values.observe(r)
		p.observeValue(r.Value, previousValue)
		previousValue = r.Value
	}
	p.cadence = steps.cadence(int64(p.last.Seconds))
	if values.areSparserThan(p.cadence) {
		p.isSparse = true
		p.cadence = values.steps.cadence(0)
		p.first = values.first
		p.last = values.last
		p.missing = 0
	}
	return p
}

func (j *job) checkDuplicate(c *channel, kept, dropped spool.Record) {
	differs := !math.IsNaN(dropped.Value) && math.Abs(kept.Value-dropped.Value) > negligible
	if !differs || c.err != nil {
		return
	}
	remedy := "remove one, or check --timezone, --sheet and --household. "
	if kept.Source != dropped.Source && !j.wantsPrices {
		remedy += "If one of the files is the export, name it with --column FILE=export. "
	}
	remedy += "If a column tells the rows apart, name it with --column NAME=household, NAME=label or NAME=time"
	c.fail(fmt.Errorf("%s: %q has another value for %s at %s; %s", j.position(dropped), c.name, j.formatTime(kept.Unix), j.position(kept), remedy))
}

func (p *profile) observeValue(value, previous float64) {
	p.known++
	p.lowest = min(p.lowest, value)
	p.highest = max(p.highest, value)
	p.absoluteSum += math.Abs(value)
	switch {
	case value > previous:
		p.rises++
		p.risen = p.risen + value - previous
	case value < previous:
		p.falls++
		p.fallen = p.fallen + previous - value
	}
}

func (p *profile) hasRows() bool { return p.known+p.missing > 0 }

func (p *profile) hasValues() bool { return p.known > 0 }

// largest is the largest value without its sign.
func (p *profile) largest() float64 { return max(p.highest, -p.lowest) }

// meanKW is the power that the values would be if each were the energy of its interval.
func (p *profile) meanKW() float64 {
	if !p.hasValues() || p.mainInterval() == 0 {
		return 0
	}
	meanKWh := p.absoluteSum / float64(p.known)
	return meanKWh * hourSeconds / float64(p.mainInterval())
}

// isNegated reports whether a channel gives its direction in negative numbers throughout.
func (c *channel) isNegated() bool {
	hasOneDirection := c.flow != unknownFlow && c.flow != netted
	return hasOneDirection && c.lowest < 0 && c.highest <= 0
}

// isSigned reports whether a channel's negative values stand for the other direction.
func (c *channel) isSigned() bool {
	return c.flow == netted || (c.lowest < 0 && !c.isNegated())
}

// extent is the time from the start of the first row to the end of the last.
func (c *channel) extent() (from, until int64) {
	switch {
	case c.cumulative:
		return c.first.Unix, max(c.last.Unix, c.first.Unix+1)
	case c.timesAreEnds:
		return c.first.Unix - max(c.mainInterval(), 1), c.last.Unix
	}
	lastSeconds := cmp.Or(int64(c.last.Seconds), c.mainInterval(), 1)
	return c.first.Unix, c.last.Unix + lastSeconds
}

func (c *channel) overlaps(other *channel) bool {
	from, until := c.extent()
	otherFrom, otherUntil := other.extent()
	return from < otherUntil && otherFrom < until
}
