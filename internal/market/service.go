package market

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// Service says whose prices are wanted.
type Service struct {
	Name string
	// Area is a bidding zone, a country or a region, in the service's own spelling.
	Area string
	// Product is a tariff of Octopus, Token the key to ENTSO-E, and Currency what Nord Pool is to convert to.
	Product, Token, Currency string
	// URL replaces the service's own scheme and host, for a mirror or a proxy.
	URL string
}

var services = map[string]func(s Service, from, until time.Time) ([]string, error){
	"awattar": askAwattar, "energy-charts": askEnergyCharts, "entsoe": askENTSOE, "nordpool": askNordPool, "octopus": askOctopus,
}

// Names lists the services.
func Names() []string { return slices.Sorted(maps.Keys(services)) }

// Requests gives the addresses whose answers cover a stretch of time. They may hold the token.
func (s Service) Requests(from, until time.Time) ([]string, error) {
	ask, known := services[s.Name]
	if !known {
		return nil, fmt.Errorf("no price service is called %q", s.Name)
	}
	return ask(s, from, until)
}

func (s Service) base(own string) string { return strings.TrimSuffix(cmp.Or(s.URL, own), "/") }

func listOf[V string | bool](choices map[string]V) string {
	return strings.Join(slices.Sorted(maps.Keys(choices)), ", ")
}
