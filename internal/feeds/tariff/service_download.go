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
)

// maxPages bounds the pages of one answer.
const maxPages = 10

// download is the requests of one fetch from a price service.
type download struct {
	service service
	// implausible names the first price that was left out. It must not keep the other prices from being asked for.
	implausible error
}

// update gives the known rates with the service's for a period laid over them. With an error it gives
// what it has so far. No error holds the token.
func (d *download) update(ctx context.Context, known []pricelist.Rate, from, until time.Time) ([]pricelist.Rate, error) {
	requests, err := market.Requests(d.service.PriceService, from, until)
	if err != nil {
		return known, err
	}
	for _, request := range requests {
		known, err = d.addPages(ctx, known, request, until)
		if err != nil {
			return known, httpcache.Redact(err, d.service.Token)
		}
	}
	return known, nil
}

// addPages lays the rates of an answer's first page, and of each that it leads to, over the known ones.
func (d *download) addPages(ctx context.Context, known []pricelist.Rate, firstURL string, until time.Time) ([]pricelist.Rate, error) {
	address := firstURL
	for pages := 0; address != ""; pages++ {
		if pages == maxPages || !httpcache.SameOrigin(address, firstURL) {
			return known, errors.New("its pages lead to another host, or do not end")
		}
		page, err := d.service.getPage(ctx, address)
		if err != nil {
			return known, err
		}
		known = pricelist.Update(known, d.service.convert(page.Rates, until))
		d.implausible = cmp.Or(d.implausible, page.Implausible)
		address = page.Next
	}
	return known, nil
}

// getPage fetches and decodes one page. It gives no rates, and no error, if the service has nothing yet.
func (s service) getPage(ctx context.Context, address string) (pricelist.Document, error) {
	body, err := httpcache.Get(ctx, address, s.Token)
	if refusal, refused := errors.AsType[*httpcache.StatusError](err); refused {
		return decodeRefusal(refusal)
	}
	if err != nil || len(body) == 0 {
		return pricelist.Document{}, err
	}
	page, err := pricelist.DecodePlausible(body)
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

// decodeRefusal reads the body of an answer that is no success. ENTSO-E gives its reason there, under any
// status, and that reason may be only that it has nothing yet.
func decodeRefusal(refusal *httpcache.StatusError) (pricelist.Document, error) {
	page, reason := pricelist.Decode(refusal.Body)
	switch {
	case reason == nil && len(page.Rates) == 0:
		return page, nil
	case reason == nil || errors.Is(reason, pricelist.ErrUnknownFormat):
		return pricelist.Document{}, refusal
	}
	return pricelist.Document{}, fmt.Errorf("%w: %w", refusal, reason)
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
