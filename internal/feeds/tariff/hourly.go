package tariff

import (
	"time"

	"essd/internal/data/instant"
)

// hourlySource is a [source] that gives each slot the mean of the local hour in which it lies. The
// configuration makes sure that no slot lies in two hours.
type hourlySource struct {
	source source
	slot   time.Duration
	zone   *time.Location
}

func (h hourlySource) quote(start time.Time) (quote, bool) {
	return h.meanOfHour(h.source.quote, start)
}

func (h hourlySource) provisional(start time.Time) (quote, bool) {
	return h.meanOfHour(h.source.provisional, start)
}

// estimate is the mean of the hour's known prices and of the estimates for the others, as far as there are any.
func (h hourlySource) estimate(start time.Time) (quote, bool) {
	mean, slots, _ := h.meanOfKnown(func(t time.Time) (quote, bool) {
		if q, known := h.source.quote(t); known {
			return q, true
		}
		return h.source.estimate(t)
	}, start)
	return mean, slots > 0
}

// meanOfHour fails unless find has every slot of the hour.
func (h hourlySource) meanOfHour(find func(time.Time) (quote, bool), start time.Time) (quote, bool) {
	mean, _, missing := h.meanOfKnown(find, start)
	return mean, missing == 0
}

func (h hourlySource) meanOfKnown(find func(time.Time) (quote, bool), start time.Time) (mean quote, known, missing int) {
	from, until := hourOf(start, h.zone)
	mean.hasExport = true
	for t := from; t.Before(until); t = t.Add(h.slot) {
		q, found := find(t)
		if !found {
			missing++
			continue
		}
		known++
		mean.Import += q.Import
		mean.Export += q.Export
		mean.hasExport = mean.hasExport && q.hasExport
	}
	mean.Import /= float64(max(known, 1))
	mean.Export /= float64(max(known, 1))
	return mean, known, missing
}

// hourOf gives the hour on a zone's clock in which a time lies. An hour that the clocks pass twice is two
// hours, and one is shorter where they change by half an hour.
func hourOf(t time.Time, zone *time.Location) (from, until time.Time) {
	local := t.In(zone)
	_, offsetSeconds := local.Zone()
	offset := time.Duration(offsetSeconds) * time.Second
	from = t.Add(offset).Truncate(time.Hour).Add(-offset)
	offsetFrom, offsetUntil := local.ZoneBounds()
	return instant.Later(from, offsetFrom), earlierSet(from.Add(time.Hour), offsetUntil)
}
