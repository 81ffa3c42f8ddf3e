package importer

import (
	"slices"
	"strconv"

	"essd/internal/data/parse"
)

// daySlot is the part of the day for which a column stands, in a table with a row for each day.
type daySlot struct {
	seconds int64
	// number counts from 1, where the columns make up a day. Otherwise the slot starts at fromSeconds.
	number      int
	fromSeconds int64
	// isSpare marks a column, such as 3B after 3A, that only the longest day of the year fills.
	isSpare bool
}

// fewestSlots is the number of hours in the shortest day.
const fewestSlots = 23

var (
	clockInHeading  = parse.Pattern(`(?i)\d\d?[:h]\d\d(:\d\d)?( ?[ap]m)?`)
	numberInHeading = parse.Pattern(`^\D*(\d{1,3})\D*$`)
	secondPassMark  = parse.Pattern(`(?i)\d ?[abx*]$`)
	wordAndNumber   = parse.Pattern(`(?i)^\pL+ ?\d+[ab]?$`) // Hour 3
	hourAndQuarter  = parse.Pattern(`(?i)^h(\d\d?) ?q([1-4])$`)
)

// findDaySlots returns the columns that are headed by times of day, or by their number in the day.
// It returns none unless they make up a day.
func (j *job) findDaySlots(h header, columns []*column) []valueColumn {
	values := j.slotsByClock(columns)
	if len(values) == 0 {
		values = slotsByNumber(columns)
	} else if coversDayEvenly(values) {
		values = numberSlots(values, h, columns)
	}
	for i, v := range values {
		values[i].fromPreamble = h.preambleMeaning(v.index)
		values[i].unit = meaningOfColumn(v.column).unit
	}
	return values
}

func (j *job) slotsByClock(columns []*column) (values []valueColumn) {
	headedByRanges := false
	for _, c := range columns {
		clock, ok := clockOfHeading(c.name)
		if !ok || clock.HasDate || c.kind == kindText || statusWords.match(c.heading) {
			continue
		}
		values = append(values, valueColumn{column: c, slot: daySlot{fromSeconds: int64(clock.ClockSeconds)}})
		headedByRanges = isTimeRange(c.name)
	}
	if len(values) < fewestSlots {
		return nil
	}
	// The first column is passed over, since it may be the midnight that ends the day.
	if values[2].slot.fromSeconds < values[1].slot.fromSeconds {
		slices.Reverse(values)
	}
	firstClock := values[0].slot.fromSeconds
	seconds := values[1].slot.fromSeconds - firstClock
	if seconds <= 0 {
		return nil
	}
	headedByEnds := j.Stamps == Ends
	if j.Stamps == unknownSide {
		headedByEnds = !headedByRanges && firstClock == seconds
	}
	for i := range values {
		slot := &values[i].slot
		slot.seconds = seconds
		if !headedByEnds {
			continue
		}
		if i > 0 && slot.fromSeconds == 0 {
			slot.fromSeconds = parse.DaySeconds
		}
		slot.fromSeconds -= seconds
	}
	return values
}

func coversDayEvenly(values []valueColumn) bool {
	for i, v := range values {
		if v.slot.fromSeconds != int64(i)*v.slot.seconds {
			return false
		}
	}
	return int64(len(values))*values[0].slot.seconds == parse.DaySeconds
}

// numberSlots numbers a day's columns, since on the day of a clock change some portals fill them
// from the left. The extra hour then runs past the headings, into spare columns.
func numberSlots(values []valueColumn, h header, columns []*column) []valueColumn {
	for i := range values {
		values[i].slot.number = i + 1
	}
	last := values[len(values)-1]
	isInUse := func(c *column) bool { return c.index > last.index && 2*len(c.cells) > len(last.cells) }
	if h.headings.Width() > last.index+1 || slices.ContainsFunc(columns, isInUse) {
		return values
	}
	for i := 1; i <= int(hourSeconds/last.slot.seconds); i++ {
		index := last.index + i
		slot := daySlot{seconds: last.slot.seconds, number: last.slot.number + i, isSpare: true}
		values = append(values, valueColumn{column: &column{index: index, name: h.columnName(index)}, slot: slot})
	}
	return values
}

// clockOfHeading returns the time of day in a heading, or the start of a range.
func clockOfHeading(heading string) (parse.Stamp, bool) {
	if from, _, ok := parse.TimeRange(heading); ok {
		return from, true
	}
	if clock, ok := parse.Timestamp(clockInHeading().FindString(heading)); ok {
		return clock, true
	}
	return parse.DayFraction(heading)
}

// slotsByNumber returns the columns whose headings count up from 0 or 1.
func slotsByNumber(columns []*column) (values []valueColumn) {
	firstNumber := 0
	slots := 0
	for _, c := range columns {
		number, ok := numberOfHeading(c.name)
		if !ok || c.kind == kindText || householdWords.match(c.name) {
			continue
		}
		if slots == 0 {
			firstNumber = number
		}
		switch {
		case firstNumber <= 1 && number == firstNumber+slots:
			slots++
			values = append(values, valueColumn{column: c, slot: daySlot{number: slots}})
		case slots > 0 && number == firstNumber+slots-1 && secondPassMark().MatchString(c.name):
			values = append(values, valueColumn{column: c, slot: daySlot{number: slots, isSpare: true}})
		}
	}
	seconds := secondsPerSlot(slots)
	if int64(slots)*seconds < fewestSlots*hourSeconds {
		return nil
	}
	for i := range values {
		values[i].slot.seconds = seconds
	}
	return values
}

// numberOfHeading returns the one number in a heading, or that of a quarter-hour such as H2Q1 in its day.
func numberOfHeading(heading string) (number int, ok bool) {
	// The patterns admit digits only.
	if match := hourAndQuarter().FindStringSubmatch(heading); match != nil {
		hour, _ := strconv.Atoi(match[1])
		quarter, _ := strconv.Atoi(match[2])
		return 4*(hour-1) + quarter, true
	}
	if match := numberInHeading().FindStringSubmatch(heading); match != nil {
		number, _ = strconv.Atoi(match[1])
		return number, true
	}
	return 0, false
}

// secondsPerSlot is the longest usual interval of which the longest day has so many, or 0.
func secondsPerSlot(slots int) int64 {
	const longestDaySeconds = parse.DaySeconds + hourSeconds
	for _, seconds := range []int64{3600, 1800, 900, 600, 300} {
		if int64(slots)*seconds <= longestDaySeconds {
			return seconds
		}
	}
	return 0
}
