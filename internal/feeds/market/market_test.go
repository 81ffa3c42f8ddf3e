package market

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/internal/sim/testbed"
	"essd/internal/site"
)

func TestEachServiceIsAskedInItsOwnTimeZone(t *testing.T) {
	// The period starts at midnight in Central Europe, on a day of 23 hours, and ends an hour into the next day.
	from := time.Date(2026, 3, 28, 23, 0, 0, 0, time.UTC).In(time.FixedZone("", -5*3600))
	until := from.Add(24 * time.Hour)
	const nordPool = "https://dataportal-api.nordpoolgroup.com/api/DayAheadPrices?currency=SEK&date="
	for service, want := range map[site.PriceService][]string{
		{Name: "awattar", Area: "AT"}: {"https://api.awattar.at/v1/marketdata?start=1774738800000&end=1774825200000"},
		{Name: "energy-charts", Area: "DE-LU", URL: "https://mirror.example/"}: {
			"https://mirror.example/price?bzn=DE-LU&end=2026-03-30&start=2026-03-29",
		},
		{Name: "entsoe", Area: "NL", Token: "a&b"}: {
			"https://web-api.tp.entsoe.eu/api?contract_MarketAgreement.type=A01&documentType=A44&in_Domain=10YNL----------L" +
				"&out_Domain=10YNL----------L&periodEnd=202603292300&periodStart=202603282300&securityToken=a%26b",
		},
		{Name: "nordpool", Area: "SE3", Currency: "SEK"}: {
			nordPool + "2026-03-29&deliveryArea=SE3&market=DayAhead",
			nordPool + "2026-03-30&deliveryArea=SE3&market=DayAhead",
		},
		{Name: "octopus", Area: "C", Product: "P"}: {
			"https://api.octopus.energy/v1/products/P/electricity-tariffs/E-1R-P-C/standard-unit-rates/" +
				"?page_size=1500&period_from=2026-03-28T23%3A00%3A00Z&period_to=2026-03-29T23%3A00%3A00Z",
		},
	} {
		got, err := Requests(service, from, until)
		testbed.Must(t, err)
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", service.Name, diff)
		}
	}
}

func TestAnUnknownServiceOrAreaGivesNoRequest(t *testing.T) {
	for _, service := range []site.PriceService{{Name: "other"}, {Name: "awattar", Area: "FR"}} {
		got, err := Requests(service, time.Time{}, time.Time{})
		if err == nil {
			t.Errorf("%+v: got %v, want an error", service, got)
		}
	}
}
