package pricelist

import (
	"fmt"
	"strings"
	"testing"
)

func TestAFewBytesCannotStandForEndlessPrices(t *testing.T) {
	const year = `<Period><timeInterval><start>2024-01-01T00:00Z</start><end>2025-01-01T00:00Z</end></timeInterval><resolution>PT15M</resolution></Period>`
	periods := `<Publication_MarketDocument><TimeSeries><currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>` +
		strings.Repeat(year, 25) + `</TimeSeries></Publication_MarketDocument>`
	for body, want := range map[string]string{
		periods: "the limit is 750000 prices",
		"<Publication_MarketDocument>" + strings.Repeat("<", maxParts): "the limit is 2000000",
	} {
		if _, err := Decode([]byte(body)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
