package importer

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"essd/internal/data/parse"
)

// numbering is how a table counts the intervals of each day.
type numbering struct {
	first   int   // the number of the interval that starts at midnight
	seconds int64 // the length of an interval
	// hourlyUntil is the midnight, as a wall time, before which the table counts hours instead.
	hourlyUntil int64
}

// secondsOn is the length of an interval on the day that starts at a wall time.
func (n numbering) secondsOn(midnight int64) int64 {
	if midnight < n.hourlyUntil {
		return hourSeconds
	}
	return n.seconds
}

// seenNumbers is the range of the intervals' numbers in a table.
type seenNumbers struct {
	lowest, highest int
	highestByDate   map[parse.Stamp]int
}

func (s *seenNumbers) observe(when rowTime) {
	s.lowest = min(s.lowest, when.number)
	s.highest = max(s.highest, when.number)
	if len(s.highestByDate) < latestUnix/parse.DaySeconds { // more dates than that are refused later
		s.highestByDate[when.start] = max(s.highestByDate[when.start], when.number)
	}
}

// endOfHourlyDays returns the midnight after the oldest days, as far as each counts a day's hours.
// It is 0 if the oldest day does not.
func (s *seenNumbers) endOfHourlyDays(order parse.Order) (until int64) {
	counts := map[int64]int{}
	for date, highest := range s.highestByDate {
		midnight, _ := date.Wall(order)
		counts[midnight] = max(counts[midnight], highest-s.lowest+1)
	}
	for _, midnight := range slices.Sorted(maps.Keys(counts)) {
		if counts[midnight] < fewestSlots || secondsPerSlot(counts[midnight]) != hourSeconds {
			break
		}
		until = midnight + parse.DaySeconds
	}
	return until
}

// decideNumbering finds the length of numbered intervals from how many a day has. Markets and meters
// that went over to shorter intervals have hours before that.
func (t *tableReader) decideNumbering(seen seenNumbers) error {
	n := numbering{first: seen.lowest, seconds: secondsPerSlot(seen.highest - seen.lowest + 1)}
	if t.Interval > 0 {
		n.seconds = int64(t.Interval.Seconds())
	} else if n.seconds != hourSeconds {
		n.hourlyUntil = seen.endOfHourlyDays(t.dateOrder)
	}
	if n.seconds == 0 {
		err := fmt.Errorf("%q counts up to %d, which fits no usual interval; pass --interval", t.start.clock.name, seen.highest)
		return t.src.ErrorAt(t.firstLine, err)
	}
	// Without the first or the last interval of a day, the numbers do not show from where they count.
	mayCountFromZero := int64(seen.highest)*n.seconds < parse.DaySeconds
	switch {
	case t.Stamps == Starts && mayCountFromZero:
		n.first = 0
	case t.Stamps == Ends:
		n.first = 1
	}
	t.numbering = n
	t.note("%s: %s counts intervals of %s, and number %d starts at midnight (--interval, --stamps)",
		t.src.Name, t.start, formatDuration(n.seconds), n.first)
	if n.hourlyUntil != 0 {
		t.note("%s: before %s it counts hours (--interval)", t.src.Name, time.Unix(n.hourlyUntil, 0).UTC().Format(time.DateOnly))
	}
	return nil
}
