// Package solar forecasts what a site's solar panels will give, from Forecast.Solar or Open-Meteo.
package solar

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"
	"time"

	"essd/controller"
	"essd/internal/feeds/httpcache"
	"essd/internal/site"
)

const (
	step = 15 * time.Minute
	// The controller learns from as many days as it remembers the load of.
	pastDays, daysAhead = 56, 3
	day                 = 24 * time.Hour
)

// stretch is a mean power from one time to another.
type stretch struct {
	from, until time.Time
	kW          float64
}

var services = map[string]func(ctx context.Context, s site.SolarForecast, p site.Plane, withPast bool) ([]stretch, error){
	"forecast-solar": askForecastSolar, "open-meteo": askOpenMeteo,
}

func baseURL(s site.SolarForecast, own string) string {
	return strings.TrimSuffix(cmp.Or(s.URL, own), "/")
}

// Series is power by the quarter of an hour, with NaN for unknown.
type Series struct {
	Start time.Time          `json:"start"`
	KW    controller.Profile `json:"w"`
}

// At makes it a [controller.Sun].
func (s Series) At(t time.Time) (kW float64, known bool) {
	if i := int(t.Sub(s.Start) / step); !t.Before(s.Start) && i < len(s.KW) {
		return s.KW[i], !math.IsNaN(s.KW[i])
	}
	return 0, false
}

// Forecast is a site's feed.
type Forecast struct{ *httpcache.Feed[Series] }

// Open reads the cache in a directory, and does not fetch yet.
func Open(dir string, s site.SolarForecast) *Forecast {
	return &Forecast{httpcache.Open(dir, httpcache.Source[Series]{
		Name: s.Service, Identity: fmt.Sprint(s.Latitude, s.Longitude, s.Planes, s.URL),
		Interval: time.Hour, MinPause: time.Duration(len(s.Planes)) * 6 * time.Minute,
		Fetch: func(ctx context.Context, now time.Time, known Series) (Series, error) {
			return fetch(ctx, s, now, known)
		},
	})}
}

// fetch keeps what was forecast for the past, since the controller learns from it how far to trust the rest.
func fetch(ctx context.Context, s site.SolarForecast, now time.Time, known Series) (Series, error) {
	next := Series{Start: now.UTC().Truncate(day).Add(-(pastDays + 1) * day), KW: make(controller.Profile, (pastDays+2+daysAhead)*day/step)}
	_, hasPast := known.At(now.Add(-time.Hour))
	for _, p := range s.Planes {
		stretches, err := services[s.Service](ctx, s, p, !hasPast)
		if err != nil {
			return known, err
		}
		next.add(stretches)
	}
	for i, kw := range next.KW {
		at := next.Start.Add(time.Duration(i) * step)
		if old, was := known.At(at); was && (math.IsNaN(kw) || !at.Add(step).After(now)) {
			next.KW[i] = old
		}
	}
	return next, nil
}

// add adds one plane. A quarter of an hour of which that says nothing becomes unknown.
func (s Series) add(stretches []stretch) {
	told := make([]bool, len(s.KW))
	for _, st := range stretches {
		for i := max(int(st.from.Sub(s.Start)/step), 0); i < len(s.KW); i++ {
			start := s.Start.Add(time.Duration(i) * step)
			shared := min(st.until.Sub(start), step) - max(st.from.Sub(start), 0)
			if shared <= 0 {
				break
			}
			s.KW[i], told[i] = s.KW[i]+st.kW*float64(shared)/float64(step), true
		}
	}
	for i := range told {
		if !told[i] {
			s.KW[i] = math.NaN()
		}
	}
}

// believable refuses a power that these panels cannot give.
func believable(p site.Plane, st stretch) error {
	if !(st.kW >= 0 && st.kW <= 2*p.KWp) {
		return fmt.Errorf("it forecasts %g kW from %g kWp for %s", st.kW, p.KWp, st.from.UTC().Format(time.RFC3339))
	}
	return nil
}
