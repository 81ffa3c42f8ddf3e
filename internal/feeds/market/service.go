package market

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"essd/internal/site"
)

// services makes the addresses to ask, by the name of the service.
var services = map[string]func(s site.PriceService, from, until time.Time) []string{
	"awattar": askAwattar, "energy-charts": askEnergyCharts, "entsoe": askENTSOE, "nordpool": askNordPool, "octopus": askOctopus,
}

// Requests gives the addresses at a service whose answers cover a stretch of time. They may hold the
// token. It fails for an unknown service, and for an area or a currency that the service does not have.
func Requests(s site.PriceService, from, until time.Time) ([]string, error) {
	ask, known := services[s.Name]
	if !known {
		return nil, fmt.Errorf("no price service is called %q", s.Name)
	}
	if err := s.Check(); err != nil {
		return nil, err
	}
	return ask(s, from, until), nil
}

func baseURL(s site.PriceService, own string) string {
	return strings.TrimSuffix(cmp.Or(s.URL, own), "/")
}
