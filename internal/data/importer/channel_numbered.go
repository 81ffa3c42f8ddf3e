package importer

import (
	"fmt"
	"math"
	"slices"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
)

// numberedRow has no time of day, but the number of its interval within the day, from 1.
type numberedRow struct {
	spool.Record
	number int
}

// dayBounds returns the instants at which a day starts and ends, given its midnight as a wall time.
func dayBounds(resolver *parse.Resolver, midnight int64) (from, until int64) {
	return dayStart(resolver, midnight), dayStart(resolver, midnight+parse.DaySeconds)
}

func isLongDay(resolver *parse.Resolver, midnight int64) bool {
	from, until := dayBounds(resolver, midnight)
	return until-from > parse.DaySeconds
}

func dayStart(resolver *parse.Resolver, midnight int64) int64 {
	instant, _, exists := resolver.Instants(midnight)
	if !exists { // some zones change their clocks at midnight
		instant, _, _ = resolver.Instants(midnight + hourSeconds)
	}
	return instant
}

// addNumbered appends the row with a certain number in its day, from 1. Portals differ in how they
// count on the day of a clock change, so that day is held back until it is whole.
func (j *job) addNumbered(c *channel, r spool.Record, resolver *parse.Resolver, midnight int64, number int) {
	if len(c.pending.numbered) > 0 && midnight != c.pending.midnight {
		j.flushNumbered(c)
	}
	from, until := dayBounds(resolver, midnight)
	r.Unix = from + int64(number-1)*int64(r.Seconds)
	switch {
	case until-from != parse.DaySeconds:
		c.pending.numbered = append(c.pending.numbered, numberedRow{r, number})
		c.pending.midnight = midnight
		c.pending.resolver = resolver
	case r.Unix < until:
		j.addAt(c, r)
	case !isZeroOrUnknown(r.Value):
		c.fail(fmt.Errorf("%s: this day has no interval number %d in %s; correct --timezone or --interval", j.position(r), number, resolver.Zone))
	}
}

// flushNumbered appends the rows of a day with a clock change.
func (j *job) flushNumbered(c *channel) {
	rows := c.pending.numbered
	c.pending.numbered = nil
	sortDay(rows)
	from, until := dayBounds(c.pending.resolver, c.pending.midnight)
	seconds := int64(rows[0].Seconds)
	slots := int((until - from) / seconds)
	for len(rows) > slots && math.IsNaN(rows[len(rows)-1].Value) { // padding
		rows = rows[:len(rows)-1]
	}
	lastNumber := rows[len(rows)-1].number
	countsPast24Hours := int64(lastNumber)*seconds > parse.DaySeconds
	for i, row := range rows {
		switch {
		case len(rows) == slots: // the day is whole, so only the order of the numbers counts
			row.Unix = from + int64(i)*seconds
			j.addAt(c, row.Record)
		case len(rows) < slots && countsPast24Hours: // the numbers count elapsed time
			j.addAt(c, row.Record)
		default: // the numbers follow the wall clock
			wall := c.pending.midnight + int64(row.number-1)*seconds
			j.addLocal(c, row.Record, c.pending.resolver, wall)
		}
	}
}

// sortDay puts a day's rows in the order of time. Rows that run from the day's first number to its
// last are in it already, whatever number the repeated hour has: 1, 2, 25, 3.
func sortDay(rows []numberedRow) {
	if rows[0].number > rows[len(rows)-1].number {
		slices.Reverse(rows)
	}
	last := rows[len(rows)-1]
	runsThroughDay := rows[0].number == 1 && int64(last.number)*int64(last.Seconds) == parse.DaySeconds
	if !runsThroughDay {
		slices.SortStableFunc(rows, func(a, b numberedRow) int { return a.number - b.number })
	}
}
