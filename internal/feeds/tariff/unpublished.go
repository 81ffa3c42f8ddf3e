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
	for id := range s {
		if varying, hasSource := s.withSource(cfg, id); hasSource {
			varying.source = partlyPublished{source: varying.source, until: until, zone: cfg.Zone}
			published[id] = &varying
		}
	}
	return published
}

// HasRecordedPrices says whether any of a set of recorded tariffs has prices that [Set.PublishedUntil] would hide.
func (s Set) HasRecordedPrices(cfg *site.Config) bool {
	for id := range s {
		if _, hasSource := s.withSource(cfg, id); hasSource {
			return true
		}
	}
	return false
}

// withSource gives a copy of the tariff with an id, if its prices come from a source.
func (s Set) withSource(cfg *site.Config, id string) (varying varyingTariff, hasSource bool) {
	switch t := s[id].(type) {
	case *varyingTariff:
		return *t, t.source != nil
	case *series.Tariff: // as a ledger has billed it
		return varyingTariff{source: recordedSource{t}, slot: cfg.Slot, zone: cfg.Zone}, tariffByID(cfg, id).HasSource()
	}
	return varyingTariff{}, false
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
