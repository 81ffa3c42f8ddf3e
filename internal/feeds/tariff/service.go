package tariff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"essd/internal/data/instant"
	"essd/internal/data/jsonseries"
	"essd/internal/data/pricelist"
	"essd/internal/feeds/httpcache"
	"essd/internal/feeds/jsonservice"
	"essd/internal/site"
	"essd/telemetry"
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

// service is a price service as one site uses it.
type service struct {
	site.Feed
	// siteCurrency may be empty.
	siteCurrency string
}

// serviceKey is equal for the services that can share a cache.
type serviceKey struct {
	name, identity string
	token          telemetry.Secret
	interval       time.Duration
}

func (s service) key() serviceKey {
	key := serviceKey{name: s.Name, token: s.Token, interval: fetchInterval}
	key.identity = fmt.Sprintf("%q %q %q %q %g", s.Area, s.Product, s.siteCurrency, s.URL, s.ExchangeRate)
	if s.JSON != nil {
		key.identity += jsonservice.Identity(s.JSON)
		key.interval = s.JSON.Every
	}
	return key
}

// need is what the tariffs want of a service at one time.
type need struct {
	// first means that the service is some tariff's first source, and so keeps all of its prices complete.
	first bool
	// ahead asks for the coming prices.
	ahead bool
	// since is the oldest time in the past that lacks a price, or zero if there is none.
	since time.Time
}

// and gives what meets two needs.
func (n need) and(other need) need {
	return need{first: n.first || other.first, ahead: n.ahead || other.ahead, since: earlierSet(n.since, other.since)}
}

// serviceCache is a service with what it has sent.
type serviceCache struct {
	*httpcache.Cache[serviceData]
	service service
	// need is used only while the cache polls.
	need need
}

// serviceData is what is cached of a price service. Its rates are in the site's currency.
type serviceData struct {
	Rates []pricelist.Rate `json:"rates"`
	// Since is the time from which prices are needed.
	Since time.Time `json:"since"`
	// The gaps before AskedUntil have been asked for since AskedAt.
	AskedUntil time.Time `json:"asked_until,omitzero"`
	AskedAt    time.Time `json:"asked_at,omitzero"`
	// AnsweredAt is when a fetch last succeeded.
	AnsweredAt time.Time `json:"answered_at,omitzero"`
	// GapsTurn means that the last request was for the coming prices alone.
	GapsTurn bool `json:"gaps_turn,omitempty"`
}

func openService(dir string, s service) *serviceCache {
	c := &serviceCache{service: s}
	key := s.key()
	source := httpcache.Source[serviceData]{
		Name:     key.name,
		Identity: key.identity,
		Interval: key.interval,
		Due: func(now time.Time, known serviceData) bool {
			known = known.reachingBack(now, c.need)
			_, aheadDue := s.aheadDue(now, known, c.need)
			_, gapDue := s.gapDue(now, known, c.need)
			return aheadDue || gapDue
		},
		Fetch: func(ctx context.Context, now time.Time, known serviceData) (serviceData, error) {
			return s.fetch(ctx, now, known, c.need)
		},
	}
	if s.JSON != nil {
		source.Label = s.JSON.Host()
		source.MinBackoff = s.JSON.Every // a request that fails may count against a quota too
	}
	c.Cache = httpcache.Open(dir, source)
	return c
}

// poll fetches what is needed, if that is due and allowed. Calls must not overlap.
func (c *serviceCache) poll(ctx context.Context, now time.Time, n need) error {
	c.need = n
	return c.Poll(ctx, now)
}

// finalises says whether the service is in good order, and can still be expected to make a time's price final.
func (c *serviceCache) finalises(t time.Time) bool {
	return c.service.finalisesLater() && c.Failure() == "" && c.Data().AnsweredAt.Sub(t) < finalWithin
}

// reachingBack gives the data with the time from which prices are needed brought up to date.
func (d serviceData) reachingBack(now time.Time, n need) serviceData {
	since := n.since
	if n.first {
		since = earlierSet(since, d.Since)
	}
	if n.first && (d.Since.IsZero() || d.Since.After(now)) {
		since = earlierSet(since, now.Add(-day)) // yesterday's prices are the estimate for a tomorrow that is late
	}
	if since.IsZero() {
		return d
	}
	since = instant.Later(since, now.Add(-keptFor))
	if since.Before(d.Since) {
		d.AskedAt = time.Time{} // a new pass over the gaps begins
	}
	d.Since = since.UTC()
	return d
}

