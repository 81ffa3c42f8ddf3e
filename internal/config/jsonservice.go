package config

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"essd/internal/data/jsonseries"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/telemetry"
)

var (
	headerName = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)
	// secretName matches the name of a header or of a query's parameter that is likely to hold a secret.
	secretName = regexp.MustCompile(`(?i)authorization|cookie|password|secret|token|api.?key|^key$|-key$`)
	priceUnit  = regexp.MustCompile(`^([A-Z]{3})(?i:( cents)?/(kWh|MWh))$`)
)

const tokenRemedy = "write " + jsonseries.TokenPlaceholder + " in its place, and put the secret into a token_file"

// readJSONService reads the keys that all services with `service: http` have, apart from the address and the unit.
func readJSONService(c *site.Config, s *yamlfile.Section, every time.Duration) site.JSONService {
	s.Require("url: https://example.org/prices", "list: data", "value: price")
	service := site.JSONService{
		Body:    s.Text("body", "", jsonseries.CheckTemplate),
		Headers: readHeaders(s.Child("headers")),
		Every:   s.Duration("every", every, time.Minute, day),
		Mapping: jsonseries.Mapping{
			Lists:    s.Texts("list", yamlfile.NotEmpty),
			Where:    readItemFilter(s.Child("where")),
			Start:    s.Text("start", "", yamlfile.NotEmpty),
			End:      s.Text("end", "", yamlfile.NotEmpty),
			Duration: s.Text("duration", "", yamlfile.NotEmpty),
			Interval: s.Duration("interval", 0, time.Minute, day),
			Zone:     yamlfile.Parsed(s, "timezone", nil, parseZone),
			Value:    s.Text("value", "", yamlfile.NotEmpty),
			Scale:    readScale(s),
		},
	}
	service.Zone = cmp.Or(service.Mapping.Zone, c.Zone)
	service.Method = http.MethodGet
	if s.Has("body") {
		service.Method = http.MethodPost
	}
	service.Method = s.Text("method", service.Method, yamlfile.OneOf(http.MethodGet, http.MethodPost))

	timeKeys := keysSet(s, "start", "end", "duration", "interval")
	switch {
	case s.Has("list") && len(service.Mapping.Lists) == 0:
		s.Fail("list", "write the path of the list, or '@this' if the answer is the list")
	case service.Method == http.MethodGet && s.Has("body"):
		s.Fail("method", "a request with a body is a POST; remove one of the two")
	case !s.Has("start") && !s.Has("end"):
		s.Fail("start", "write the path of each item's start here, or that of its end under `end`")
	case len(timeKeys) > 2:
		s.Fail(timeKeys[2], timeKeys[0]+" and "+timeKeys[1]+" already say how long an item lasts; remove one of the three")
	}
	return service
}

func readHeaders(s *yamlfile.Section) map[string]string {
	headers := map[string]string{}
	for _, name := range s.Keys() {
		headers[name] = s.Text(name, "", func(value string) error {
			switch {
			case !headerName.MatchString(name) || strings.ContainsAny(value, "\r\n"):
				return errors.New("write a header on one line, such as `Accept: application/json`")
			case secretName.MatchString(name) && !strings.Contains(value, jsonseries.TokenPlaceholder):
				return errors.New("this seems to hold a secret; " + tokenRemedy)
			}
			return jsonseries.CheckTemplate(value)
		})
	}
	return headers
}

// readItemFilter reads paths, each with the value or the values that an item may have there.
func readItemFilter(s *yamlfile.Section) []jsonseries.Condition {
	var conditions []jsonseries.Condition
	for _, path := range s.Keys() {
		values := s.Texts(path, yamlfile.NotEmpty)
		if len(values) == 0 {
			s.Fail(path, "write the value that an item must have here")
		}
		conditions = append(conditions, jsonseries.Condition{Path: path, OneOf: values})
	}
	return conditions
}

// checkURLTemplate accepts the whole address of a service. Its errors do not quote the text, which may hold a token.
func checkURLTemplate(template string) error {
	if err := jsonseries.CheckTemplate(template); err != nil {
		return err
	}
	address, err := url.Parse(template) // which allows no brace in the host
	if err != nil || address.Host == "" || (address.Scheme != "http" && address.Scheme != "https") {
		return errors.New("this is no address of a service; write one such as https://example.org/prices")
	}
	if address.User != nil {
		return errors.New("a login does not belong in the address; send it in a header, such as `Authorization: Basic {token}`")
	}
	filled := jsonseries.Fill(template, jsonseries.Filling{}, url.QueryEscape)
	if strings.ContainsAny(filled, "{} ") {
		return errors.New("this has a space, or braces that are no placeholder such as {token} or {from:YYYY-MM-DD}; write %20, %7B and %7D for those")
	}
	for name, values := range address.Query() {
		if secretName.MatchString(name) && !strings.Contains(values[0], jsonseries.TokenPlaceholder) {
			return errors.New("a parameter seems to hold a secret; " + tokenRemedy)
		}
	}
	return nil
}

