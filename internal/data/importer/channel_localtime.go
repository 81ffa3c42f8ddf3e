package importer

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
)

// held is the rows of a channel whose instants depend on the rows around them.
type held struct {
	repeated []repeatedRow
	numbered []numberedRow
	midnight int64 // the wall time of the numbered rows' day
	clock    *parse.Resolver
	lastUnix int64
	lastWall int64
}

// repeatedRow has a local time that happens twice. Its record has the earlier instant.
type repeatedRow struct {
	spool.Record
	later int64
	// closing marks the end of the repeated hour, which some portals give in the old offset.
	closing bool
}

type numberedRow struct {
	spool.Record
	number int
}

// add appends a row whose instant is certain.
func (j *job) add(c *channel, r spool.Record) {
	if len(c.repeated) > 0 {
		j.releaseRepeated(c, r.Unix > c.repeated[0].Unix)
	}
	c.rows.Append(r)
	c.lastUnix = r.Unix
}

// closeDay moves an end at 00:00 to the next day, where it has the date of the rows that it ends.
func (c *channel) closeDay(wall int64) int64 {
	const lastHour = parse.DaySeconds - 3600
	if behind := c.lastWall - wall; c.ends && wall%parse.DaySeconds == 0 && lastHour <= behind && behind < parse.DaySeconds {
		wall += parse.DaySeconds
	}
	c.lastWall = wall
	return wall
}

func isNothing(value float64) bool { return value == 0 || math.IsNaN(value) }

// addLocal appends a row with a local time, or holds it back if that time happens twice.
func (j *job) addLocal(c *channel, r spool.Record, clock *parse.Resolver, wall int64) {
	earlier, later, exists := clock.Instants(wall)
	closing := false
	if c.ends && earlier == later {
		switch before, beforeLater, beforeExists := clock.Instants(wall - 1); {
		case !exists && beforeExists:
			earlier, later, exists = before+1, before+1, true
		case exists && !beforeExists && earlier == c.lastUnix && isNothing(r.Value):
			exists = false
		case before != beforeLater:
			earlier, closing = before+1, true
		}
	}
	switch r.Unix = earlier; {
	case !exists && isNothing(r.Value):
		j.note("%s: left out empty or zero rows at times that the clocks skip in %s; if the file has no summer time, pass a fixed --timezone such as UTC+1",
			j.sources[r.Source], clock.Zone)
	case !exists:
		c.spoil(fmt.Errorf("%s: the clocks skip this time in %s; correct --timezone, and if the file has no summer time give a fixed one such as UTC+1, with --override-zone",
			j.place(r), clock.Zone))
	case earlier == later:
		j.add(c, r)
	default:
		if len(c.repeated) > 0 && math.Abs(float64(earlier-c.repeated[0].Unix)) > parse.DaySeconds {
			j.releaseRepeated(c, earlier > c.repeated[0].Unix)
		}
		c.repeated = append(c.repeated, repeatedRow{r, later, closing})
	}
}

// releaseRepeated tells the passes of a repeated hour apart. Going forward in time, a row is of the
// second pass if its time was there before, or once the times have stepped back.
func (j *job) releaseRepeated(c *channel, oldestFirst bool) {
	rows := c.repeated
	if c.repeated = nil; !oldestFirst {
		slices.Reverse(rows)
	}
	steppedBack := oldestFirst && rows[0].Unix <= c.lastUnix && c.lastUnix < rows[0].later // after rows with offsets
	resolved, anySecond := make([]spool.Record, len(rows)), false
	for i, row := range rows {
		steppedBack = steppedBack || i > 0 && row.Unix < rows[i-1].Unix
		second := steppedBack || i > 0 && row.Unix == rows[i-1].Unix
		if row.closing {
			second = !slices.ContainsFunc(rows[i+1:], func(r repeatedRow) bool { return r.closing })
		}
		if resolved[i] = row.Record; second {
			resolved[i].Unix, anySecond = row.later, anySecond || !row.closing
		}
	}
	if !anySecond && !rows[0].closing {
		j.note("%s: the hour that a clock change repeats is there once only, and taken for its first pass", j.place(rows[0].Record))
	}
	slices.SortStableFunc(resolved, func(a, b spool.Record) int { return cmp.Compare(a.Unix, b.Unix) })
	for _, r := range resolved {
		c.rows.Append(r)
	}
}

func dayAt(clock *parse.Resolver, midnight int64) (from, until int64) {
	start := func(wall int64) int64 {
		instant, _, exists := clock.Instants(wall)
		if !exists { // some zones change their clocks at midnight
			instant, _, _ = clock.Instants(wall + 3600)
		}
		return instant
	}
	return start(midnight), start(midnight + parse.DaySeconds)
}

// addNumbered appends the row with a certain number in its day, from 1. Portals differ in how they
// count on the day of a clock change, so that day is held back until it is whole.
func (j *job) addNumbered(c *channel, r spool.Record, clock *parse.Resolver, midnight int64, number int) {
	if len(c.numbered) > 0 && midnight != c.midnight {
		j.releaseNumbered(c)
	}
	from, until := dayAt(clock, midnight)
	switch r.Unix = from + int64(number-1)*int64(r.Seconds); {
	case until-from != parse.DaySeconds:
		c.numbered, c.midnight, c.clock = append(c.numbered, numberedRow{r, number}), midnight, clock
	case r.Unix < until:
		j.add(c, r)
	case !isNothing(r.Value):
		c.spoil(fmt.Errorf("%s: this day has no interval number %d in %s; correct --timezone or --interval", j.place(r), number, clock.Zone))
	}
}

func (j *job) releaseNumbered(c *channel) {
	rows := c.numbered
	c.numbered = nil
	slices.SortStableFunc(rows, func(a, b numberedRow) int { return a.number - b.number })
	from, until := dayAt(c.clock, c.midnight)
	seconds := int64(rows[0].Seconds)
	slots := int((until - from) / seconds)
	for len(rows) > slots && math.IsNaN(rows[len(rows)-1].Value) {
		rows = rows[:len(rows)-1]
	}
	countsElapsed := int64(rows[len(rows)-1].number)*seconds > parse.DaySeconds && len(rows) < slots
	for i, row := range rows {
		switch {
		case len(rows) == slots:
			row.Unix = from + int64(i)*seconds
			j.add(c, row.Record)
		case countsElapsed:
			j.add(c, row.Record)
		default:
			j.addLocal(c, row.Record, c.clock, c.midnight+int64(row.number-1)*seconds)
		}
	}
}

// release appends what is still held at the end of a sheet.
func (j *job) release(c *channel) {
	if len(c.numbered) > 0 {
		j.releaseNumbered(c)
	}
	if len(c.repeated) > 0 {
		j.releaseRepeated(c, c.lastUnix < c.repeated[0].later)
	}
	c.held = held{}
}
