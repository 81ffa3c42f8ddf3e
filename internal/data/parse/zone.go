package parse

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// Clock turns local times into instants.
type Clock struct {
	Zone *time.Location
	// Between these wall times the offset is known to hold, which spares most rows a look-up.
	from, until, offset int64
}

// Instants gives the Unix times that a wall time can mean. They differ where a clock change
// repeats it, and there are none where one skips it.
func (c *Clock) Instants(wall int64) (earlier, later int64, exists bool) {
	if c.from <= wall && wall < c.until {
		return wall - c.offset, wall - c.offset, true
	}
	for _, side := range []int64{-DaySeconds, DaySeconds} {
		_, offset := time.Unix(wall+side, 0).In(c.Zone).Zone()
		instant := time.Unix(wall-int64(offset), 0).In(c.Zone)
		if _, inForce := instant.Zone(); inForce != offset {
			continue
		}
		if later = instant.Unix(); !exists {
			earlier, exists = later, true
		}
		start, end := instant.ZoneBounds()
		if c.from, c.until, c.offset = start.Unix()+DaySeconds, end.Unix()-DaySeconds, int64(offset); end.IsZero() {
			c.until = math.MaxInt64
		}
	}
	return earlier, later, exists
}

// Resolve is [Clock.Instants] for a stamp at a wall time. The stamp's own offset comes first.
func (c *Clock) Resolve(s Stamp, wall int64) (earlier, later int64, exists bool) {
	if s.HasOffset {
		return wall - int64(s.OffsetSeconds), wall - int64(s.OffsetSeconds), true
	}
	return c.Instants(wall)
}

var (
	fixedOffset = Pattern(`(?:^|\butc|\bgmt) ?([+-]\d\d?(?::?\d\d)?)\b`)
	zoneName    = Pattern(`(?i)\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)/[a-z_]+`)
	wordStart   = Pattern(`(^|[/_])[a-z]`)
)

// ParseOffset reads an offset from UTC such as +02:00, or an abbreviation such as CEST.
func ParseOffset(text string) (seconds int, ok bool) {
	s, ok := ParseStamp("0:00 " + text)
	return s.OffsetSeconds, ok && s.HasOffset && !s.HasDate
}

// LoadZone reads a name such as Europe/Vienna, or a fixed offset such as UTC+10.
func LoadZone(name string) (*time.Location, error) {
	if m := fixedOffset().FindStringSubmatch(Fold(name)); m != nil && len(m[0]) == len(name) {
		if seconds, ok := ParseOffset(m[1]); ok {
			return time.FixedZone("UTC"+m[1], seconds), nil
		}
	}
	for _, spelt := range []string{name, wordStart().ReplaceAllStringFunc(strings.ToLower(name), strings.ToUpper), strings.ToUpper(name)} {
		if zone, err := time.LoadLocation(spelt); err == nil && name != "" {
			return zone, nil
		}
	}
	return nil, fmt.Errorf("%q is no time zone; give a name such as Europe/Vienna, or an offset such as UTC+10", name)
}

// summerZones are the zones that headings mean by these abbreviations, summer time included.
var summerZones = map[string]string{
	"cet": "CET", "cest": "CET", "mez": "CET", "mesz": "CET", "eet": "EET", "eest": "EET", "wet": "WET", "bst": "Europe/London",
	"edt": "America/New_York", "cdt": "America/Chicago", "mdt": "America/Denver", "pdt": "America/Los_Angeles", "aedt": "Australia/Sydney",
}

// FindZone gives the zone that a heading names, or nil.
func FindZone(heading string) *time.Location {
	names := []string{zoneName().FindString(heading), fixedOffset().FindString(Fold(heading))}
	words := Words(heading)
	for _, word := range words {
		names = append(names, summerZones[word])
	}
	for _, word := range words {
		if word == "utc" || word == "gmt" || strings.HasSuffix(word, "utc") {
			names = append(names, "UTC")
		} else if word == "aest" {
			names = append(names, "UTC+10")
		}
	}
	for _, name := range names {
		if zone, err := LoadZone(name); err == nil {
			return zone
		}
	}
	return nil
}
