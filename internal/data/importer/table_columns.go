package importer

import (
	"slices"
	"strconv"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// columnKind is what a column's cells look like.
type columnKind int

const (
	kindBlank columnKind = iota
	kindText
	kindNumber
	// The kinds from here on tell the time.
	kindDate // 2024-01-31
	// The kinds from here on tell the time of day.
	kindDateAndClock // 2024-01-31 18:30
	kindDateRange    // 2024-01-31 18:30 - 18:45
	kindClock        // 18:30
	kindClockRange   // 18:30 - 18:45
	kindDayFraction  // 0.770833
	kindClockDigits  // 1830, or 18h
	kindSlotNumber   // the number of the hour or quarter-hour in its day
)

func (k columnKind) tellsTime() bool { return k >= kindDate }

func (k columnKind) tellsTimeOfDay() bool { return k >= kindDateAndClock }

func (k columnKind) hasDate() bool {
	return k == kindDate || k == kindDateAndClock || k == kindDateRange
}

// absent is the index of a column that a table does not have.
const absent = -1

// column is one column, as the head of the table shows it.
type column struct {
	index   int
	name    string // for messages
	heading string // with any subheadings
	role    Role   // if the user assigned one
	kind    columnKind
	cells   []string // those that are not missing
	// placeholder is the words that stand in this column where it has no number, if any.
	placeholder string
	// countsUnix says that the column holds Unix times, even where one looks like a date with its hour.
	countsUnix bool
}

func (c *column) hasDate() bool { return c.kind.hasDate() }

// readDate reads one of the column's cells as a date, with or without a time of day.
func (c *column) readDate(cell string) (parse.Stamp, bool) {
	if c.countsUnix {
		if stamp, ok := parse.UnixTime(cell); ok {
			return stamp, true
		}
	}
	return parse.AnyDate(cell)
}

// classifyColumns returns a table's columns, each with its kind.
func (j *job) classifyColumns(h header, data []sheet.Row) []*column {
	width := h.headings.Width()
	for _, row := range data {
		width = max(width, row.Width())
	}
	dataRows := filter(data, isDataRow)
	columns := make([]*column, width)
	for i := range columns {
		c := &column{index: i, name: h.columnName(i), heading: h.fullHeading(i)}
		c.role = j.assignedRole(c.name, c.heading, strconv.Itoa(i+1))
		for _, row := range dataRows {
			if cell := row.Cell(i); !parse.IsMissing(cell) {
				c.cells = append(c.cells, cell)
			}
		}
		c.dropPlaceholder()
		c.kind = c.kindByCells()
		c.countsUnix = c.kind == kindNumber && c.mostly(isUnixTime)
		columns[i] = c
	}
	findNumericDates(columns)
	if !slices.ContainsFunc(columns, func(c *column) bool { return c.kind.tellsTimeOfDay() }) {
		for i, c := range columns {
			c.kind = c.numericClockKind()
			if c.heading == "" && c.role == noRole && c.countsThroughDay(columns[:i]) {
				c.kind = kindSlotNumber
			}
		}
	}
	return columns
}

// countsThroughDay reports whether a column counts up from 0 or 1 for as many rows as a day has
// hours, while a column before it keeps its date.
func (c *column) countsThroughDay(before []*column) bool {
	dateAt := slices.IndexFunc(before, (*column).hasDate)
	if dateAt == absent || min(len(c.cells), len(before[dateAt].cells)) < fewestSlots {
		return false
	}
	first, _ := parseSlotNumber(c.cells[0])
	for i, cell := range c.cells[:fewestSlots] {
		if number, ok := parseSlotNumber(cell); !ok || number != first+i {
			return false
		}
	}
	return first <= 1 && commonValue(before[dateAt].cells[:fewestSlots]) != ""
}

// dropPlaceholder takes out the cells that stand for no value, in whatever language: in a column
// that is headed as values, they are its only words, and they come again.
func (c *column) dropPlaceholder() {
	words := filter(c.cells, func(cell string) bool { return !hasDigit(cell) })
	placeholder := commonValue(words)
	if placeholder == "" {
		return
	}
	m := meaningOf(c.heading)
	hasNumbers := c.some(parse.IsNumber)
	switch {
	case !isHeadedAsValues(c.heading, m), labelWords.match(c.heading), kindWords.match(c.heading):
		return
	case saysNoValue(placeholder):
	case len(words) < 2:
		return
	case !hasNumbers && (m.flow == unknownFlow || m.flow == netted || !m.unit.IsStated()): // it may be a label
		return
	}
	c.placeholder = placeholder
	c.cells = filter(c.cells, hasDigit)
}

// isHeadedAsValues reports whether a heading, with its meaning, says that its column holds values.
func isHeadedAsValues(heading string, m meaning) bool {
	return m.suggestsEnergy() || m.has(isPrice) || valueWords.match(heading)
}

// isDataRow tells data from totals and remarks.
func isDataRow(row sheet.Row) bool {
	if row.HasDigits() && !row.IsSummary() {
		return true
	}
	return rowHasDate(row)
}

// findNumericDates marks the columns of numbers, such as Unix times, that are dates: those whose
// headings say so, and if the table then has no date, the first that could be one.
func findNumericDates(columns []*column) {
	for _, c := range columns {
		if c.kind == kindNumber && c.mayTellTime() && c.mostly(isNumericDate) {
			c.kind = c.dateKind()
		}
	}
	if slices.ContainsFunc(columns, (*column).hasDate) {
		return
	}
	for _, c := range columns {
		if c.kind == kindNumber && c.mostly(isNumericDate) {
			c.kind = c.dateKind()
			return
		}
	}
}

// mostly reports whether something holds for most cells. That lets a few damaged cells pass, so
// that they are refused by their line later on.
func (c *column) mostly(holds func(cell string) bool) bool {
	count := 0
	for _, cell := range c.cells {
		if holds(cell) {
			count++
		}
	}
	return 2*count > len(c.cells)
}

func (c *column) some(holds func(cell string) bool) bool { return slices.ContainsFunc(c.cells, holds) }

func (c *column) every(holds func(cell string) bool) bool { return every(c.cells, holds) }

// isConstant reports whether the column has several cells, which are all the same.
func (c *column) isConstant() bool { return len(c.cells) > 1 && commonValue(c.cells) != "" }

func (c *column) kindByCells() columnKind {
	switch {
	case len(c.cells) == 0:
		return kindBlank
	case c.mostly(parse.IsNumber):
		return kindNumber
	case zoneWords.match(c.heading) && c.mostly(isOffset): // +02:00 would pass for a time of day
		return kindText
	case c.mostly(isTimeRange):
		if c.mostly(isWrittenDate) {
			return kindDateRange
		}
		return kindClockRange
	case c.mostly(isWrittenDate):
		return c.dateKind()
	case c.mostly(isTimestamp):
		return kindClock
	}
	return kindText
}

// dateKind tells dates from times. A spreadsheet gives its dates a time, which is always midnight.
func (c *column) dateKind() columnKind {
	hasClock := c.some(func(cell string) bool {
		stamp, _ := parse.AnyDate(cell)
		return stamp.ClockSeconds != 0 || stamp.HasOffset
	})
	if hasClock {
		return kindDateAndClock
	}
	return kindDate
}

// mayTellTime reports whether the user or the heading says that the column gives the time.
func (c *column) mayTellTime() bool {
	if c.role != noRole {
		return c.role == RoleTime || c.role == RoleEnd
	}
	m := meaningOf(c.heading)
	namesValues := m.unit.IsStated() || m.flow != unknownFlow || m.has(isEnergy|isIrrelevant|isCounter|isPrice)
	return timeWords.match(c.heading) && !namesValues
}

// numericClockKind recognises a time of day that is written as a number. For any other column it
// returns the kind that it has.
func (c *column) numericClockKind() columnKind {
	namesHour := hourWords.match(c.heading)
	varies := !c.isConstant()
	if c.kind == kindText && namesHour && varies {
		if c.every(hourWithH().MatchString) {
			return kindClockDigits
		}
		if c.every(letteredNumber().MatchString) {
			return kindSlotNumber
		}
	}
	if c.kind != kindNumber {
		return c.kind
	}
	namesTime := c.mayTellTime()
	if !namesTime && !namesHour {
		return kindNumber
	}
	hasMinutes := c.some(func(cell string) bool { return len(cell) > 2 })
	switch {
	case meaningOf(c.heading).suggestsEnergy(), wordAndNumber().MatchString(c.heading):
		return kindNumber
	case namesTime && varies && hasMinutes && c.every(isClockDigits):
		return kindClockDigits
	case varies && c.every(isSlotNumber):
		return kindSlotNumber
	case namesTime && c.mostly(isDayFraction):
		return kindDayFraction
	}
	return kindNumber
}
