package tariff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"essd/internal/data/pricelist"
	"essd/internal/feeds/httpcache"
	"essd/internal/feeds/market"
	"essd/internal/site"
)

const (
	// Tomorrow's auction closes about eleven hours before today's prices end. Until then there is nothing to ask for.
	dueWithin = 11 * time.Hour
	horizon   = 2 * day
	// askEvery makes at most 96 fetches a day, and usually fewer than ten.
	askEvery = 15 * time.Minute
	// A gap in the past is asked for a week at a time and, if it stays, again after gapPause.
	gapWindow, gapPause = 7 * day, 6 * time.Hour
	maxPages            = 10
)

// serviceData is what is cached of a price service. Its rates are in the site's currency.
type serviceData struct {
	Rates []pricelist.Rate `json:"rates"`
	// Since is when prices were first needed.
	Since time.Time `json:"since"`
	// The gaps before AskedUntil have been asked for since AskedAt.
	AskedUntil time.Time `json:"asked_until,omitzero"`
	AskedAt    time.Time `json:"asked_at,omitzero"`
}

type service struct {
	site.Feed
	// currency is the site's, or empty.
	currency string
}

func (s service) source() httpcache.Source[serviceData] {
	return httpcache.Source[serviceData]{
		Name: s.Name, Identity: fmt.Sprintf("%q %q %q %q %g", s.Area, s.Product, s.currency, s.URL, s.ExchangeRate), Interval: askEvery, Fetch: s.fetch,
		Due: func(now time.Time, known serviceData) bool {
			_, ahead := known.ahead(now)
			_, behind := known.gap(now)
			return ahead || behind
		},
	}
}

// ahead gives where the final prices end, and whether that is soon.
func (d serviceData) ahead(now time.Time) (from time.Time, due bool) {
	from = pricelist.FinalUntil(d.Rates, now.Truncate(time.Hour), now.Add(horizon))
	return from, from.Sub(now) < dueWithin
}

// gap gives the oldest time that has no final price and has not been asked for lately.
func (d serviceData) gap(now time.Time) (from time.Time, due bool) {
	from, until := latest(d.Since, now.Add(-keptFor)), now.Truncate(time.Hour)
	if now.Sub(d.AskedAt).Abs() < gapPause {
		from = latest(from, d.AskedUntil)
	}
	from = pricelist.FinalUntil(d.Rates, from.Truncate(time.Hour), until)
	return from, from.Before(until)
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

func (s service) fetch(ctx context.Context, now time.Time, d serviceData) (_ serviceData, err error) {
	if d.Since.IsZero() || d.Since.After(now) {
		d.Since = now.UTC().Add(-day) // yesterday's prices are the estimate for a tomorrow that is late
	}
	d.Rates = pricelist.Since(d.Rates, now.Add(-keptFor))
	var implausible error // which must not keep the other prices from being asked for
	if from, due := d.ahead(now); due {
		if d.Rates, err = s.ask(ctx, d.Rates, from, now.Truncate(time.Hour).Add(horizon), &implausible); err != nil {
			return d, err
		}
	}
	if from, due := d.gap(now); due {
		until := from.Add(min(gapWindow, now.Truncate(time.Hour).Sub(from)))
		if d.Rates, err = s.ask(ctx, d.Rates, from, until, &implausible); err != nil {
			return d, err
		}
		if d.AskedUntil = until; now.Sub(d.AskedAt).Abs() >= gapPause {
			d.AskedAt = now.UTC()
		}
	}
	if implausible != nil {
		return d, fmt.Errorf("%w; an estimate stands in", implausible)
	}
	if _, covered := pricelist.Mean(d.Rates, now, now.Add(time.Second)); !covered {
		return d, errors.New("it answers, but has no price for the present; check the area")
	}
	return d, nil
}

// ask adds the service's rates for a stretch of time to those that are known. It notes the first
// that it has left out as implausible.
func (s service) ask(ctx context.Context, known []pricelist.Rate, from, until time.Time, implausible *error) ([]pricelist.Rate, error) {
	requests, err := market.Requests(s.PriceService, from, until)
	for _, first := range requests {
		for page, address := 0, first; address != "" && err == nil; page++ {
			if page == maxPages || !httpcache.SameOrigin(address, first) {
				return known, errors.New("its pages lead to another host, or do not end")
			}
			var d pricelist.Document
			if d, err = s.get(ctx, address); err == nil {
				known, address = pricelist.Update(known, s.converted(d.Rates, until)), d.Next
				*implausible = cmp.Or(*implausible, d.Implausible)
			}
		}
	}
	return known, httpcache.Redact(err, s.Token)
}

func (s service) get(ctx context.Context, address string) (pricelist.Document, error) {
	body, err := httpcache.Get(ctx, address, s.Token)
	if refusal, ok := errors.AsType[*httpcache.StatusError](err); ok { // ENTSO-E gives its reason, also that it has nothing yet, under any status
		if d, cause := pricelist.Decode(refusal.Body); cause == nil && len(d.Rates) == 0 {
			return d, nil
		} else if cause != nil && !errors.Is(cause, pricelist.ErrUnknownFormat) {
			err = fmt.Errorf("%w: %w", err, cause)
		}
	}
	if err != nil || len(body) == 0 {
		return pricelist.Document{}, err
	}
	d, err := pricelist.DecodePlausible(body)
	if s.ExchangeRate == 0 && s.currency != "" && d.Currency != "" && !strings.EqualFold(d.Currency, s.currency) {
		err = fmt.Errorf("its prices are in %s, and the site's currency is %s; give the feed an exchange_rate", d.Currency, s.currency)
	}
	return d, err
}

// converted also ends a rate where the request did, so that one without an end is asked for again.
func (s service) converted(rates []pricelist.Rate, until time.Time) (all []pricelist.Rate) {
	for _, r := range rates {
		if r.PerKWh *= cmp.Or(s.ExchangeRate, 1); r.End.IsZero() || r.End.Sub(until) > day {
			r.End = until
		}
		if r.End.After(r.Start) {
			all = append(all, r)
		}
	}
	return all
}
