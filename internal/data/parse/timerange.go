package parse

import "strings"

// rangeLinks stand between the two ends of a range, in the order in which they are tried.
var rangeLinks = []string{" - ", " to ", " bis ", " tot ", " a ", "-", "/"}

// TimeRange reads a cell of the form "from - to". The end may lack a date, and so may both. It
// reports false for any other text.
func TimeRange(text string) (from, to Stamp, ok bool) {
	text = Fold(text)
	for _, link := range rangeLinks {
		// A date may contain the link too, so each place is tried.
		for at := 0; ; at += len(link) {
			next := strings.Index(text[at:], link)
			if next < 0 {
				break
			}
			at += next
			from, to, ok = rangeEnds(text[:at], link, text[at+len(link):])
			if ok {
				return from, to, true
			}
		}
	}
	return from, to, false
}

func rangeEnds(left, link, right string) (from, to Stamp, ok bool) {
	if len(left) <= 2 && len(right) <= 2 { // whole hours
		left += ":00"
		right += ":00"
	}
	from, ok = Timestamp(left)
	if !ok {
		return from, to, false
	}
	to, ok = Timestamp(right)
	if !ok {
		return from, to, false
	}
	if to.HasDate {
		return from, to, from.HasDate
	}
	// 2024-01-01 00:00-05:00 is a time in New York, and no range of five hours.
	seconds := (to.ClockSeconds - from.ClockSeconds + DaySeconds) % DaySeconds
	isUsualLength := seconds <= 2*hourSeconds || seconds >= DaySeconds-hourSeconds
	isOffset := link == "-" && from.HasDate && !isUsualLength
	return from, to, from.HasClock && !isOffset
}