// aheadDue gives where the final prices from the present hour on end, and whether it is time to ask for more.
func (s service) aheadDue(now time.Time, d serviceData, n need) (from time.Time, due bool) {
	from = pricelist.FinalUntil(d.Rates, now.Truncate(time.Hour), now.Add(horizon))
	return from, n.ahead && from.Sub(now) < dueWithin
}

// gapDue gives the oldest time in the past that has no final price and has not been asked for lately, if there is one.
func (s service) gapDue(now time.Time, d serviceData, n need) (from time.Time, due bool) {
	thisHour := now.Truncate(time.Hour)
	from = d.Since
	if d.askedLately(now) {
		from = instant.Later(from, d.AskedUntil)
	}
	from = pricelist.FinalUntil(d.Rates, from.Truncate(time.Hour), thisHour)
	// A request without dates may still bring a part of the past, but only an estimate makes that worth a try.
	isNeeded := !n.since.IsZero() || (n.first && s.dates() != jsonseries.NoDates)
	return from, isNeeded && from.Before(thisHour)
}

// askedLately says whether the present pass over the gaps began less than gapPause ago.
func (d serviceData) askedLately(now time.Time) bool { return now.Sub(d.AskedAt).Abs() < gapPause }

// noteAsked records that the gaps up to a time have been asked for.
func (d *serviceData) noteAsked(now, until time.Time) {
	d.AskedUntil = until.UTC()
	if !d.askedLately(now) {
		d.AskedAt = now.UTC()
	}
}

// earlierSet gives the earlier of two times, of which a zero one does not count.
func earlierSet(a, b time.Time) time.Time {
	if b.IsZero() || (!a.IsZero() && a.Before(b)) {
		return a
	}
	return b
}

// fetch asks for the coming prices and for the oldest gap, where each is due. With an error it gives what it has so far.
func (s service) fetch(ctx context.Context, now time.Time, d serviceData, n need) (serviceData, error) {
	d = d.reachingBack(now, n)
	d.Rates = pricelist.Since(d.Rates, now.Add(-keptFor))
	dl := &download{service: s}
	ask := dl.askAll
	if s.JSON != nil {
		ask = dl.askOnce
	}
	d, err := ask(ctx, now, d, n)
	switch {
	case err != nil:
		return d, err
	case dl.implausible != nil:
		return d, fmt.Errorf("%w; an estimate stands in", dl.implausible)
	case len(d.Rates) > 0: // a service that has had prices is only late
		d.AnsweredAt = now.UTC()
		return d, nil
	case dl.notFound != nil:
		return d, dl.notFound
	case s.JSON != nil:
		return d, errors.New("it answers, but has no prices; try `essd check --fetch`")
	}
	return d, errors.New("it answers, but has no price for the present; check the area")
}

// askAll makes all requests that are due to one of the built-in services.
func (dl *download) askAll(ctx context.Context, now time.Time, d serviceData, n need) (serviceData, error) {
	var aheadErr error
	if from, due := dl.service.aheadDue(now, d, n); due {
		d.Rates, aheadErr = dl.update(ctx, d.Rates, from, now.Truncate(time.Hour).Add(horizon))
	}
	// Without any price the site stands still, so the past is worth a try also if the service has refused the present.
	_, refused := errors.AsType[*httpcache.StatusError](aheadErr)
	if aheadErr != nil && (!refused || len(d.Rates) > 0) {
		return d, aheadErr
	}
	d, gapErr := dl.askForGap(ctx, now, d, n)
	if n.ahead && gapErr == nil && len(d.Rates) == 0 && now.Sub(d.Since) < gapWindow {
		n.since = now.Add(-gapWindow)
		d, gapErr = dl.askForGap(ctx, now, d.reachingBack(now, n), n)
	}
	return d, cmp.Or(aheadErr, gapErr)
}

func (dl *download) askForGap(ctx context.Context, now time.Time, d serviceData, n need) (serviceData, error) {
	from, due := dl.service.gapDue(now, d, n)
	if !due {
		return d, nil
	}
	until := earlierSet(from.Add(gapWindow), now.Truncate(time.Hour))
	var err error
	d.Rates, err = dl.update(ctx, d.Rates, from, until)
	if err == nil {
		d.noteAsked(now, until)
	}
	return d, err
}
