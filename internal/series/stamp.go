package series

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"time"
)

const daySeconds = 24 * 60 * 60

// yearFirst matches a date, with an optional time of day and offset. Other orders are refused,
// since 01/02/2024 is a different day on either side of the Atlantic.
var yearFirst = regexp.MustCompile(`(?i)^(\d{4})[-/.](\d\d?)[-/.](\d\d?)` +
	`(?:(?:T| +)(\d\d?:\d\d)(:\d\d(?:\.\d+)?)? *(?:(Z|UTC)|([+-]\d\d)(?::?(\d\d))?)?)?$`)

// ParseTime reads RFC 3339, or a date and time of day in zone, written year first. A local time
// that a clock change skips or repeats is refused.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	earlier, later, err := parseStamp(text, zone)
	if err == nil && !earlier.Equal(later) {
		return time.Time{}, fmt.Errorf("%q happens twice in %s; add its offset, such as %s", text, zone, earlier.Format("-07:00"))
	}
	return earlier, err
}

// parseStamp gives the instants that a text can mean. They differ only for a local time that a
// clock change repeats.
func parseStamp(text string, zone *time.Location) (earlier, later time.Time, err error) {
	if t, err := time.Parse(time.RFC3339, text); err == nil {
		return t, t, nil
	}
	t, local, ok := parseYearFirst(text)
	switch {
	case !ok:
		return t, t, fmt.Errorf("%q is not a time; write it year first, like 2024-01-31T18:00:00+01:00", text)
	case !local:
		return t, t, nil
	}
	var instants []time.Time
	for _, side := range []time.Duration{-24 * time.Hour, 24 * time.Hour} {
		_, offset := t.Add(side).In(zone).Zone()
		instant := t.Add(-time.Duration(offset) * time.Second).In(zone)
		if _, inForce := instant.Zone(); inForce == offset {
			instants = append(instants, instant)
		}
	}
	if len(instants) == 0 {
		return t, t, fmt.Errorf("%q is skipped by a clock change in %s; add its offset, or correct site.timezone", text, zone)
	}
	return instants[0], instants[len(instants)-1], nil
}

// parseYearFirst reads a time without an offset as if it were UTC, and calls it local.
func parseYearFirst(text string) (t time.Time, local, ok bool) {
	m := yearFirst.FindStringSubmatch(text)
	if m == nil {
		return t, false, false
	}
	date, clock := strings.Join(m[1:4], "-"), cmp.Or(m[4], "00:00")+cmp.Or(m[5], ":00")
	utc, offset := m[6], cmp.Or(m[7], "+00")+cmp.Or(m[8], "00")
	t, err := time.Parse("2006-1-2 15:04:05 -0700", date+" "+clock+" "+offset)
	return t, utc == "" && m[7] == "", err == nil
}
