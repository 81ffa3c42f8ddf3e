package jsonseries

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	// maxLength is that of a price that holds for a year.
	maxLength = 366 * 24 * time.Hour
	// Stamps lie in these years.
	firstYear, lastYear = 2000, 2200
)

var errRepeatedTime = errors.New("the clocks pass this local time twice")

var (
	offsetLayouts = []string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04Z07:00"}
	localLayouts  = []string{"2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly}
	isoDuration   = regexp.MustCompile(`^PT(\d+H)?(\d+M)?(\d+S)?$`)
)

// stamp reads the time at a path, or gives zero if the path is empty. It rounds to the minute, since some
// services start an interval one second late or end it one second early.
func (m Mapping) stamp(it item, key, path string) (time.Time, error) {
	if path == "" {
		return time.Time{}, nil
	}
	value := it.get(path)
	if !value.Exists() {
		return time.Time{}, notFound(key, path, it.value, "an item")
	}
	t, err := parseTime(value.String(), m.Zone)
	if err != nil {
		return time.Time{}, fmt.Errorf("%s: %s: %w", key, describe(value), err)
	}
	if t.Year() < firstYear || t.Year() > lastYear {
		return time.Time{}, fmt.Errorf("%s: %s is no time of these years", key, describe(value))
	}
	return t.UTC().Round(time.Minute), nil
}

// parseTime reads ISO 8601, or a Unix time in seconds or milliseconds. The zone may be nil.
func parseTime(text string, zone *time.Location) (time.Time, error) {
	const leastMilliseconds = 1e11 // as seconds, that is after the year 5000
	if unix, err := strconv.ParseInt(text, 10, 48); err == nil {
		if unix >= leastMilliseconds {
			return time.UnixMilli(unix), nil
		}
		return time.Unix(unix, 0), nil
	}
	text = strings.Replace(text, " ", "T", 1)
	for _, layout := range offsetLayouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, nil
		}
	}
	for _, layout := range localLayouts {
		t, err := time.ParseInLocation(layout, text, cmp.Or(zone, time.UTC))
		switch {
		case err != nil:
			continue
		case zone == nil:
			return time.Time{}, errors.New("it has no offset; give the service's `timezone`, such as UTC")
		case isRepeated(t):
			return time.Time{}, errRepeatedTime
		}
		return t, nil
	}
	return time.Time{}, errors.New("it is neither ISO 8601 nor a Unix time")
}

// isRepeated says whether another instant has the same local time, as when the clocks go back.
func isRepeated(t time.Time) bool {
	sameOnTheClock := func(shift time.Duration) bool { return t.Add(shift).Format(time.TimeOnly) == t.Format(time.TimeOnly) }
	return slices.ContainsFunc([]time.Duration{-time.Hour, -30 * time.Minute, 30 * time.Minute, time.Hour}, sameOnTheClock)
}

// length gives how long an item lasts by its duration or the mapping's interval, or zero if there is neither.
func (m Mapping) length(it item) (time.Duration, error) {
	if m.Duration == "" {
		return m.Interval, nil
	}
	value := it.get(m.Duration)
	if !value.Exists() {
		return 0, notFound("duration", m.Duration, it.value, "an item")
	}
	text := value.String() + "m"
	if isoDuration.MatchString(value.Str) {
		text = strings.ToLower(strings.TrimPrefix(value.Str, "PT"))
	}
	length, err := time.ParseDuration(text)
	if err != nil || length < time.Minute {
		return 0, fmt.Errorf("duration: %s is neither minutes nor a length such as PT30M", describe(value))
	}
	return length, nil
}

// firstStamp is a point's start or, while it has none, its end.
func (p Point) firstStamp() time.Time { return cmp.Or(p.Start, p.End) }

// sortedWithLengths sorts points, drops exact repeats, and gives each the start or end that it lacks. It
// fails if two overlap.
func sortedWithLengths(points []Point) ([]Point, error) {
	slices.SortStableFunc(points, func(a, b Point) int { return a.firstStamp().Compare(b.firstStamp()) })
	points = slices.Compact(points)
	var steps []time.Duration
	for i := 1; i < len(points); i++ {
		step := points[i].firstStamp().Sub(points[i-1].firstStamp())
		if step == 0 {
			return nil, overlapAt(points[i].firstStamp())
		}
		steps = append(steps, step)
	}
	for i := range points {
		p := &points[i]
		switch {
		case !p.Start.IsZero() && !p.End.IsZero():
		case len(steps) == 0:
			return nil, errors.New("interval: a single item does not show how long it lasts; set this key")
		case p.End.IsZero():
			p.setLength(stepWithoutGap(steps, i))
		default:
			p.setLength(stepWithoutGap(steps, i-1))
		}
		if length := p.End.Sub(p.Start); length < time.Minute || length > maxLength {
			return nil, fmt.Errorf("end: the item from %s lasts for %s", p.Start.Format(time.RFC3339), length)
		}
		if i > 0 && p.Start.Before(points[i-1].End) {
			return nil, overlapAt(p.Start)
		}
	}
	return points, nil
}

// stepWithoutGap gives one of the steps between stamps, or the nearest to an index outside them. A step that is
// longer than its neighbours holds a gap, and counts only as much as the longer of them.
func stepWithoutGap(steps []time.Duration, i int) time.Duration {
	i = min(max(i, 0), len(steps)-1)
	neighbours := slices.Concat(steps[max(i-1, 0):i], steps[i+1:min(i+2, len(steps))])
	if len(neighbours) == 0 {
		return steps[i]
	}
	return min(steps[i], slices.Max(neighbours))
}

func overlapAt(t time.Time) error {
	return fmt.Errorf("where: there are two values for %s; select one kind of item, or check the items' length", t.Format(time.RFC3339))
}
