package importer

import (
	"context"
	"iter"
	"math"
	"slices"
	"time"

	"essd/internal/data/parse"
)

// Meter is the energy that passed one meter, in the intervals that its files have.
type Meter struct {
	// ID is the household that [Readings] would write.
	ID string
	// Import and Export are oldest first, and nil for a direction that the files lack. What lies between two intervals is a gap.
	Import, Export []Interval
	// Generation is the heading of the column that Export is from, if that calls it generation. It may then
	// be more than passed the meter.
	Generation string
}

// Interval is the energy from a time up to another. It is NaN where that is unknown.
type Interval struct {
	From, Until time.Time
	KWh         float64
}

// Meters reads the same files as [Readings], for billing. So it prefers what was measured at the meter to what was
// measured in the house, keeps the two directions apart, and spreads and fills nothing. It fails as Readings does.
func Meters(ctx context.Context, files []string, o Options) (meters []Meter, err error) {
	j := newJob(o)
	j.wantsMeters = true
	err = j.run(ctx, files, func() error {
		households, err := j.chooseHouseholds()
		if err != nil {
			return err
		}
		events := map[*channel]*counterEvents{}
		for _, h := range households {
			meters = append(meters, j.meterOf(h, events))
		}
		j.reportChannels(households, events)
		return ctx.Err()
	})
	return meters, err
}

func (j *job) meterOf(h household, events map[*channel]*counterEvents) Meter {
	m := Meter{ID: h.id, Import: j.intervalsOf(h.load, events), Export: j.intervalsOf(h.pv, events)}
	main := h.mainChannel()
	isZero := func(i Interval) bool { return i.KWh == 0 }
	switch {
	case len(h.pv) == 0 && slices.ContainsFunc(h.load, (*channel).holdsBothDirections):
		m.Import, m.Export = splitBySign(m.Import)
	case main.has(isNative) && every(m.Export, isZero): // which is how essd writes a direction that a download lacks
		m.Export = nil
	case main.has(isNative) && every(m.Import, isZero):
		m.Import = nil
	}
	for _, c := range h.channels() {
		if events[c].resets > 0 {
			j.note("%s falls or is reset, so its energy at that time counts as missing", c)
		}
	}
	if m.Export != nil && len(h.pv) > 0 && h.pv[0].flow == generated {
		if !h.pv[0].has(isNative) {
			m.Generation = h.pv[0].name
		}
		j.note("%s is taken for the meter's export; if it is all that was generated, it must not be billed (--column)", h.pv[0])
	}
	return m
}

// holdsBothDirections reports whether a channel is the import less the export, and not an import with some noise.
func (c *channel) holdsBothDirections() bool { return c.flow == netted || c.runsBackwards() }

func splitBySign(net []Interval) (imports, exports []Interval) {
	imports, exports = slices.Clone(net), slices.Clone(net)
	for i, interval := range net {
		imports[i].KWh = max(interval.KWh, 0)
		exports[i].KWh = max(-interval.KWh, 0)
	}
	return imports, exports
}

// intervalsOf adds up the channels of one direction. It gives nil if none of them has a value.
func (j *job) intervalsOf(channels []*channel, events map[*channel]*counterEvents) (intervals []Interval) {
	var g *grid
	if !haveSameIntervals(channels) {
		g = j.gridFor(household{load: channels})
	}
	var energy []iter.Seq[segment]
	for _, c := range channels {
		events[c] = &counterEvents{}
		energy = append(energy, c.provenEnergy(g, events[c], j.outputZone()))
	}
	if !slices.ContainsFunc(channels, (*channel).hasValues) {
		return nil
	}
	sum := newChannelSum(channels, g)
	for s, cells := range align(energy) {
		markMissingParts(channels, cells)
		intervals = append(intervals, Interval{From: time.Unix(s.from, 0), Until: time.Unix(s.until, 0), KWh: sum.of(cells)})
	}
	return intervals
}

// haveSameIntervals reports whether channels that cover the same time can be added up row by row.
func haveSameIntervals(channels []*channel) bool {
	withValues := filter(channels, (*channel).hasValues)
	for i, a := range withValues {
		for _, b := range withValues[:i] {
			sameRows := a.first.Unix == b.first.Unix && a.last.Unix == b.last.Unix && a.known == b.known
			inStep := a.spacing != irregularSpacing && a.mainInterval() > 0 && a.mainInterval() == b.mainInterval()
			if a.overlaps(b) && !sameRows && !inStep {
				return false
			}
		}
	}
	return true
}

// markMissingParts makes a row that one part of a sum lacks count as a missing value, where another part in its file has the row.
func markMissingParts(channels []*channel, cells []cell) {
	for i, c := range channels {
		for other := range channels {
			if !cells[i].present && cells[other].known() && channels[other].file == c.file && channels[other].overlaps(c) {
				cells[i] = cell{present: true, value: math.NaN()}
			}
		}
	}
}

// provenEnergy yields a channel's kWh as far as its rows prove them, resampled unless the grid is nil.
func (c *channel) provenEnergy(g *grid, events *counterEvents, zone *time.Location) iter.Seq[segment] {
	proven := func(yield func(segment) bool) {
		resets := 0
		for s := range c.energy(events) {
			if events.resets > resets { // nothing shows how far the old counter had come
				resets = events.resets
				s.value = math.NaN()
			}
			if !yield(c.byCalendar(s, zone)) {
				return
			}
		}
	}
	if g == nil {
		return proven
	}
	from, until := c.extent()
	return func(yield func(segment) bool) {
		for s := range g.resample(proven) {
			isWhole := s.from >= from && s.until <= until
			if isWhole && !yield(s) {
				return
			}
		}
	}
}

// byCalendar gives the day or the month at a channel's open end its true length, which no next row shows.
func (c *channel) byCalendar(s segment, zone *time.Location) segment {
	var months, days int
	switch {
	case c.cumulative || c.unit.Quantity == parse.Power:
		return s
	case s.seconds() == monthSeconds:
		months = 1
	case s.seconds() == parse.DaySeconds:
		days = 1
	default:
		return s
	}
	from, until := time.Unix(s.from, 0).In(zone), time.Unix(s.until, 0).In(zone)
	isMidnight := func(t time.Time) bool { return t.Hour() == 0 && t.Minute() == 0 }
	switch {
	case c.timesAreEnds && s.until == c.first.Unix && c.first.Seconds == 0 && isMidnight(until):
		s.from = until.AddDate(0, -months, -days).Unix()
	case !c.timesAreEnds && s.from == c.last.Unix && c.last.Seconds == 0 && isMidnight(from):
		s.until = from.AddDate(0, months, days).Unix()
	}
	return s
}
