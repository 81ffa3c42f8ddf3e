package parse

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// A number is taken for a time only from 1990 to 2100, which keeps the ways of counting apart.
const (
	firstUnix = 631_152_000
	lastUnix  = 4_102_444_800
)

// serialEpochDays is 1970-01-01 as spreadsheets count days.
const serialEpochDays = 25_569

// The layouts of a date whose digits are run together.
const (
	compactDate    = "20060102"
	compactMinutes = "200601021504"
	compactSeconds = "20060102150405"
)

// NumericTime reads a time that is written as one number: Unix seconds or milliseconds, a
// spreadsheet's serial day, or the digits of a date run together. It reports false for any other
// text, and for a time outside the years 1990 to 2100.
func NumericTime(text string) (Stamp, bool) {
	number, err := parseFloat(text)
	if err != nil {
		return Stamp{}, false
	}
	if stamp, ok := compactTime(text); ok {
		return stamp, true
	}
	if stamp, ok := compactHour(text); ok {
		return stamp, true
	}
	if stamp, ok := UnixTime(text); ok {
		return stamp, true
	}
	wall := (number - serialEpochDays) * DaySeconds
	if !isPlausibleUnix(wall) {
		return Stamp{}, false
	}
	stamp := stampOf(time.Unix(roundDayFraction(wall), 0).UTC())
	stamp.HasClock = stamp.ClockSeconds != 0
	return stamp, true
}

// UnixTime reads Unix seconds or milliseconds from 1990 to 2100. It is for a column that is known to
// hold them: [NumericTime] takes a few seconds of the years 2033 to 2036 for a date with its hour.
func UnixTime(text string) (Stamp, bool) {
	number, err := parseFloat(text)
	if err != nil {
		return Stamp{}, false
	}
	for _, unix := range []float64{number, number / 1e3} {
		if isPlausibleUnix(unix) {
			stamp := stampOf(time.Unix(int64(unix), 0).UTC())
			stamp.HasOffset = true
			return stamp, true
		}
	}
	return Stamp{}, false
}

// compactTime reads 20240131, 202401311800 or 20240131180000.
func compactTime(text string) (Stamp, bool) {
	if len(text) != len(compactDate) && len(text) != len(compactMinutes) && len(text) != len(compactSeconds) {
		return Stamp{}, false
	}
	t, err := time.Parse(compactSeconds[:len(text)], text)
	if err != nil || !isPlausibleUnix(float64(t.Unix())) {
		return Stamp{}, false
	}
	stamp := stampOf(t)
	stamp.HasClock = len(text) > len(compactDate)
	return stamp, true
}

// compactHour reads 2024013118.
func compactHour(text string) (Stamp, bool) {
	if len(text) != len("2006010215") {
		return Stamp{}, false
	}
	stamp, ok := Timestamp(text[:len(compactDate)] + " " + text[len(compactDate):])
	wall, _ := stamp.Wall(YearFirst)
	return stamp, ok && isPlausibleUnix(float64(wall))
}

func isPlausibleUnix(unix float64) bool { return firstUnix <= unix && unix < lastUnix }

// DayFraction reads a time of day as spreadsheets store it, where 0.5 is noon. It reports false
// for anything but a number from 0 to 1.
func DayFraction(text string) (Stamp, bool) {
	fraction, err := parseFloat(text)
	seconds := roundDayFraction(fraction * DaySeconds)
	ok := err == nil && 0 <= fraction && fraction <= 1
	return Stamp{HasClock: true, ClockSeconds: int(seconds)}, ok
}

// roundDayFraction gives a whole minute where a day with five decimals cannot be told from one.
func roundDayFraction(seconds float64) int64 {
	wholeMinute := math.Round(seconds/60) * 60
	if math.Abs(seconds-wholeMinute) < 0.9 {
		return int64(wholeMinute)
	}
	return int64(math.Round(seconds))
}

// AnyDate reads a cell that should hold a date, with or without a time of day, in any format of
// [Timestamp] or [NumericTime]. It reports false if the cell has no date.
func AnyDate(text string) (Stamp, bool) {
	if stamp, ok := Timestamp(text); ok {
		return stamp, stamp.HasDate
	}
	return NumericTime(text)
}

// parseFloat reads a number with a decimal point or comma, and no thousands separator.
func parseFloat(text string) (float64, error) {
	return strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
}
