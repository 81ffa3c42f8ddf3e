// Package solar forecasts the power of a site's solar panels, from Forecast.Solar, Open-Meteo or a service
// that the configuration describes.
//
// Start at [Open]. A [Forecast] asks its service for each plane of panels, and adds the answers up to one
// [Series]. Each service has a file of its own; a new one also needs an entry in services, and its name
// in [site.ForecastServiceNames].
package solar

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"essd/internal/feeds/httpcache"
	"essd/internal/site"
)

const (
	day = 24 * time.Hour
	// pastDays is as many days as the controller remembers the load of, and so can learn from.
	pastDays  = 56
	daysAhead = 3
	// backoffPerPlane keeps the attempts after a failure within Forecast.Solar's twelve calls an hour.
	backoffPerPlane = 6 * time.Minute
)

// A service gives the forecast for one plane. With withPast it also gives the last pastDays, if it can.
type service func(ctx context.Context, s site.SolarForecast, p site.Plane, withPast bool) ([]interval, error)

// services has each service by the name that the configuration uses.
var services = map[string]service{
	"forecast-solar": fetchForecastSolar,
	"open-meteo":     fetchOpenMeteo,
}

// Forecast is a site's solar forecast. Poll it to keep its data up to date.
type Forecast struct{ *httpcache.Cache[Series] }

// Open reads the forecast's cache from a directory, and does not fetch yet.
func Open(dir string, s site.SolarForecast) *Forecast {
	if s.Service == site.JSONServiceName {
		return &Forecast{httpcache.Open(dir, jsonSource(s))}
	}
	source := httpcache.Source[Series]{
		Name:       s.Service,
		Identity:   fmt.Sprint(s.Latitude, s.Longitude, s.Planes, s.URL),
		Interval:   time.Hour,
		MinBackoff: time.Duration(len(s.Planes)) * backoffPerPlane,
		Fetch: func(ctx context.Context, now time.Time, known Series) (Series, error) {
			return fetch(ctx, s, now, known)
		},
	}
	return &Forecast{httpcache.Open(dir, source)}
}

// fetch gives a new series for all planes together. If any plane fails, it gives the known series.
// No error holds the token.
func fetch(ctx context.Context, s site.SolarForecast, now time.Time, known Series) (Series, error) {
	_, hasPast := known.At(now.Add(-time.Hour))
	fetchPlane := services[s.Service]
	next := newSeries(now)
	for _, p := range s.Planes {
		intervals, err := fetchPlane(ctx, s, p, !hasPast)
		if err != nil {
			return known, httpcache.Redact(err, s.Token)
		}
		next.addPlane(intervals)
	}
	next.keepFrom(known, now)
	return next, nil
}

// baseURL gives the configured URL of the service, or else its public one, without a final slash.
func baseURL(s site.SolarForecast, public string) string {
	return strings.TrimSuffix(cmp.Or(s.URL, public), "/")
}
