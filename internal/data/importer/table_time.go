package importer

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// moment is a time that a row gives in one column, or in two.
type moment struct{ date, clock *column }

func (m moment) heading() string {
	if m.clock == nil {
		return m.date.heading
	}
	return m.date.heading + " " + m.clock.heading
}

func (m moment) String() string {
	if m.clock == nil {
		return strconv.Quote(m.date.name)
	}
	return fmt.Sprintf("%q with %q", m.date.name, m.clock.name)
}

func (m moment) has(role Role) bool {
	return m.date.role == role || m.clock != nil && m.clock.role == role
}

// says asks the time of day's heading first, since a start and an end may share their date.
func (m moment) says() Stamps {
	if m.has(RoleEnd) {
		return Ends
	}
	for _, c := range []*column{m.clock, m.date} {
		switch {
		case c == nil:
		case startWords.in(c.heading):
			return Starts
		case endWords.in(c.heading):
			return Ends
		}
	}
	return ""
}

func (m moment) varies() bool { return !m.date.constant() || m.clock != nil && !m.clock.constant() }

func (m moment) isSpan() bool {
	return m.date.kind == dateSpan || m.clock != nil && m.clock.kind == clockSpan
}

func (m moment) numbered() bool { return m.clock != nil && m.clock.kind == slotNumber }

// absolute says whether the times need no zone from the user.
func (m moment) absolute() bool {
	s, _ := parse.AnyDate(m.date.cells[0])
	return s.HasOffset || parse.FindZone(m.heading()) != nil
}

// timing is where a table gives its times.
type timing struct {
	start moment
	end   *moment
	// zone is a column with the offset or the zone of each row's times, if there is one.
	zone *column
	// wide says that each column is a part of the row's day.
	wide bool
}

func findTiming(columns []*column) (t timing, err error) {
	moments := preferring(momentsOf(columns), moment.varies) // the others give the download's range
	if len(moments) == 0 {
		return t, errNoTable
	}
	if i := slices.IndexFunc(moments, func(m moment) bool { return m.says() == Ends }); i >= 0 && len(moments) > 1 {
		t.end = new(moments[i])
		moments = slices.Delete(moments, i, i+1)
	}
	for _, better := range []func(moment) bool{
		func(m moment) bool { return m.has(RoleTime) },
		func(m moment) bool { return !clerkWords.in(m.heading()) },
		func(m moment) bool { return m.clock != nil || m.date.kind != date },
		func(m moment) bool { return m.says() != Ends },
		moment.absolute,
	} {
		moments = preferring(moments, better)
	}
	t.start = moments[0]
	if i := slices.IndexFunc(columns, namesZones); i >= 0 && !t.start.absolute() {
		t.zone = columns[i]
	}
	if t.end != nil && t.start.clock == nil && t.start.date.kind == date && (t.end.clock != nil || t.end.date.kind != date) && len(t.start.date.distinct()) < len(t.start.date.cells) {
		t.start, t.end = *t.end, nil // the other column only gives the day
	}
	if t.end != nil && (t.start.isSpan() || t.start.numbered() || t.start.absolute() && !t.end.absolute()) {
		t.end = nil
	}
	return t, nil
}

func namesZones(c *column) bool {
	return !c.kind.tellsTime() && c.mostly(func(cell string) bool {
		_, isOffset := parse.Offset(cell)
		return (isOffset || parse.FindZone(cell) != nil) && (zoneWords.in(c.heading) || c.kind == text && isOffset)
	})
}

// namedZone is the zone that the headings or a column name, or nil.
func (t timing) namedZone() *time.Location {
	if t.zone != nil && t.zone.constant() {
		return parse.FindZone(t.zone.cells[0])
	}
	return parse.FindZone(t.start.heading())
}

// preferring keeps those for which something holds, if there are any.
func preferring[T any](all []T, holds func(T) bool) []T {
	if !slices.ContainsFunc(all, holds) {
		return all
	}
	return slices.DeleteFunc(slices.Clone(all), func(v T) bool { return !holds(v) })
}

