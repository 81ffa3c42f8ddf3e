package importer

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
)

// pendingRows is the rows of a channel that are held back around a clock change, since their
// instants depend on the rows around them.
type pendingRows struct {
	nearChange []localRow
	change     parse.ClockChange // that those rows are near
	repeated   []repeatedRow

	numbered []numberedRow
	midnight int64 // the wall time at which the numbered rows' day starts

	resolver *parse.Resolver

	lastUnix int64 // of the last row whose instant was certain
}

// repeatedRow has a local time that happens twice. Its record has the earlier instant.
type repeatedRow struct {
	spool.Record
	later int64
	// closesHour marks the end of the repeated hour, which some portals give in the old offset.
	closesHour bool
}

// addAt appends a row whose instant is certain.
func (j *job) addAt(c *channel, r spool.Record) {
	j.flushNearChange(c)
	if len(c.pending.repeated) > 0 {
		oldestFirst := r.Unix > c.pending.repeated[0].Unix
		j.flushRepeated(c, oldestFirst)
	}
	c.rows.Append(r)
	c.pending.lastUnix = r.Unix
}

func isZeroOrUnknown(value float64) bool { return value == 0 || math.IsNaN(value) }

// addByWallClock appends a row whose time is the one that clocks showed, or holds it back if they
// showed it twice.
func (j *job) addByWallClock(c *channel, r spool.Record, resolver *parse.Resolver, wall int64) {
	earlier, later, exists := resolver.Instants(wall)
	closesHour := false
	if c.timesAreEnds && earlier == later {
		// An end at the very moment of a clock change may be written in either offset. The last second
		// before it tells.
		secondBefore, secondBeforeLater, secondBeforeExists := resolver.Instants(wall - 1)
		switch {
		case !exists && secondBeforeExists: // in the old offset, as the clocks go forward
			earlier = secondBefore + 1
			later = earlier
			exists = true
		case exists && !secondBeforeExists && earlier == c.pending.lastUnix && isZeroOrUnknown(r.Value): // padding for the skipped hour
			exists = false
		case secondBefore != secondBeforeLater: // in the old offset, as the clocks go back
			earlier = secondBefore + 1
			closesHour = true
		}
	}
	r.Unix = earlier
	switch {
	case !exists && isZeroOrUnknown(r.Value):
		j.note("%s: left out empty or zero rows at times that the clocks skip in %s; %s",
			j.sheetNames[r.Source], resolver.Zone, c.pending.fixedZoneAdvice())
	case !exists:
		c.fail(fmt.Errorf("%s: the clocks skip this time in %s, and the rows around it leave no room for it; "+
			"correct --timezone or remove the row, or %s", j.position(r), resolver.Zone, c.pending.fixedZoneAdvice()))
	case earlier == later:
		j.addAt(c, r)
	default:
		j.holdRepeated(c, repeatedRow{Record: r, later: later, closesHour: closesHour})
	}
}

func (j *job) holdRepeated(c *channel, row repeatedRow) {
	if len(c.pending.repeated) > 0 {
		apart := row.Unix - c.pending.repeated[0].Unix
		if max(apart, -apart) > parse.DaySeconds { // those are of another year's clock change
			j.flushRepeated(c, apart > 0)
		}
	}
	c.pending.repeated = append(c.pending.repeated, row)
}

// flushRepeated tells the passes of a repeated hour apart, and appends its rows. Going forward in
// time, a row is of the second pass if its time was there before, or once the times have stepped back.
func (j *job) flushRepeated(c *channel, oldestFirst bool) {
	rows := c.pending.repeated
	c.pending.repeated = nil
	if !oldestFirst {
		slices.Reverse(rows)
	}
	// Rows with offsets may have covered the first pass already.
	lastUnix := c.pending.lastUnix
	steppedBack := oldestFirst && rows[0].Unix <= lastUnix && lastUnix < rows[0].later
	sawSecondPass := false
	resolved := make([]spool.Record, len(rows))
	for i, row := range rows {
		if i > 0 && row.Unix < rows[i-1].Unix {
			steppedBack = true
		}
		repeatsPrevious := i > 0 && row.Unix == rows[i-1].Unix
		isSecondPass := steppedBack || repeatsPrevious
		if row.closesHour { // only the last such row closes the second pass
			isSecondPass = !slices.ContainsFunc(rows[i+1:], func(r repeatedRow) bool { return r.closesHour })
		}
		resolved[i] = row.Record
		if isSecondPass {
			resolved[i].Unix = row.later
		}
		if isSecondPass && !row.closesHour {
			sawSecondPass = true
		}
	}
	if !sawSecondPass && !rows[0].closesHour {
		j.note("%s: the hour that a clock change repeats is there once only, and taken for its first pass; %s",
			j.position(rows[0].Record), c.pending.fixedZoneAdvice())
	}
	slices.SortStableFunc(resolved, func(a, b spool.Record) int { return cmp.Compare(a.Unix, b.Unix) })
	for _, r := range resolved {
		c.rows.Append(r)
	}
}

// flushPending appends what is still held back at the end of a sheet.
func (j *job) flushPending(c *channel) {
	if len(c.pending.numbered) > 0 {
		j.flushNumbered(c)
	}
	j.flushNearChange(c)
	if len(c.pending.repeated) > 0 {
		oldestFirst := c.pending.lastUnix < c.pending.repeated[0].later
		j.flushRepeated(c, oldestFirst)
	}
	c.pending = pendingRows{}
}
