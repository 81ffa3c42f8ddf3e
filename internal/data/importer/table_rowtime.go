package importer

import (
	"math"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// rowTime is a row's time, as written.
type rowTime struct {
	start, end parse.Stamp
	hasEnd     bool
	number     int // of the interval in its day, where the table numbers them
}

// readTime reads all that a row says of its time, and reports whether it has one.
func (t timeLayout) readTime(row sheet.Row) (when rowTime, ok bool) {
	when, ok = t.start.read(row)
	if ok && t.end != nil {
		end, hasEnd := t.end.read(row)
		when.end = end.start
		when.hasEnd = hasEnd
	}
	if t.zoneColumn == nil {
		return when, ok
	}
	if seconds, hasOffset := parse.Offset(row.Cell(t.zoneColumn.index)); hasOffset {
		when.start.HasOffset = true
		when.start.OffsetSeconds = seconds
		when.end.HasOffset = true
		when.end.OffsetSeconds = seconds
	}
	return when, ok
}

// text is what a row has in the field's columns.
func (f timeField) text(row sheet.Row) string {
	if f.clock == nil {
		return row.Cell(f.date.index)
	}
	return row.Cell(f.date.index) + " " + row.Cell(f.clock.index)
}

func (f timeField) read(row sheet.Row) (when rowTime, ok bool) {
	when, ok = f.readDate(row)
	if !ok || f.clock == nil {
		return when, ok
	}
	cell := row.Cell(f.clock.index)
	var clock parse.Stamp
	switch f.clock.kind {
	case kindSlotNumber:
		when.number, ok = parseSlotNumber(cell)
	case kindDayFraction:
		clock, ok = parse.DayFraction(cell)
	case kindClockDigits:
		clock, ok = parseClockDigits(cell)
	case kindClockRange:
		var endClock parse.Stamp
		clock, endClock, ok = parse.TimeRange(cell)
		when.end = when.start.WithClock(endClock)
		when.hasEnd = true
	default:
		clock, ok = parse.Timestamp(cell)
	}
	when.start = when.start.WithClock(clock)
	return when, ok
}

func (f timeField) readDate(row sheet.Row) (rowTime, bool) {
	cell := row.Cell(f.date.index)
	if f.date.kind != kindDateRange {
		start, ok := f.date.readDate(cell)
		return rowTime{start: start}, ok
	}
	start, end, ok := parse.TimeRange(cell)
	if !end.HasDate {
		end = start.WithClock(end)
	}
	return rowTime{start: start, end: end, hasEnd: true}, ok && start.HasDate
}

func (when rowTime) lacksOffset() bool {
	return !when.start.HasOffset || (when.hasEnd && !when.end.HasOffset)
}

// seconds is the length of the interval that a row states, or 0.
func (when rowTime) seconds(order parse.Order, resolver *parse.Resolver) int64 {
	if !when.hasEnd {
		return 0
	}
	from, _ := when.start.Wall(order)
	until, valid := when.end.Wall(order)
	if !valid {
		return 0
	}
	startClock := int64(when.start.ClockSeconds)
	endsAtMidnightOfSameDate := when.end.ClockSeconds == 0 && startClock > 0 && from-until == startClock
	if endsAtMidnightOfSameDate {
		until += parse.DaySeconds
	}
	seconds := until - from

	start, _, startExists := resolver.Resolve(when.start, from)
	end, laterEnd, endExists := resolver.Resolve(when.end, until)
	if end <= start { // the row ends in the second pass of a repeated hour
		end = laterEnd
	}
	// A short row across a clock change looks too long, either on the wall or by its instants.
	elapsed := end - start
	hasElapsed := startExists && endExists && elapsed > 0
	isWholeDays := seconds >= parse.DaySeconds-hourSeconds
	if hasElapsed && (elapsed < seconds || seconds <= 0 || isWholeDays) {
		seconds = elapsed
	}

	switch {
	case seconds <= 0 || seconds > longestGapSeconds || !when.end.HasClock:
		return 0
	case seconds%60 == 59: // some portals give the last second that is within the interval
		return seconds + 1
	case seconds%300 == 240: // or the last minute
		return seconds + 60
	}
	return seconds
}

// addValue appends a value at its row's time, or at its column's part of the row's day.
func (t *tableReader) addValue(c *channel, r spool.Record, when rowTime, wall int64, slot daySlot) {
	switch {
	case slot.number != 0: // a column for each numbered interval
		if slot.isSpare && t.isPadding(r.Value, wall) {
			return
		}
		r.Seconds = uint32(slot.seconds)
		t.addNumbered(c, r, &t.resolver, wall, slot.number)
	case t.isWide: // a column for each time of day
		r.Seconds = uint32(slot.seconds)
		t.addLocal(c, r, &t.resolver, wall+slot.fromSeconds)
	case t.start.isNumbered(): // a row for each numbered interval
		r.Seconds = uint32(t.numbering.secondsOn(wall))
		t.addNumbered(c, r, &t.resolver, wall, when.number-t.numbering.first+1)
	case when.start.HasOffset:
		r.Unix = wall - int64(when.start.OffsetSeconds)
		t.addAt(c, r)
	case t.midnightEndsDate && when.start.ClockSeconds == 0:
		t.addLocal(c, r, &t.resolver, wall+parse.DaySeconds)
	default:
		t.addLocal(c, r, &t.resolver, wall)
	}
}

// isPadding reports whether a value in a spare column stands for no interval of its day.
func (t *tableReader) isPadding(value float64, midnight int64) bool {
	return math.IsNaN(value) || (value == 0 && !isLongDay(&t.resolver, midnight))
}
