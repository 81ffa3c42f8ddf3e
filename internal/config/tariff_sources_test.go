package config

import (
	"fmt"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

func parseTariff(siteKeys, tariff string) (warnings []string, err error) {
	c, err := Parse("f", fmt.Appendf(nil, `site: {id: s, %s}
households: [{id: a}]
batteries: [{id: b, driver: sunspec, url: "tcp://127.0.0.1:1", capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5}]
tariff: {export_price: 0.1, %s}`, siteKeys, tariff), ForRun)
	if err != nil {
		return nil, err
	}
	return c.Warnings, nil
}

const awattarSource = "{feed: {service: awattar, area: DE}}"

func TestSourcesAndRulesThatDoNotFitAreRefused(t *testing.T) {
	const euros = "currency: EUR"
	for _, c := range []struct{ siteKeys, tariff, want string }{
		{euros, "sources: [" + awattarSource + ", {feed: {service: octopus, area: A, product: P}}]", "has retail prices, and an earlier one spot prices"},
		{euros, "sources: [" + awattarSource + ", {topic: p, basis: retail}]", "has retail prices"},
		{euros, "sources: [" + awattarSource + ", {file: p.csv}]", "say what this source's prices are"},
		{euros, "sources: [{basis: retail, feed: {service: awattar, area: DE}}]", "awattar has spot prices"},
		{euros, "sources: [" + awattarSource + ", " + awattarSource + "]", "listed twice"},
		{euros, "sources: [{file: a, topic: b}]", "one of file, topic and feed"},
		{euros, "sources: []", "list 1 to 5"},
		{euros, "topic: p, sources: [" + awattarSource + "]", "topic is set too"},
		{"", "sources: [" + awattarSource + ", {topic: p, basis: spot}]", "set site.currency"},
		{"", "import_price: 0.3, no_export_pay_at_negative_spot: true", "this needs the spot price; add"},
		{"", "feed: {service: octopus, area: A, product: P}, no_export_pay_at_negative_spot: true", "the source has retail prices"},
		{"", "import_price: 0.3, hourly_mean: true", "applies to the prices of a file"},
		{"slot: 1h, timezone: Asia/Kolkata", "topic: p, hourly_mean: true", "do not fit into the hours"},
		{"slot: 40m", "topic: p, hourly_mean: true", "do not fit into the hours"},
	} {
		_, err := parseTariff(c.siteKeys, c.tariff)
		wantMistake(t, c.tariff, err, c.want)
	}
}

func TestOtherAreasAndATokenInTheClearAreWarnedOf(t *testing.T) {
	for tariff, want := range map[string]int{
		"sources: [" + awattarSource + ", {feed: {service: energy-charts, area: DE-LU}}]": 0,
		"sources: [" + awattarSource + ", {feed: {service: energy-charts, area: AT}}]":    1,
		"feed: {service: entsoe, area: NL, token: t, url: 'http://mirror.example'}":       1,
	} {
		warnings, err := parseTariff("currency: EUR, timezone: UTC", "import: {vat: 0.2}, "+tariff)
		testbed.Must(t, err)
		testbed.WantEqual(t, tariff, strings.Count(strings.Join(warnings, "\n"), ": tariff."), want)
	}
}

func TestADescribedServiceThatIsUnsafeOrUnclearIsRefused(t *testing.T) {
	const feed = `feed: {service: http, url: "https://a.example/p", list: l, start: s, value: v, unit: EUR/kWh}`
	for _, c := range []struct{ old, replacement, want string }{
		{`"https://a.example/p"`, `"http://a.example/{token}", token: hush`, "in the clear"},
		{`"https://a.example/p"`, `"https://{token}.example/", token: hush`, "no address of a service"},
		{"//", "//me:hush@", "a login does not belong"},
		{`/p"`, `/p?api_key=hush"`, "seems to hold a secret"},
		{`/p"`, `/{date}"`, "no placeholder"},
		{`/p"`, `/{from:%Y}"`, "no known format"},
		{`/p"`, `/{token}"`, "token_file"},
		{"list:", "headers: {Authorization: Bearer hush}, list:", "seems to hold a secret"},
		{"list:", "token: hush, list:", "never sent"},
		{"list:", "method: GET, body: x, list:", "is a POST"},
		{"list:", "every: 1s, list:", "every"},
		{"start: s,", "", "each item's start"},
		{"start: s,", "start: s, end: e, interval: 1h,", "remove one of the three"},
		{"EUR/kWh", "ct/kWh", "a currency's code"},
		{"EUR/kWh", "SEK/kWh", "exchange_rate"},
	} {
		_, err := parseTariff("currency: EUR", strings.Replace(feed, c.old, c.replacement, 1))
		wantMistake(t, c.replacement, err, c.want)
		if strings.Contains(fmt.Sprint(err), "hush") {
			t.Errorf("got %v, want no secret in it", err)
		}
	}
}
