package tariff

import (
	"context"
	"errors"
	"fmt"
	"time"

	"essd/internal/data/pricelist"
	"essd/internal/feeds/httpcache"
	"essd/internal/site"
)

const (
	// Tomorrow's auction closes about eleven hours before today's prices end. Until then there is nothing to ask for.
	dueWithin = 11 * time.Hour
	// horizon is how far ahead prices are asked for.
	horizon = 2 * day
	// fetchInterval makes at most 96 fetches a day, and usually fewer than ten.
	fetchInterval = 15 * time.Minute
	// A gap in the past is asked for one gapWindow at a time and, if it stays, again after gapPause.
	gapWindow = 7 * day
	gapPause  = 6 * time.Hour
)

// service is a price service as one site uses it. Tariffs with equal services share a cache.
type service struct {
	site.Feed
	// siteCurrency may be empty.
	siteCurrency string
}

type serviceCache = httpcache.Cache[serviceData]

// serviceData is what is cached of a price service. Its rates are in the site's currency.
type serviceData struct {
	Rates []pricelist.Rate `json:"rates"`
	// Since is when prices were first needed.
	Since time.Time `json:"since"`
	// The gaps before AskedUntil have been asked for since AskedAt.
	AskedUntil time.Time `json:"asked_until,omitzero"`
	AskedAt    time.Time `json:"asked_at,omitzero"`
}

func (s service) cacheSource() httpcache.Source[serviceData] {
	return httpcache.Source[serviceData]{
		Name:     s.Name,
		Identity: fmt.Sprintf("%q %q %q %q %g", s.Area, s.Product, s.siteCurrency, s.URL, s.ExchangeRate),
		Interval: fetchInterval,
		Due: func(now time.Time, known serviceData) bool {
			_, futureDue := known.missingAhead(now)
			_, pastDue := known.oldestGap(now)
			return futureDue || pastDue
		},
		Fetch: s.fetch,
	}
}

// missingAhead gives where the final prices from the present hour on end, and whether it is time to ask for more.
func (d serviceData) missingAhead(now time.Time) (from time.Time, due bool) {
	from = pricelist.FinalUntil(d.Rates, now.Truncate(time.Hour), now.Add(horizon))
	return from, from.Sub(now) < dueWithin
}

// oldestGap gives the oldest time in the past that has no final price and has not been asked for lately, if there is one.
func (d serviceData) oldestGap(now time.Time) (from time.Time, due bool) {
	thisHour := now.Truncate(time.Hour)
	from = later(d.Since, now.Add(-keptFor))
	if d.askedLately(now) {
		from = later(from, d.AskedUntil)
	}
	from = pricelist.FinalUntil(d.Rates, from.Truncate(time.Hour), thisHour)
	return from, from.Before(thisHour)
}

// askedLately says whether the present pass over the gaps began less than gapPause ago.
func (d serviceData) askedLately(now time.Time) bool { return now.Sub(d.AskedAt).Abs() < gapPause }

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// fetch asks for the coming prices and for the oldest gap, where each is due. With an error it gives what it has so far.
func (s service) fetch(ctx context.Context, now time.Time, d serviceData) (serviceData, error) {
	if d.Since.IsZero() || d.Since.After(now) {
		d.Since = now.UTC().Add(-day) // yesterday's prices are the estimate for a tomorrow that is late
	}
	d.Rates = pricelist.Since(d.Rates, now.Add(-keptFor))
	thisHour := now.Truncate(time.Hour)
	download := download{service: s}
	var err error

	if from, due := d.missingAhead(now); due {
		d.Rates, err = download.update(ctx, d.Rates, from, thisHour.Add(horizon))
		if err != nil {
			return d, err
		}
	}
	if from, due := d.oldestGap(now); due {
		until := from.Add(min(gapWindow, thisHour.Sub(from)))
		d.Rates, err = download.update(ctx, d.Rates, from, until)
		if err != nil {
			return d, err
		}
		d.AskedUntil = until
		if !d.askedLately(now) {
			d.AskedAt = now.UTC()
		}
	}

	if download.implausible != nil {
		return d, fmt.Errorf("%w; an estimate stands in", download.implausible)
	}
	if _, covered := pricelist.Mean(d.Rates, now, now.Add(time.Second)); !covered {
		return d, errors.New("it answers, but has no price for the present; check the area")
	}
	return d, nil
}
