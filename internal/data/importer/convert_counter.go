package importer

import (
	"iter"
	"math"

	"essd/internal/data/importer/spool"
)

const (
	// glitchRows is how many readings in a row may be wrong before a counter is taken to be reset.
	glitchRows = 4
	// roundingShare is the share of a count by which rounding to single precision can make it fall.
	roundingShare = 1e-6
)

// counterEvents is what happened to a counter besides counting.
type counterEvents struct{ resets, glitches, jumps, gaps int }

// counterAdvances yields the energy between a counter's readings. A reading that the following ones
// contradict is a glitch, and passed over. A fall that lasts is a reset, and the energy in a rise
// that no site could make is unknown.
func (c *channel) counterAdvances(events *counterEvents) iter.Seq[segment] {
	return func(yield func(segment) bool) {
		var last spool.Record
		started := false
		for rows := range windows(c.knownRows, 1+glitchRows) {
			r := rows[0]
			if !c.timesAreEnds { // a count beside an interval is that at its end
				r.Unix += int64(r.Seconds)
			}
			if !started || r.Unix <= last.Unix {
				last = r
				started = true
				continue
			}
			if isGlitch(last.Value, rows) {
				events.glitches++
				continue
			}
			advance := segment{from: last.Unix, until: r.Unix, value: r.Value - last.Value}
			switch {
			case advance.value < 0 && -advance.value < last.Value*roundingShare:
				advance.value = 0
				r.Value = last.Value
			case advance.value < 0:
				events.resets++
				advance.value = energyAcrossReset(last.Value, r.Value, advance.seconds())
			case advance.value > impossibleKW*float64(max(advance.seconds(), hourSeconds))/hourSeconds:
				events.jumps++
				advance.value = math.NaN()
			}
			if nominalSeconds(advance.seconds()) > c.longestInterval()*3/2 {
				events.gaps++
			}
			last = r
			if !yield(advance) {
				return
			}
		}
	}
}

// energyAcrossReset takes a counter to have restarted from zero, if it could have got so far since.
// Otherwise the energy is unknown.
func energyAcrossReset(beforeKWh, afterKWh float64, seconds int64) float64 {
	reachableKWh := plausibleKW * float64(seconds) / hourSeconds
	if afterKWh > reachableKWh || afterKWh > beforeKWh/2 {
		return math.NaN()
	}
	return afterKWh
}

// isGlitch reports whether the first of some readings is far off a level to which the next return.
func isGlitch(level float64, rows []spool.Record) bool {
	if rows[0].Value < level {
		return isDip(level, rows)
	}
	return isSpike(level, rows)
}

// isSpike reports whether the very next reading is back near the level.
func isSpike(level float64, rows []spool.Record) bool {
	if len(rows) < 2 {
		return false
	}
	height := rows[0].Value - level
	next := rows[1].Value
	return level > 0 && next >= level && next-level < height/10
}

// isDip reports whether the readings jump back to the level. After a reset they would climb back.
func isDip(level float64, rows []spool.Record) bool {
	depth := level - rows[0].Value
	for i := 1; i < len(rows); i++ {
		if rows[i].Value < level {
			continue
		}
		back := rows[i].Value
		lastLow := rows[i-1].Value
		jumpsBack := back-lastLow > depth/2
		stayedLow := lastLow-rows[0].Value < depth/2
		landsNearLevel := back-level < depth
		isShallow := depth < level/10
		return jumpsBack && stayedLow && (landsNearLevel || isShallow)
	}
	return false
}
