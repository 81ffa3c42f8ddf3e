package parse

import (
	"fmt"
	"strings"
	"time"
)

var (
	fixedOffset = Pattern(`(?:^|\butc|\bgmt) ?([+-]\d\d?(?::?\d\d)?)\b`)
	zoneName    = Pattern(`(?i)\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)/[a-z_]+`)
	wordStart   = Pattern(`(^|[/_])[a-z]`)
)

// Offset reads an offset from UTC such as +02:00, or an abbreviation such as CEST. It reports false
// for any other text.
func Offset(text string) (seconds int, ok bool) {
	stamp, ok := Timestamp("0:00 " + text)
	return stamp.OffsetSeconds, ok && stamp.HasOffset && !stamp.HasDate
}

// LoadZone returns the time zone with a name such as Europe/Vienna, in any case, or with a fixed
// offset such as UTC+10. It fails for an unknown or empty name.
func LoadZone(name string) (*time.Location, error) {
	match := fixedOffset().FindStringSubmatch(Fold(name))
	if match != nil && len(match[0]) == len(name) {
		offset := match[1]
		if seconds, ok := Offset(offset); ok {
			return time.FixedZone("UTC"+offset, seconds), nil
		}
	}
	capitalised := wordStart().ReplaceAllStringFunc(strings.ToLower(name), strings.ToUpper)
	for _, variant := range []string{name, capitalised, strings.ToUpper(name)} {
		zone, err := time.LoadLocation(variant)
		if err == nil && name != "" {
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

// FindZone returns the time zone that a heading names, or nil if it names none.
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
