package importer

import (
	"fmt"
	"strings"
	"time"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
)

const (
	// changeMarginSeconds before and after a clock change, even hourly rows have their true times.
	changeMarginSeconds = 2 * hourSeconds
	// maxRowsNearChange bounds the memory. Rows a minute apart need a sixth of it.
	maxRowsNearChange = 2000
)

// localRow is a row with its time as written, which is not yet an instant.
type localRow struct {
	spool.Record
	wall int64
}

// addLocal appends a row with a local time, or holds it back if that is near a clock change.
func (j *job) addLocal(c *channel, r spool.Record, resolver *parse.Resolver, wall int64) {
	change, isNear := resolver.ChangeNear(wall, changeMarginSeconds)
	if !isNear || change != c.pending.change || len(c.pending.nearChange) == maxRowsNearChange {
		j.flushNearChange(c)
	}
	if !isNear {
		j.addByWallClock(c, r, resolver, wall)
		return
	}
	c.pending.nearChange = append(c.pending.nearChange, localRow{r, wall})
	c.pending.change = change
	c.pending.resolver = resolver
}

// flushNearChange appends the rows around a clock change. Many portals change their offset a row or
// an hour before or after the clocks do, so the order of the rows counts for more than their times.
func (j *job) flushNearChange(c *channel) {
	rows := c.pending.nearChange
	if len(rows) == 0 {
		return
	}
	c.pending.nearChange = nil
	instants, fit := evenInstants(rows, c.pending.change)
	for i, row := range rows {
		if !fit {
			j.addByWallClock(c, row.Record, c.pending.resolver, row.wall)
			continue
		}
		row.Unix = instants[i]
		j.addAt(c, row.Record)
		if row.Unix+offsetAt(c.pending.change, row.Unix) != row.wall && !c.timesAreEnds {
			j.note("%s: the times around the clock change at %s are not those that clocks showed, and are read by the order of the rows",
				j.sheetNames[row.Source], j.formatTime(c.pending.change.Unix))
		}
	}
}

// evenInstants spreads rows evenly from the first to the last, which must lie on either side of a
// clock change. They fit if each row's time is its instant in the old offset or in the new one.
func evenInstants(rows []localRow, change parse.ClockChange) (instants []int64, fit bool) {
	first, firstIsCertain := certainInstant(change, rows[0].wall)
	last, lastIsCertain := certainInstant(change, rows[len(rows)-1].wall)
	spansChange := (first < change.Unix) != (last < change.Unix)
	if !firstIsCertain || !lastIsCertain || !spansChange {
		return nil, false
	}
	step := (last - first) / int64(len(rows)-1)
	for i, row := range rows {
		instant := first + int64(i)*step
		offset := row.wall - instant
		if offset != change.OldOffset && offset != change.NewOffset {
			return nil, false
		}
		instants = append(instants, instant)
	}
	return instants, true
}

// certainInstant returns the instant of a wall time, unless a clock change skips or repeats it.
func certainInstant(change parse.ClockChange, wall int64) (unix int64, isCertain bool) {
	inOldOffset := wall - change.OldOffset
	inNewOffset := wall - change.NewOffset
	if inOldOffset < change.Unix {
		return inOldOffset, inNewOffset < change.Unix
	}
	return inNewOffset, inNewOffset >= change.Unix
}

func offsetAt(change parse.ClockChange, unix int64) int64 {
	if unix < change.Unix {
		return change.OldOffset
	}
	return change.NewOffset
}

// fixedZoneAdvice names the flags for a file that keeps the winter time of the last clock change.
func (p *pendingRows) fixedZoneAdvice() string {
	winter := time.FixedZone("", int(min(p.change.OldOffset, p.change.NewOffset)))
	offset := strings.TrimSuffix(time.Unix(0, 0).In(winter).Format("-07:00"), ":00")
	return fmt.Sprintf("if the file keeps winter time all year, pass --timezone UTC%s --override-zone", offset)
}
