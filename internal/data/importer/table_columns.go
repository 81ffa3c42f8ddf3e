package importer

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// kind is what a column's cells look like.
type kind int

const (
	blank kind = iota
	text
	number
	// The kinds from here on tell the time.
	date
	dateAndClock
	dateSpan
	clock
	clockSpan
	dayFraction
	clockDigits // 1830, or 18h
	slotNumber  // the hour or quarter-hour of the day
)

func (k kind) tellsTime() bool { return k >= date }

func (k kind) hasDate() bool { return k == date || k == dateAndClock || k == dateSpan }

// absent is the place of a column that a table does not have.
const absent = -1

// column is one column, as the head of the table shows it.
type column struct {
	index         int
	name, heading string
	role          Role
	kind          kind
	cells         []string // those that are not missing
}

func (j *job) columnsOf(h header, data []sheet.Row) []*column {
	width := h.headings.Width()
	for _, row := range data {
		width = max(width, row.Width())
	}
	columns := make([]*column, width)
	for i := range columns {
		c := &column{index: i, name: h.name(i), heading: h.heading(i)}
		c.role = j.role(c.name, c.heading, strconv.Itoa(i+1))
		for _, row := range data {
			if cell := row.Cell(i); !parse.IsMissing(cell) && (row.HasDigits() && !row.IsSummary() || hasDate(row)) {
				c.cells = append(c.cells, cell)
			}
		}
		c.kind, columns[i] = c.classify(), c
	}
	dated := slices.ContainsFunc(columns, func(c *column) bool { return c.kind.hasDate() })
	for _, c := range columns {
		if c.kind == number && c.mayTellTime() && c.mostly(isCountedDate) {
			c.kind, dated = c.dateKind(), true
		}
	}
	if i := slices.IndexFunc(columns, func(c *column) bool { return c.kind == number && c.mostly(isCountedDate) }); !dated && i >= 0 {
		columns[i].kind = columns[i].dateKind()
	}
	if !slices.ContainsFunc(columns, func(c *column) bool { return c.kind > date }) {
		for _, c := range columns {
			c.kind = c.numberAsClock()
		}
	}
	return columns
}

func hasDate(row sheet.Row) bool {
	return slices.ContainsFunc(row.Cells, func(cell string) bool { return isWrittenDate(cell) || isCountedDate(cell) })
}

// mostly lets a few damaged cells pass, so that they are refused by their line later on.
func (c *column) mostly(holds func(string) bool) bool { return 2*c.count(holds) > len(c.cells) }

func (c *column) count(holds func(string) bool) (n int) {
	for _, cell := range c.cells {
		if holds(cell) {
			n++
		}
	}
	return n
}

func (c *column) classify() kind {
	isSpan := func(cell string) bool { _, _, ok := parse.TimeRange(cell); return ok }
	isStamp := func(cell string) bool { _, ok := parse.Timestamp(cell); return ok }
	switch {
	case len(c.cells) == 0:
		return blank
	case c.mostly(parse.IsNumber):
		return number
	case c.mostly(isSpan) && c.mostly(isWrittenDate):
		return dateSpan
	case c.mostly(isSpan):
		return clockSpan
	case c.mostly(isWrittenDate):
		return c.dateKind()
	case c.mostly(isStamp):
		return clock
	}
	return text
}

// dateKind tells dates from times. A spreadsheet gives its dates a time, which is always midnight.
func (c *column) dateKind() kind {
	if c.count(func(cell string) bool { s, _ := parse.AnyDate(cell); return s.ClockSeconds != 0 || s.HasOffset }) > 0 {
		return dateAndClock
	}
	return date
}

func (c *column) mayTellTime() bool {
	m := describe(c.heading)
	return c.role == RoleTime || c.role == RoleEnd ||
		c.role == "" && timeWords.in(c.heading) && m.unit.Quantity == parse.Unstated && m.flow == unlabelled && !m.is(isAmount|isOther|isCounter|isPrice)
}

var (
	clockHour    = parse.Pattern(`^(\d\d?) ?[hH]$`)
	letteredSlot = parse.Pattern(`^[hHqQ]\d+$`)
)

// numberAsClock recognises a time of day that is written as a number.
func (c *column) numberAsClock() kind {
	switch lettered := c.kind == text && hourWords.in(c.heading) && !c.constant(); {
	case lettered && c.count(clockHour().MatchString) == len(c.cells):
		return clockDigits
	case lettered && c.count(letteredSlot().MatchString) == len(c.cells):
		return slotNumber
	case c.kind != number || !c.mayTellTime() && !hourWords.in(c.heading) || describe(c.heading).telling(false):
		return c.kind
	case c.count(isClockDigits) == len(c.cells) && !c.constant() && c.count(func(cell string) bool { return len(cell) > 2 }) > 0 && c.mayTellTime():
		return clockDigits
	case c.count(isWhole) == len(c.cells) && !c.constant():
		return slotNumber
	case c.mostly(func(cell string) bool { _, ok := parse.DayFraction(cell); return ok }) && c.mayTellTime():
		return dayFraction
	}
	return number
}

// parseClockDigits reads a time of day without its colon, and perhaps without its leading zeros.
func parseClockDigits(cell string) (parse.Stamp, bool) {
	n, err := strconv.ParseUint(clockHour().ReplaceAllString(cell, "${1}00"), 10, 16)
	s, ok := parse.Timestamp(fmt.Sprintf("%d:%02d", n/100, n%100))
	return s, ok && err == nil
}

// isClockDigits asks for whole five minutes, which the numbers of a day's intervals are not.
func isClockDigits(cell string) bool {
	s, ok := parseClockDigits(cell)
	return ok && s.ClockSeconds%300 == 0
}

func isWhole(cell string) bool {
	return strings.Trim(strings.TrimSuffix(cell, ".0"), "0123456789") == ""
}

func (c *column) constant() bool { return len(c.cells) > 1 && sole(c.cells) != "" }

// distinct gives the different cells, in sorted order.
func (c *column) distinct() []string { return slices.Compact(slices.Sorted(slices.Values(c.cells))) }
