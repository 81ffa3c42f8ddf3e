package importer

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"essd/internal/data/parse"
)

// timeField is the column, or the two columns, in which each row gives one time.
type timeField struct {
	date  *column
	clock *column // nil unless the time of day has its own column
}

func (f timeField) heading() string {
	if f.clock == nil {
		return f.date.heading
	}
	return f.date.heading + " " + f.clock.heading
}

// String is what messages call the field.
func (f timeField) String() string {
	if f.clock == nil {
		return strconv.Quote(f.date.name)
	}
	return fmt.Sprintf("%q with %q", f.date.name, f.clock.name)
}

func (f timeField) hasRole(role Role) bool {
	return f.date.role == role || (f.clock != nil && f.clock.role == role)
}

// statedSide returns the side of its interval that the field marks by its role or heading, if any.
// It asks the time of day's heading first, since a start and an end may share their date.
func (f timeField) statedSide() Stamps {
	if f.hasRole(RoleEnd) {
		return Ends
	}
	for _, c := range []*column{f.clock, f.date} {
		if c == nil {
			continue
		}
		if startWords.match(c.heading) {
			return Starts
		}
		if endWords.match(c.heading) {
			return Ends
		}
	}
	return unknownSide
}

func (f timeField) isEnd() bool { return f.statedSide() == Ends }

func (f timeField) varies() bool {
	return !f.date.isConstant() || (f.clock != nil && !f.clock.isConstant())
}

func (f timeField) isDateOnly() bool { return f.clock == nil && f.date.kind == kindDate }

func (f timeField) isRange() bool {
	return f.date.kind == kindDateRange || (f.clock != nil && f.clock.kind == kindClockRange)
}

func (f timeField) isNumbered() bool { return f.clock != nil && f.clock.kind == kindSlotNumber }

// hasZone reports whether the field's times need no zone from elsewhere.
func (f timeField) hasZone() bool {
	stamp, _ := f.date.readDate(f.date.cells[0])
	return stamp.HasOffset || parse.FindZone(f.heading()) != nil
}

// timeLayout is where a table gives its times.
type timeLayout struct {
	// start is the field that each row is timed by. Without an end, it may turn out to hold ends.
	start timeField
	end   *timeField
	// zoneColumn has the offset or the zone of each row's times. It may be nil.
	zoneColumn *column
}

// startPreferences pick the start from several time fields. The earlier ones count for more.
var startPreferences = []func(timeField) bool{
	func(f timeField) bool { return f.hasRole(RoleTime) },
	func(f timeField) bool { return !editTimeWords.match(f.heading()) },
	func(f timeField) bool { return !f.isDateOnly() },
	func(f timeField) bool { return !f.isEnd() },
	timeField.hasZone,
}

func findTimeLayout(columns []*column) (timeLayout, error) {
	var t timeLayout
	fields := prefer(findTimeFields(columns), timeField.varies) // the others give the download's range
	if len(fields) == 0 {
		return t, errNoTable
	}
	endAt := slices.IndexFunc(fields, timeField.isEnd)
	if endAt != absent && len(fields) > 1 {
		t.end = new(fields[endAt])
		fields = slices.Delete(fields, endAt, endAt+1)
	}
	for _, isBetter := range startPreferences {
		fields = prefer(fields, isBetter)
	}
	t.start = fields[0]
	zoneAt := slices.IndexFunc(columns, holdsZones)
	if zoneAt != absent && !t.start.hasZone() {
		t.zoneColumn = columns[zoneAt]
	}
	if t.end == nil {
		return t, nil
	}
	dates := t.start.date.cells
	startOnlyGivesDay := t.start.isDateOnly() && !t.end.isDateOnly() && len(distinct(dates)) < len(dates)
	onlyStartHasZone := t.start.hasZone() && !t.end.hasZone()
	switch {
	case startOnlyGivesDay:
		t.start = *t.end
		t.end = nil
	case t.start.isRange(), t.start.isNumbered(), onlyStartHasZone:
		t.end = nil
	}
	return t, nil
}

// findTimeFields pairs each column of times of day with a date. A date that is left over is a field
// by itself.
func findTimeFields(columns []*column) (fields []timeField) {
	paired := map[*column]bool{}
	for i, c := range columns {
		if !c.kind.tellsTime() || c.hasDate() {
			continue
		}
		if date := nearestDate(columns, i); date != nil {
			fields = append(fields, timeField{date: date, clock: c})
			paired[date] = true
		}
	}
	for _, c := range columns {
		if c.hasDate() && !paired[c] {
			fields = append(fields, timeField{date: c})
		}
	}
	return fields
}

// nearestDate returns the nearest column of plain dates before column i, else after it, else nil.
func nearestDate(columns []*column, i int) *column {
	for _, c := range slices.Backward(columns[:i]) {
		if c.kind == kindDate {
			return c
		}
	}
	for _, c := range columns[i:] {
		if c.kind == kindDate {
			return c
		}
	}
	return nil
}

// holdsZones reports whether a column gives each row's offset or zone.
func holdsZones(c *column) bool {
	if c.kind.tellsTime() {
		return false
	}
	if zoneWords.match(c.heading) {
		return c.mostly(func(cell string) bool { return isOffset(cell) || parse.FindZone(cell) != nil })
	}
	return c.kind == kindText && c.mostly(isOffset)
}

func isOffset(cell string) bool {
	_, ok := parse.Offset(cell)
	return ok
}

// zoneInColumns is the zone that a column or the times' heading names, or nil.
func (t timeLayout) zoneInColumns() *time.Location {
	if t.zoneColumn != nil && t.zoneColumn.isConstant() {
		return parse.FindZone(t.zoneColumn.cells[0])
	}
	return parse.FindZone(t.start.heading())
}
