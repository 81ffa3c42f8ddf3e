package site

import (
	"maps"
	"net/url"
	"slices"
	"time"

	"essd/internal/data/jsonseries"
)

// JSONServiceName is the name of a price or forecast service that the configuration describes as a [JSONService].
const JSONServiceName = "http"

// JSONService is any service that answers an HTTP request with a JSON list of prices or of solar power.
type JSONService struct {
	Method string
	// URL, Body and the values of Headers are templates for [jsonseries.Fill], and hold no secret.
	URL, Body string
	Headers   map[string]string
	// Zone is the one in which a request's dates are written.
	Zone *time.Location
	// Every is the least time from one request to the next.
	Every time.Duration
	// Mapping gives prices per kWh in Currency, or kW.
	Mapping  jsonseries.Mapping
	Currency string
}

// Templates lists the texts of the request that may have placeholders.
func (s *JSONService) Templates() []string {
	return slices.AppendSeq([]string{s.URL, s.Body}, maps.Values(s.Headers))
}

// Host is the part of the address that may be shown to anybody.
func (s *JSONService) Host() string {
	address, err := url.Parse(s.URL)
	if err != nil {
		return ""
	}
	return address.Host
}
