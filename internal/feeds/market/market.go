// Package market builds the requests to the services that publish electricity prices. It does no I/O.
//
// Start at [Requests]. Package pricelist decodes the answers, and package tariff fetches them. A new
// service needs a function here, a decoder in pricelist, and its name and areas in [site.PriceService].
package market

import (
	"cmp"
	"fmt"
	"net/url"
	"strings"
	"time"
	_ "time/tzdata" // a small gateway may have no zone files

	"essd/internal/site"
)

// A requestBuilder gives the URLs at one service whose answers cover the time from from to until.
type requestBuilder func(s site.PriceService, from, until time.Time) []string

// services has the request builder of each service, by the name that the configuration uses.
var services = map[string]requestBuilder{
	"awattar":       awattarRequests,
	"energy-charts": energyChartsRequests,
	"entsoe":        entsoeRequests,
	"nordpool":      nordPoolRequests,
	"octopus":       octopusRequests,
}

// Requests gives the URLs at a service whose answers cover a period. They may hold the token, so never
// log one. It fails for an unknown service, and for an area or a currency that the service does not have.
func Requests(s site.PriceService, from, until time.Time) ([]string, error) {
	build, known := services[s.Name]
	if !known {
		return nil, fmt.Errorf("no price service is called %q", s.Name)
	}
	if err := s.Check(); err != nil {
		return nil, err
	}
	return build(s, from, until), nil
}

func awattarRequests(s site.PriceService, from, until time.Time) []string {
	base := baseURL(s, "https://api.awattar."+strings.ToLower(s.Area))
	return []string{fmt.Sprintf("%s/v1/marketdata?start=%d&end=%d", base, from.UnixMilli(), until.UnixMilli())}
}

func energyChartsRequests(s site.PriceService, from, until time.Time) []string {
	days := marketDays(from, until)
	query := url.Values{
		"bzn":   {s.Area},
		"start": {days[0]},
		"end":   {days[len(days)-1]},
	}
	return []string{baseURL(s, "https://api.energy-charts.info") + "/price?" + query.Encode()}
}

func entsoeRequests(s site.PriceService, from, until time.Time) []string {
	const (
		priceDocument    = "A44"
		dayAheadContract = "A01"
		timeLayout       = "200601021504"
	)
	zone := s.EIC()
	query := url.Values{
		"securityToken":                 {string(s.Token)},
		"documentType":                  {priceDocument},
		"contract_MarketAgreement.type": {dayAheadContract},
		"in_Domain":                     {zone},
		"out_Domain":                    {zone},
		"periodStart":                   {from.UTC().Format(timeLayout)},
		"periodEnd":                     {until.UTC().Format(timeLayout)},
	}
	return []string{baseURL(s, "https://web-api.tp.entsoe.eu") + "/api?" + query.Encode()}
}

// nordPoolRequests gives one URL for each day, since Nord Pool answers for one day at a time.
func nordPoolRequests(s site.PriceService, from, until time.Time) []string {
	base := baseURL(s, "https://dataportal-api.nordpoolgroup.com")
	var requests []string
	for _, date := range marketDays(from, until) {
		query := url.Values{
			"market":       {"DayAhead"},
			"date":         {date},
			"deliveryArea": {s.Area},
			"currency":     {s.Currency},
		}
		requests = append(requests, base+"/api/DayAheadPrices?"+query.Encode())
	}
	return requests
}

func octopusRequests(s site.PriceService, from, until time.Time) []string {
	product := url.PathEscape(s.Product)
	tariffCode := "E-1R-" + product + "-" + s.Area
	path := "/v1/products/" + product + "/electricity-tariffs/" + tariffCode + "/standard-unit-rates/"
	query := url.Values{
		"period_from": {from.UTC().Format(time.RFC3339)},
		"period_to":   {until.UTC().Format(time.RFC3339)},
		"page_size":   {"1500"},
	}
	return []string{baseURL(s, "https://api.octopus.energy") + path + "?" + query.Encode()}
}

// baseURL gives the configured URL of the service, or else its public one, without a final slash.
func baseURL(s site.PriceService, public string) string {
	return strings.TrimSuffix(cmp.Or(s.URL, public), "/")
}

// marketDays gives the Central European dates that a period touches, and at least one.
func marketDays(from, until time.Time) []string {
	zone, _ := time.LoadLocation("Europe/Berlin") // it is compiled in
	year, month, day := from.In(zone).Date()
	midnight := time.Date(year, month, day, 0, 0, 0, 0, zone)
	var dates []string
	for len(dates) == 0 || midnight.Before(until) {
		dates = append(dates, midnight.Format(time.DateOnly))
		midnight = midnight.AddDate(0, 0, 1)
	}
	return dates
}
