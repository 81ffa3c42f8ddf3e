package tariff

import (
	"maps"
	"time"

	"essd/internal/data/series"
	"essd/internal/site"
)

// PublishedUntil gives a copy of a set of recorded tariffs in which the sources have no price for a slot
// that begins at or after until. What the configuration fixes stays known.
func (s Set) PublishedUntil(cfg *site.Config, until time.Time) Set {
	published := maps.Clone(s)
	for id, t := range s {
		var varying varyingTariff
		switch t := t.(type) {
		case *varyingTariff:
			varying = *t
		case *series.Tariff: // as a ledger has billed it
			if tariffByID(cfg, id).HasSource() {
				varying = varyingTariff{source: recordedSource{t}, slot: cfg.Slot, zone: cfg.Zone}
			}
		}
		if varying.source != nil {
			varying.source = partlyPublished{source: varying.source, until: until, zone: cfg.Zone}
			published[id] = &varying
		}
	}
	return published
}

// partlyPublished is a recorded [source] as it stood when it had the prices before until, and no others.
type partlyPublished struct {
	source source
	until  time.Time
	zone   *time.Location
}

func (p partlyPublished) quote(start time.Time) (quote, bool) {
	if !start.Before(p.until) {
		return quote{}, false
	}
	return p.source.quote(start)
}

func (p partlyPublished) provisional(start time.Time) (quote, bool) { return p.quote(start) }

// estimate takes the price of the same time on the nearest earlier day, as a live source does.
func (p partlyPublished) estimate(start time.Time) (quote, bool) {
	for daysBack := 1; daysBack <= lookBackDays; daysBack++ {
		if q, known := p.quote(start.In(p.zone).AddDate(0, 0, -daysBack)); known {
			return q, true
		}
	}
	return quote{}, false
}
