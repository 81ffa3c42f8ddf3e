package parse

import "strings"

// rangeLinks stand between the two ends of a range, in the order in which they are tried. Two
// spaces are what is left where a dash was lost.
var rangeLinks = []string{" - ", " to ", " bis ", " tot ", " til ", " till ", " do ", " a ", "-", "/", "~", "  "}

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
	from, ok = rangeEnd(left)
	if !ok {
		return from, to, false
	}
	to, ok = rangeEnd(right)
	// A whole hour after minutes, as in 00:00-01, is an offset.
	if !ok || (to.isBareHour && !to.hasAMOrPM && !to.HasDate && !from.isBareHour) {
		return from, to, false
	}
	if to.hasAMOrPM && !from.hasAMOrPM {
		from.ClockSeconds = lastOnTwelveHourClock(from.ClockSeconds, to.ClockSeconds)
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

// rangeEnd reads one end of a range, which may be an hour alone: 7, 07h or kl. 07.
func rangeEnd(text string) (Stamp, bool) {
	var buffer [maxTokens]token
	tokens, ok := tokenize(text, buffer[:0])
	if !ok || len(tokens) != 1 || tokens[0].digits > 2 {
		return Timestamp(text)
	}
	var hour Stamp
	hour.readClock(tokens)
	return hour, hour.HasClock
}

// lastOnTwelveHourClock returns the last time of day before another at which a twelve-hour clock
// shows some time. That is the start of 1:00 - 1:15 PM.
func lastOnTwelveHourClock(shown, before int) int {
	const halfDay = DaySeconds / 2
	earlierBy := (before - shown + DaySeconds) % halfDay
	return (before - earlierBy + DaySeconds) % DaySeconds
}
