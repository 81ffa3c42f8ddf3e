package importer

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

const decimalDigits = "0123456789"

var (
	hourWithH      = parse.Pattern(`^(\d\d?) ?[hH]$`)     // 18h
	letteredNumber = parse.Pattern(`^[hHqQ]\d+$`)         // H07 or Q96
	shortCode      = parse.Pattern(`^[A-Z]{1,3}\d{1,3}$`) // A02
)

func hasDigit(text string) bool { return strings.ContainsAny(text, decimalDigits) }

// saysNoValue reports whether a cell is a phrase such as "no data".
func saysNoValue(cell string) bool { return !hasDigit(cell) && noValueWords.match(cell) }

// isWhole reports whether a cell has only digits, perhaps with a spreadsheet's ".0".
func isWhole(cell string) bool {
	return strings.Trim(strings.TrimSuffix(cell, ".0"), decimalDigits) == ""
}

// isWrittenDate reports whether a cell is a timestamp or a range with a date.
func isWrittenDate(cell string) bool {
	if stamp, ok := parse.Timestamp(cell); ok {
		return stamp.HasDate
	}
	from, _, ok := parse.TimeRange(cell)
	return ok && from.HasDate
}

func isNumericDate(cell string) bool {
	_, ok := parse.NumericTime(cell)
	return ok
}

// isUnixTime reports whether a cell is a number that can be no other time than a Unix time.
func isUnixTime(cell string) bool {
	stamp, ok := parse.NumericTime(cell)
	return ok && stamp.HasOffset
}

func rowHasDate(row sheet.Row) bool {
	return slices.ContainsFunc(row.Cells, func(cell string) bool { return isWrittenDate(cell) || isNumericDate(cell) })
}

func isTimestamp(cell string) bool {
	_, ok := parse.Timestamp(cell)
	return ok
}

func isTimeRange(cell string) bool {
	_, _, ok := parse.TimeRange(cell)
	return ok
}

func isDayFraction(cell string) bool {
	_, ok := parse.DayFraction(cell)
	return ok
}

// parseClockDigits reads a time of day without its colon, and perhaps without its leading zeros.
func parseClockDigits(cell string) (parse.Stamp, bool) {
	digits := hourWithH().ReplaceAllString(cell, "${1}00")
	n, err := strconv.ParseUint(digits, 10, 16)
	stamp, ok := parse.Timestamp(fmt.Sprintf("%d:%02d", n/100, n%100))
	return stamp, ok && err == nil
}

// isClockDigits asks for whole five minutes, which the numbers of a day's intervals are not.
func isClockDigits(cell string) bool {
	stamp, ok := parseClockDigits(cell)
	return ok && stamp.ClockSeconds%300 == 0
}

// parseSlotNumber reads the number of an interval within its day, such as 7, 7.0 or H07, or
// 3A for a pass of the repeated hour.
func parseSlotNumber(cell string) (int, bool) {
	digits := strings.TrimLeft(strings.TrimSuffix(cell, ".0"), "hHqQ")
	n, err := strconv.ParseUint(strings.TrimRight(digits, "aAbBxX*"), 10, 16)
	return int(n), err == nil
}

func isSlotNumber(cell string) bool {
	_, ok := parseSlotNumber(cell)
	return ok
}