// checkTokenUse makes sure that a service's token is set if and only if it is used, and that it travels safely.
func checkTokenUse(s *yamlfile.Section, service *site.JSONService) {
	hasToken := s.Has("token") || s.Has("token_file")
	usesToken := strings.Contains(strings.Join(service.Templates(), "\n"), jsonseries.TokenPlaceholder)
	switch {
	case service.URL == "": // that is a mistake already
	case usesToken && !hasToken:
		s.Require("token_file: service.token")
	case hasToken && !usesToken:
		s.Fail("headers", "the token is never sent; write "+jsonseries.TokenPlaceholder+" where it belongs, such as `Authorization: \"Bearer {token}\"`")
	case hasToken && isInTheClear(service.URL):
		s.Fail("url", "the token would cross the network in the clear; start the address with https://")
	}
}

// warnOfTokenInTheClear is for the mirror of a built-in service.
func warnOfTokenInTheClear(s *yamlfile.Section, address string) {
	if (s.Has("token") || s.Has("token_file")) && isInTheClear(address) {
		s.Warn("url", "not https, so the token crosses the network in the clear")
	}
}

func isInTheClear(address string) bool {
	parsed, err := url.Parse(address)
	return err == nil && parsed.Scheme == "http" && !telemetry.IsLoopback(parsed.Hostname())
}

// readJSONPrices reads a price service with `service: http`.
func readJSONPrices(c *site.Config, s *yamlfile.Section) *site.JSONService {
	service := readJSONService(c, s, 15*time.Minute)
	service.URL = s.Text("url", "", checkURLTemplate)
	checkTokenUse(s, &service)
	if s.IsMapping("final") {
		service.Mapping.Final = readItemFilter(s.Child("final"))
	} else {
		service.Mapping.NeverFinal = !s.Flag("final", true)
	}

	s.Require("unit: EUR/kWh")
	unit := priceUnit.FindStringSubmatch(s.Text("unit", "", checkPriceUnit))
	if unit == nil {
		return &service
	}
	service.Currency = unit[1]
	if unit[2] != "" {
		service.Mapping.Scale /= 100
	}
	if strings.EqualFold(unit[3], "MWh") {
		service.Mapping.Scale /= 1000
	}
	if c.Currency != "" && !strings.EqualFold(c.Currency, service.Currency) && !s.Has("exchange_rate") {
		s.Fail("unit", "the site's currency is "+c.Currency+"; give the feed an exchange_rate")
	}
	return &service
}

func checkPriceUnit(unit string) error {
	if !priceUnit.MatchString(unit) {
		return errors.New("write a currency's code per kWh or MWh, such as EUR/kWh, EUR/MWh or AUD cents/kWh")
	}
	return nil
}

// readJSONForecast reads a solar forecast with `service: http`, which has an address for each roof.
func readJSONForecast(c *site.Config, s *yamlfile.Section) []*site.JSONService {
	common := readJSONService(c, s, time.Hour)
	s.Require("unit: kW")
	unit := s.Text("unit", "kW", yamlfile.OneOf("W", "kW", "Wh", "kWh"))
	common.Mapping.PerHour = strings.HasSuffix(unit, "h")
	if !strings.HasPrefix(unit, "k") {
		common.Mapping.Scale /= 1000
	}
	var roofs []*site.JSONService
	for _, address := range s.Texts("url", checkURLTemplate) {
		roof := common
		roof.URL = address
		checkTokenUse(s, &roof)
		if jsonseries.DatesIn(roof.Templates()...) == jsonseries.DayDates {
			s.Fail("url", "a forecast must reach beyond one day; write {from:…} and {until:…} in place of {day:…}")
		}
		roofs = append(roofs, &roof)
	}
	if s.Has("url") && (len(roofs) == 0 || len(roofs) > site.MaxPlanes) {
		s.Fail("url", fmt.Sprintf("write one address, or a list of up to %d", site.MaxPlanes))
	}
	return roofs
}
