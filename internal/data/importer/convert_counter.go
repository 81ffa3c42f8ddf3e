package importer

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
)

const (
	// A household's mean power is seldom above usualKW, and taken never to be above plausibleKW.
	usualKW, plausibleKW = 10, 50
	// longestGapSeconds bounds the rows that one wild date can make.
	longestGapSeconds = 10 * 366 * parse.DaySeconds
	// glitchRows is how many readings in a row may be wrong before a counter is taken to be reset.
	glitchRows = 4
)

// meanKW is the power that the values would be if each were the energy of its interval.
func (c *channel) meanKW() float64 {
	if c.known == 0 || c.commonest() == 0 {
		return 0
	}
	return c.magnitude / float64(c.known) * hourSeconds / float64(c.commonest())
}

// findCounters decides which of a household's channels are running counts.
func (j *job) findCounters(channels []*channel) {
	const manyRises, highLevel = 24, 20
	for _, c := range channels {
		steady := c.falls == 0 && c.rises > 0
		switch {
		case c.unit.Quantity == parse.Power || c.known == 0:
		case j.Values != "":
			c.counts = j.Values == Counter
		case c.is(isOwn|isPerInterval) || c.lowest < 0:
		case c.is(isCounter) && 4*c.falls <= c.rises, c.meanKW() > plausibleKW && 10*c.falls <= c.rises && c.known > 1 && (c.rises > 0 || c.lowest > 0):
			c.counts = true
		case steady && c.meanKW() > usualKW && c.lowest > highLevel*c.risen/float64(c.rises):
			c.counts = true
		case steady && c.meanKW() > usualKW && c.rises >= manyRises:
			c.spoil(fmt.Errorf("%s never falls, so it may be a meter's count or the energy of each interval; pass --values counter or interval", c))
		}
	}
	// A register that is little used gives itself away only by its fellows.
	for _, c := range channels {
		c.counts = c.counts || j.Values == "" && c.falls == 0 && c.known > 1 && slices.ContainsFunc(channels, func(d *channel) bool {
			return d.counts && d.rises > 0 && d.file == c.file && d.unit == c.unit && d.is(isCounter) == c.is(isCounter)
		})
	}
}

// counterEvents is what happened to a counter besides counting.
type counterEvents struct{ resets, glitches, gaps int }

// advances gives the energy between a counter's readings. A reading that the following ones
// contradict is passed over. A fall that lasts is a reset: the count is taken to have restarted
// from zero if it could have got so far since, and else that one advance is unknown.
func (c *channel) advances(events *counterEvents) iter.Seq[segment] {
	known := func(yield func(spool.Record) bool) {
		for r := range c.distinct(nil) {
			if !math.IsNaN(r.Value) && !yield(r) {
				return
			}
		}
	}
	return func(yield func(segment) bool) {
		var last spool.Record
		started := false
		for rows := range windows(known, 1+glitchRows) {
			r := rows[0]
			if r.Unix += int64(r.Seconds); c.ends { // a count beside an interval is that at its end
				r.Unix = rows[0].Unix
			}
			if !started || r.Unix <= last.Unix {
				last, started = r, true
				continue
			}
			s := segment{last.Unix, r.Unix, r.Value - last.Value}
			switch {
			case isGlitch(last.Value, rows):
				events.glitches++
				continue
			case s.value < 0 && -s.value < last.Value*jitter:
				s.value, r.Value = 0, last.Value
			case s.value < 0:
				if events.resets, s.value = events.resets+1, r.Value; r.Value > plausibleKW*float64(s.seconds())/hourSeconds || r.Value > last.Value/2 {
					s.value = math.NaN()
				}
			}
			if nominal(s.seconds()) > c.longest()*3/2 {
				events.gaps++
			}
			if last = r; !yield(s) {
				return
			}
		}
	}
}

// jitter is the share of a count by which rounding to single precision can make it fall.
const jitter = 1e-6

// isGlitch says whether the first of some readings is far off a level to which the next return.
func isGlitch(level float64, rows []spool.Record) bool {
	off := rows[0].Value - level
	for i, next := range rows[1:] {
		if next.Value >= level && (off < 0 || i == 0) {
			if off < 0 { // after a reset, the count would climb back and not jump
				return next.Value-rows[i].Value > -off/2 && rows[i].Value-rows[0].Value < -off/2 && (next.Value-level < -off || -off < level/10)
			}
			return level > 0 && next.Value-level < off/10
		}
	}
	return false
}
