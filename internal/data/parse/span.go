package parse

import "strings"

// ParseSpan reads a cell of the form "from - to". The end may lack a date, and so may both.
func ParseSpan(text string) (from, to Stamp, ok bool) {
	text = Fold(text)
	for _, link := range []string{" - ", " to ", " bis ", " tot ", " a ", "-", "/"} {
		for at := 0; ; at += len(link) {
			next := strings.Index(text[at:], link)
			if next < 0 {
				break
			}
			at += next
			if from, to, ok = parseEnds(text[:at], text[at+len(link):], link == "-"); ok {
				return from, to, true
			}
		}
	}
	return from, to, false
}

func parseEnds(left, right string, mayBeOffset bool) (from, to Stamp, ok bool) {
	if len(left) <= 2 && len(right) <= 2 { // whole hours
		left, right = left+":00", right+":00"
	}
	if from, ok = ParseStamp(left); !ok {
		return from, to, false
	}
	if to, ok = ParseStamp(right); !ok || to.HasDate {
		return from, to, ok && from.HasDate
	}
	// 2024-01-01 00:00-05:00 is a time in New York, and no span of five hours.
	seconds := (to.ClockSeconds - from.ClockSeconds + DaySeconds) % DaySeconds
	return from, to, from.HasClock && (!mayBeOffset || !from.HasDate || seconds <= 2*3600 || seconds >= DaySeconds-3600)
}
