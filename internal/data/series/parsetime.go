package series

import (
	"fmt"
	"time"

	"essd/internal/data/parse"
)

const daySeconds = parse.DaySeconds

// ParseTime reads RFC 3339, or a date and time of day in zone. A date that may have its day or its
// month first is refused, and so is a local time that a clock change skips or repeats.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	var dates parse.OrderDetector
	stamp, _ := parse.AnyDate(text)
	dates.Observe(stamp)
	order, err := dates.Order()
	if err != nil {
		return time.Time{}, fmt.Errorf("%q may have the day or the month first; write it year first, like 2024-01-31", text)
	}
	earlier, later, err := instants(text, order, &parse.Resolver{Zone: zone})
	if err != nil {
		return time.Time{}, err
	}
	t := time.Unix(earlier, 0).In(zone)
	if earlier != later {
		return time.Time{}, fmt.Errorf("%q happens twice in %s; add its offset, such as %s", text, zone, t.Format("-07:00"))
	}
	return t, nil
}

// instants returns the Unix times that a text can mean. They differ only for a local time that a
// clock change repeats.
func instants(text string, order parse.Order, resolver *parse.Resolver) (earlier, later int64, err error) {
	stamp, ok := parse.AnyDate(text)
	wall, valid := stamp.Wall(order)
	if !ok || !valid {
		return 0, 0, fmt.Errorf("%q is not a time; write one such as 2024-01-31T18:00:00+01:00", text)
	}
	earlier, later, exists := resolver.Resolve(stamp, wall)
	if !exists {
		return 0, 0, fmt.Errorf("%q is skipped by a clock change in %s; add its offset, or correct site.timezone", text, resolver.Zone)
	}
	return earlier, later, nil
}
