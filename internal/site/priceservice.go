package site

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"essd/telemetry"
)

// PriceService is a service that publishes electricity prices, and which of its prices are wanted.
type PriceService struct {
	// Name is one of [PriceServiceNames], or [JSONServiceName].
	Name string
	// Area is a bidding zone, a country or a region, as the service writes it.
	Area string
	// Product is the code of a tariff of Octopus.
	Product string
	// Token is the API key for ENTSO-E.
	Token telemetry.Secret
	// Currency is what Nord Pool is to convert its prices to.
	Currency string
	// URL replaces the service's own scheme and host, for a mirror or a proxy.
	URL string
	// JSON is nil for a built-in service.
	JSON *JSONService
}

// Label names the service for people. It holds no secret.
func (s PriceService) Label() string {
	if s.JSON != nil {
		return s.JSON.Host()
	}
	return s.Name + " " + s.Area
}

// Market is the same for two services that have the prices of one area, as far as essd knows their names
// for it. It is empty for a service that is not built in.
func (s PriceService) Market() string {
	if s.Area == "DE" || s.Area == "GER" {
		return biddingZones["DE-LU"]
	}
	return s.EIC()
}

// PriceServiceNames lists the built-in services, sorted.
func PriceServiceNames() []string {
	return []string{"awattar", "energy-charts", "entsoe", "nordpool", "octopus"}
}

// Check gives an error if the service is known not to have the area or the currency. It does not check the name.
func (s PriceService) Check() error {
	switch s.Name {
	case "awattar":
		countries := []string{"AT", "DE"}
		if !slices.Contains(countries, s.Area) {
			return fmt.Errorf("aWATTar has no area %q; choose one of %s", s.Area, strings.Join(countries, ", "))
		}
	case "entsoe":
		if len(s.EIC()) != eicLength {
			zones := slices.Sorted(maps.Keys(biddingZones))
			return fmt.Errorf("%q is no bidding zone; write its 16-character EIC code, or one of %s", s.Area, strings.Join(zones, ", "))
		}
	case "nordpool":
		currencies := []string{"DKK", "EUR", "NOK", "PLN", "RON", "SEK"}
		if !slices.Contains(currencies, s.Currency) {
			return fmt.Errorf("the site's currency is %q, and Nord Pool has prices in %s; set site.currency", s.Currency, strings.Join(currencies, ", "))
		}
	case "octopus":
		if len(s.Area) != 1 || s.Area < "A" || s.Area > "P" {
			return fmt.Errorf("%q is no region of Octopus; write its letter, from A to P", s.Area)
		}
	}
	return nil
}

// EIC gives the code by which ENTSO-E knows the area. An area that is no known short name is taken to be a code.
func (s PriceService) EIC() string { return cmp.Or(biddingZones[s.Area], s.Area) }

// biddingZones has the EIC codes of ENTSO-E's zones. Any other is named by its code.
var biddingZones = map[string]string{
	"AT":    "10YAT-APG------L",
	"BE":    "10YBE----------2",
	"CH":    "10YCH-SWISSGRIDZ",
	"DE-LU": "10Y1001A1001A82H",
	"DK1":   "10YDK-1--------W",
	"DK2":   "10YDK-2--------M",
	"FI":    "10YFI-1--------U",
	"FR":    "10YFR-RTE------C",
	"NL":    "10YNL----------L",
	"SE3":   "10Y1001A1001A46L",
}

const eicLength = 16
