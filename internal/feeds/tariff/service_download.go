package tariff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"essd/internal/data/jsonseries"
	"essd/internal/data/pricelist"
	"essd/internal/feeds/httpcache"
	"essd/internal/feeds/market"
)

// maxPages bounds the pages of one answer.
const maxPages = 10

// download is the requests of one fetch from a price service.
type download struct {
	service service
	// implausible names the first price that was left out. It must not keep the other prices from being asked for.
	implausible error
	// notFound is the last 404 that was taken to mean that the service has nothing yet.
	notFound error
}

// hasNothingYet says whether an error is how the service answers for a time that it has no prices for, and notes it if so.
func (dl *download) hasNothingYet(err error) bool {
	refusal, refused := errors.AsType[*httpcache.StatusError](err)
	asksByDate := dl.service.JSON != nil && dl.service.dates() != jsonseries.NoDates
	if refused && refusal.IsNotFound() && (asksByDate || dl.service.Name == "energy-charts") {
		dl.notFound = err
		return true
	}
	return false
}

// update gives the known rates with the service's for a period laid over them. With an error it gives
// what it has so far. No error holds the token.
func (dl *download) update(ctx context.Context, known []pricelist.Rate, from, until time.Time) ([]pricelist.Rate, error) {
	requests, err := market.Requests(dl.service.PriceService, from, until)
	if err != nil {
		return known, err
	}
	for _, request := range requests {
		known, err = dl.addPages(ctx, known, request, until)
		if err != nil {
			return known, httpcache.Redact(err, dl.service.Token)
		}
	}
	return known, nil
}

// addPages lays the rates of an answer's first page, and of each that it leads to, over the known ones.
func (dl *download) addPages(ctx context.Context, known []pricelist.Rate, firstURL string, until time.Time) ([]pricelist.Rate, error) {
	address := firstURL
	for pages := 0; address != ""; pages++ {
		if pages == maxPages || !httpcache.SameOrigin(address, firstURL) {
			return known, errors.New("its pages lead to another host, or do not end")
		}
		page, err := dl.service.getPage(ctx, address)
		if dl.hasNothingYet(err) {
			break
		}
		if err != nil {
			return known, err
		}
		known = pricelist.Update(known, dl.service.convert(page.Rates, until))
		dl.implausible = cmp.Or(dl.implausible, page.Implausible)
		address = page.Next
	}
	return known, nil
}

// getPage fetches and decodes one page. It gives no rates, and no error, if the service has nothing yet.
func (s service) getPage(ctx context.Context, address string) (pricelist.Document, error) {
	body, err := httpcache.Get(ctx, address, s.Token)
	if refusal, refused := errors.AsType[*httpcache.StatusError](err); refused && s.Name == "entsoe" && saysNothingYet(refusal) {
		return pricelist.Document{}, nil
	}
	if err != nil || len(body) == 0 {
		return pricelist.Document{}, err
	}
	page, err := pricelist.DecodePlausible(body)
	if errors.Is(err, pricelist.ErrUnknownFormat) {
		return pricelist.Document{}, httpcache.WithReason(err, body, s.Token)
	}
	if err != nil {
		return pricelist.Document{}, err
	}
	bothKnown := s.siteCurrency != "" && page.Currency != ""
	if s.ExchangeRate == 0 && bothKnown && !strings.EqualFold(page.Currency, s.siteCurrency) {
		return pricelist.Document{}, fmt.Errorf("its prices are in %s, and the site's currency is %s; give the feed an exchange_rate",
			page.Currency, s.siteCurrency)
	}
	return page, nil
}

// saysNothingYet reads ENTSO-E's reason for a refusal, which under any status may be only that it has nothing yet.
func saysNothingYet(refusal *httpcache.StatusError) bool {
	page, err := pricelist.Decode(refusal.Body)
	return err == nil && len(page.Rates) == 0
}

// convert gives rates in the site's currency. A rate that has no end, or ends long after the request did,
// is cut off at until, so that the time after that is asked for again.
func (s service) convert(rates []pricelist.Rate, until time.Time) []pricelist.Rate {
	exchangeRate := cmp.Or(s.ExchangeRate, 1)
	var converted []pricelist.Rate
	for _, r := range rates {
		r.PerKWh *= exchangeRate
		if r.End.IsZero() || r.End.Sub(until) > day {
			r.End = until
		}
		if r.End.After(r.Start) {
			converted = append(converted, r)
		}
	}
	return converted
}
