package parse

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// A number is taken for a time only from 1990 to 2100, which keeps the ways of counting apart.
const (
	firstUnix, lastUnix = 631_152_000, 4_102_444_800
	// serialEpochDays is 1970-01-01 as spreadsheets count days.
	serialEpochDays = 25_569
)

// ParseCount reads a time that is written as one number: Unix seconds or milliseconds, a
// spreadsheet's serial day, or the digits of a date run together.
func ParseCount(text string) (Stamp, bool) {
	n, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil {
		return Stamp{}, false
	}
	recent := func(unix float64) bool { return firstUnix <= unix && unix < lastUnix }
	if len(text) == len("20060102") || len(text) == len("200601021504") || len(text) == len("20060102150405") {
		if t, err := time.Parse("20060102150405"[:len(text)], text); err == nil && recent(float64(t.Unix())) {
			s := stampOf(t, false)
			s.HasClock = len(text) > len("20060102")
			return s, true
		}
	}
	for _, unix := range []float64{n, n / 1e3} {
		if recent(unix) {
			return stampOf(time.Unix(int64(unix), 0).UTC(), true), true
		}
	}
	if wall := (n - serialEpochDays) * DaySeconds; recent(wall) {
		s := stampOf(time.Unix(roundDayFraction(wall), 0).UTC(), false)
		s.HasClock = s.ClockSeconds != 0
		return s, true
	}
	return Stamp{}, false
}

// ParseDayFraction reads a time of day as spreadsheets store it.
func ParseDayFraction(text string) (Stamp, bool) {
	n, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	return Stamp{HasClock: true, ClockSeconds: int(roundDayFraction(n * DaySeconds))}, err == nil && 0 <= n && n <= 1
}

// roundDayFraction gives a whole minute where a day with five decimals cannot be told from one.
func roundDayFraction(seconds float64) int64 {
	if minute := math.Round(seconds/60) * 60; math.Abs(seconds-minute) < 0.9 {
		return int64(minute)
	}
	return int64(math.Round(seconds))
}

// ParseAny reads a cell that is known to hold a date, in any spelling.
func ParseAny(text string) (Stamp, bool) {
	if s, ok := ParseStamp(text); ok {
		return s, s.HasDate
	}
	return ParseCount(text)
}