// momentsOf pairs each time of day with the nearest date, which is before it where possible.
func momentsOf(columns []*column) (moments []moment) {
	paired := map[*column]bool{}
	for i, c := range columns {
		if !c.kind.tellsTime() || c.kind.hasDate() {
			continue
		}
		nearest := slices.Clone(columns[:i])
		slices.Reverse(nearest)
		nearest = append(nearest, columns[i:]...)
		if d := slices.IndexFunc(nearest, func(d *column) bool { return d.kind == date }); d >= 0 {
			moments, paired[nearest[d]] = append(moments, moment{nearest[d], c}), true
		}
	}
	for _, c := range columns {
		if c.kind.hasDate() && !paired[c] {
			moments = append(moments, moment{date: c})
		}
	}
	return moments
}

// rowTime is when a row is, as written.
type rowTime struct {
	start, end parse.Stamp
	hasEnd     bool
	number     int // of the slot in its day, where the table counts them
}

func (t timing) read(row sheet.Row) (when rowTime, ok bool) {
	if when, ok = t.start.read(row); ok && t.end != nil {
		end, readable := t.end.read(row)
		when.end, when.hasEnd = end.start, readable
	}
	if t.zone != nil {
		if seconds, isOffset := parse.Offset(row.Cell(t.zone.index)); isOffset {
			when.start.HasOffset, when.start.OffsetSeconds = true, seconds
			when.end.HasOffset, when.end.OffsetSeconds = true, seconds
		}
	}
	return when, ok
}

func (m moment) text(row sheet.Row) string {
	if m.clock == nil {
		return row.Cell(m.date.index)
	}
	return row.Cell(m.date.index) + " " + row.Cell(m.clock.index)
}

func (m moment) read(row sheet.Row) (when rowTime, ok bool) {
	if cell := row.Cell(m.date.index); m.date.kind == dateSpan {
		when.start, when.end, ok = parse.TimeRange(cell)
		if when.hasEnd, ok = true, ok && when.start.HasDate; !when.end.HasDate {
			when.end = when.start.WithClock(when.end)
		}
	} else {
		when.start, ok = parse.AnyDate(cell)
	}
	if !ok || m.clock == nil {
		return when, ok
	}
	var from, to parse.Stamp
	switch cell := row.Cell(m.clock.index); m.clock.kind {
	case slotNumber:
		n, err := strconv.ParseUint(strings.TrimLeft(strings.TrimSuffix(cell, ".0"), "hHqQ"), 10, 16)
		when.number, ok = int(n), err == nil
	case dayFraction:
		from, ok = parse.DayFraction(cell)
	case clockDigits:
		from, ok = parseClockDigits(cell)
	case clockSpan:
		from, to, ok = parse.TimeRange(cell)
		when.end, when.hasEnd = when.start.WithClock(to), true
	default:
		from, ok = parse.Timestamp(cell)
	}
	when.start = when.start.WithClock(from)
	return when, ok
}

// seconds is the length of the interval that a row states, or 0.
func (when rowTime) seconds(order parse.Order, clock *parse.Resolver) int64 {
	from, _ := when.start.Wall(order)
	until, valid := when.end.Wall(order)
	if !when.hasEnd || !valid {
		return 0
	}
	if when.end.ClockSeconds == 0 && when.start.ClockSeconds > 0 && from-until == int64(when.start.ClockSeconds) {
		until += parse.DaySeconds // midnight, under the date of the start
	}
	seconds := until - from
	start, _, startExists := clock.Resolve(when.start, from)
	end, laterEnd, endExists := clock.Resolve(when.end, until)
	if end <= start { // the row ends in the second pass of a repeated hour
		end = laterEnd
	}
	// A short row across a clock change looks too long, either on the wall or by its instants.
	if elapsed := end - start; startExists && endExists && elapsed > 0 && (elapsed < seconds || seconds <= 0 || seconds >= parse.DaySeconds-3600) {
		seconds = elapsed
	}
	switch { // some portals give the last second or minute that is within the interval
	case seconds <= 0 || seconds > longestGapSeconds || !when.end.HasClock:
		return 0
	case seconds%60 == 59:
		return seconds + 1
	case seconds%300 == 240:
		return seconds + 60
	}
	return seconds
}
