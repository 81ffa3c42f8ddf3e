// Package feeds keeps a running site's prices and solar forecast up to date, in goroutines of their
// own, so that no tick waits for a service or a file. Start at [Follow].
package feeds

import (
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/internal/daemon/clock"
	"essd/internal/feeds/solar"
	"essd/internal/feeds/tariff"
)

const (
	// refreshInterval is how often files of prices are looked at, and services are asked whether they are due.
	refreshInterval = 10 * time.Second
	// A failing forecast service raises an alarm once less than minForecast is left of its last answer.
	minForecast = 12 * time.Hour
)

// Options is what to follow.
type Options struct {
	// Sources are what the Tariffs are kept up to date from.
	Tariffs tariff.Set
	Sources tariff.Sources
	// Forecast is nil if the site has none.
	Forecast *solar.Forecast
	Clock    *clock.Clock
	Log      zerolog.Logger
}

// Follower follows the feeds of one configuration. A reload stops it, and starts another.
type Follower struct {
	options    Options
	estimating tariff.Set
	cancel     context.CancelFunc
	running    sync.WaitGroup
}

// Follow refreshes the feeds until [Follower.Stop], but not while the date is unknown.
func Follow(o Options) *Follower {
	ctx, cancel := context.WithCancel(context.Background())
	f := &Follower{options: o, estimating: o.Tariffs.Estimating(), cancel: cancel}
	f.running.Go(func() { f.repeat(ctx, f.refreshPrices) })
	if o.Forecast != nil {
		f.running.Go(func() { f.repeat(ctx, f.refreshForecast) })
	}
	return f
}

// Stop breaks off any request, and waits for the goroutines to end.
func (f *Follower) Stop() {
	f.cancel()
	f.running.Wait()
	f.options.Sources.SaveChoices(context.Background(), f.options.Clock.Now(), f.options.Log)
}

func (f *Follower) repeat(ctx context.Context, refresh func(context.Context)) {
	ticks := time.Tick(refreshInterval)
	for ctx.Err() == nil {
		if f.options.Clock.IsSet() {
			refresh(ctx)
		}
		select {
		case <-ctx.Done():
		case <-ticks:
		}
	}
}

func (f *Follower) refreshPrices(ctx context.Context) {
	f.options.Sources.Refresh(ctx, f.options.Clock.Now(), f.options.Log)
}

func (f *Follower) refreshForecast(ctx context.Context) {
	if err := f.options.Forecast.Poll(ctx, f.options.Clock.Now()); err != nil {
		f.options.Log.Warn().Err(err).Msg("cannot update the solar forecast; keeping the last")
	}
}

// Sources returns what the prices come from, so that a reload can go on with those that stay.
func (f *Follower) Sources() tariff.Sources { return f.options.Sources }

// AddTo gives a snapshot the solar forecast, and the tariffs with estimates where prices are missing.
func (f *Follower) AddTo(s *controller.Snapshot) {
	s.Tariff = f.estimating.Site()
	s.Tariffs = f.estimating
	if f.options.Forecast != nil {
		s.Sun = f.options.Forecast.Data()
	}
}

// HasRealPrices says whether every tariff has a price for a time that is no estimate.
func (f *Follower) HasRealPrices(at time.Time) bool { return f.options.Tariffs.Known(at) }

// PriceAlarm is empty while each tariff's first source serves the present.
func (f *Follower) PriceAlarm(now time.Time) string {
	var remarks []string
	uses := f.options.Sources.InUse(now)
	for _, use := range uses {
		if use.Source != "" && use.InPlaceOf != "" {
			remarks = append(remarks, use.String())
		}
	}
	switch {
	case !f.estimating.Known(now):
		remarks = slices.Insert(remarks, 0, "no price has come yet; the batteries are released and the accounts wait until one does")
	case !f.HasRealPrices(now) && !tariff.AllServed(uses):
		remarks = slices.Insert(remarks, 0, "the prices do not cover the present; estimates serve until they do")
	case len(remarks) == 0:
		return ""
	}
	message := strings.Join(remarks, "; ")
	if cause := f.options.Sources.Failure(); cause != "" {
		message += " (" + cause + ")"
	}
	return message
}

// ForecastAlarm is empty unless the service has been failing for so long that its forecast is running out.
func (f *Follower) ForecastAlarm(now time.Time) string {
	forecast := f.options.Forecast
	if forecast == nil {
		return ""
	}
	cause := forecast.Failure()
	if cause == "" {
		return ""
	}
	if _, lasts := forecast.Data().At(now.Add(minForecast)); lasts {
		return ""
	}
	return cause + "; planning goes on from the site's history alone"
}
