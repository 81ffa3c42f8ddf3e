package importer

import (
	"slices"
	"strconv"

	"essd/internal/data/parse"
)

// daySlot is the part of the day for which a column stands, in a table with a row for each day.
type daySlot struct {
	seconds int64
	// number counts from 1, where the headings do. Otherwise the slot starts at fromSeconds.
	number      int
	fromSeconds int64
}

// fewestSlots is the number of hours in the shortest day.
const fewestSlots = 23

var (
	clockInHeading  = parse.Pattern(`(?i)\d\d?[:h]\d\d(:\d\d)?( ?[ap]m)?`)
	numberInHeading = parse.Pattern(`^\D*(\d{1,3})\D*$`)
)

// slotColumns recognises columns that are headed by times of day, or by their number in the day.
func (j *job) slotColumns(h header, columns []*column) []valueColumn {
	values := j.clockedSlots(columns)
	if len(values) < fewestSlots {
		values = numberedSlots(columns)
	}
	for i, v := range values {
		values[i].context, values[i].unit = h.context(v.index), describeColumn(v.column).unit
	}
	return values
}

func (j *job) clockedSlots(columns []*column) (values []valueColumn) {
	spans := false
	for _, c := range columns {
		s, _, isSpan := parse.TimeRange(c.name)
		ok := isSpan
		if !ok {
			s, ok = parse.Timestamp(clockInHeading().FindString(c.name))
		}
		if !ok {
			s, ok = parse.DayFraction(c.name)
		}
		if ok && !s.HasDate && c.kind != text && !statusWords.in(c.heading) {
			values, spans = append(values, valueColumn{column: c, slot: daySlot{fromSeconds: int64(s.ClockSeconds)}}), isSpan
		}
	}
	if len(values) < fewestSlots {
		return nil
	}
	if values[2].slot.fromSeconds < values[1].slot.fromSeconds {
		slices.Reverse(values)
	}
	first := values[0].slot.fromSeconds
	seconds := values[1].slot.fromSeconds - first
	if seconds <= 0 {
		return nil
	}
	ends := j.Stamps == Ends || j.Stamps == "" && !spans && first == seconds
	for i := range values {
		slot := &values[i].slot
		if slot.seconds = seconds; ends && i > 0 && slot.fromSeconds == 0 {
			slot.fromSeconds = parse.DaySeconds
		}
		if ends {
			slot.fromSeconds -= seconds
		}
	}
	return values
}

func numberedSlots(columns []*column) (values []valueColumn) {
	first := 0
	for _, c := range columns {
		m := numberInHeading().FindStringSubmatch(c.name)
		if m == nil || c.kind == text || householdWords[0].in(c.name) {
			continue
		}
		n, _ := strconv.Atoi(m[1]) // the pattern admits digits only
		if len(values) == 0 {
			first = n
		}
		if first <= 1 && n == first+len(values) {
			values = append(values, valueColumn{column: c, slot: daySlot{number: len(values) + 1}})
		}
	}
	seconds := slotSeconds(len(values))
	if int64(len(values))*seconds < parse.DaySeconds {
		return nil
	}
	for i := range values {
		values[i].slot.seconds = seconds
	}
	return values
}

// slotSeconds is the longest usual interval of which the longest day has so many, or 0.
func slotSeconds(slots int) int64 {
	usual := []int64{3600, 1800, 900, 600, 300}
	if i := slices.IndexFunc(usual, func(s int64) bool { return int64(slots)*s <= parse.DaySeconds+3600 }); i >= 0 {
		return usual[i]
	}
	return 0
}
