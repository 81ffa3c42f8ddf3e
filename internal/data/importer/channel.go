package importer

import (
	"fmt"
	"iter"
	"math"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
)

const (
	hourSeconds = 3600
	// latestUnix is the start of 2100. A later time is a mistake.
	latestUnix = 4_102_444_800
	// longestGapSeconds bounds the rows that one wild date can make.
	longestGapSeconds = 10 * 366 * parse.DaySeconds
	// maxChannels bounds the memory, since each channel keeps a block of rows there.
	maxChannels = 50_000
)

// channel is one column or register of one household, from all the files that have it. Its values
// are in kWh, kW or currency per kWh, or as written if no unit is stated. Unknown ones are NaN.
type channel struct {
	// These are set by the reader.
	household, name, file string
	meaning
	timesAreEnds bool // of the rows' intervals
	rows         *spool.List
	pending      pendingRows
	// err is the first thing wrong with the channel. It counts only if the channel is chosen.
	err error

	// This is set once all files are read.
	profile

	// These are set while channels are chosen.
	cumulative bool // the values are a counter's readings
	perMWh     bool // the prices have no unit, but their size shows this one
}

// channelSpec is what a reader knows of a channel.
type channelSpec struct {
	household, name string
	meaning
	timesAreEnds bool
	// separate keeps the channel apart from an earlier one of the same name.
	separate bool
}

// channelKey is what the columns of several files must share to be one channel.
type channelKey struct {
	household, name string
	flow            flow
	quantity        parse.Quantity
	timesAreEnds    bool
}

// destination is the channel to which some values go, and the unit in which they are written. That
// may differ from the channel's unit, which is that of its first values.
type destination struct {
	channel *channel // nil if the values are of no use
	unit    parse.Unit
}

// destinationFor finds or starts a channel, for values in the unit of the spec.
func (j *job) destinationFor(src source, spec channelSpec) destination {
	return destination{channel: j.channelFor(src, spec), unit: spec.unit}
}

// channelFor finds or starts a channel. It returns nil for values that are of no use.
func (j *job) channelFor(src source, spec channelSpec) *channel {
	if spec.has(isIrrelevant) {
		j.note("%s: left out %q (--column)", src.Name, spec.name)
		return nil
	}
	j.channelUses++
	id := ""
	if !j.wantsPrices {
		id = j.ids.idFor(spec.household)
		if id != spec.household {
			j.note("%s: the household %q is written %q (--household)", src.Name, spec.household, id)
		}
	}
	key := channelKey{id, fold(spec.name), spec.flow, spec.unit.Quantity, spec.timesAreEnds}
	existing := j.byKey[key]
	if existing != nil && !spec.separate {
		if spec.unit.Factor != existing.unit.Factor {
			j.note("%s: %q changes its unit from %s to %s (--unit)", src.Name, spec.name, existing.unit.Name, spec.unit.Name)
		}
		return existing
	}
	if len(j.channels) == maxChannels {
		j.stop(fmt.Errorf("%s: there are too many series of values: the limit is %d for all households together; import fewer at a time",
			src.Name, maxChannels))
	}
	c := &channel{
		household:    id,
		name:         spec.name,
		file:         src.Name,
		meaning:      spec.meaning,
		timesAreEnds: spec.timesAreEnds,
		rows:         j.spool.NewList(),
	}
	j.channels = append(j.channels, c)
	if existing == nil {
		j.byKey[key] = c
	}
	return c
}

// hasValuesOrError reports whether the channel's cells are not all empty: some have values, or are damaged.
func (c *channel) hasValuesOrError() bool { return c.hasValues() || c.err != nil }

// fail records what is wrong with the channel, unless something was before.
func (c *channel) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *channel) String() string { return fmt.Sprintf("%s: %q", c.file, c.name) }

// uniqueRows yields one row for each time, oldest first. Of several, that is the first with a
// value; the others go to onDuplicate, if it is set.
func (c *channel) uniqueRows(onDuplicate func(kept, dropped spool.Record)) iter.Seq[spool.Record] {
	return func(yield func(spool.Record) bool) {
		var kept spool.Record
		started := false
		for r := range c.rows.Sorted() {
			if started && r.Unix == kept.Unix {
				if math.IsNaN(kept.Value) {
					kept, r = r, kept
				}
				if onDuplicate != nil {
					onDuplicate(kept, r)
				}
				continue
			}
			if started && !yield(kept) {
				return
			}
			kept = r
			started = true
		}
		if started {
			yield(kept)
		}
	}
}

// knownRows yields the rows that have a value.
func (c *channel) knownRows(yield func(spool.Record) bool) {
	for r := range c.uniqueRows(nil) {
		if math.IsNaN(r.Value) {
			continue
		}
		if !yield(r) {
			return
		}
	}
}
