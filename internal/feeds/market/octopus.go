package market

import (
	"encoding/json"
	"fmt"
	"net/url"
	"time"

	"essd/internal/site"
)

func askOctopus(s site.PriceService, from, until time.Time) []string {
	query := url.Values{"period_from": {from.UTC().Format(time.RFC3339)}, "period_to": {until.UTC().Format(time.RFC3339)}, "page_size": {"1500"}}
	return []string{fmt.Sprintf("%s/v1/products/%[2]s/electricity-tariffs/E-1R-%[2]s-%s/standard-unit-rates/?%s",
		baseURL(s, "https://api.octopus.energy"), url.PathEscape(s.Product), s.Area, query.Encode())}
}

func decodeOctopus(body []byte) (Document, error) {
	d := Document{Source: "Octopus", Currency: "GBP", Notes: []string{"took the prices with VAT, from pence"}}
	var answer struct {
		Next    string `json:"next"`
		Results []struct {
			Pence   *float64  `json:"value_inc_vat"`
			From    time.Time `json:"valid_from"`
			To      time.Time `json:"valid_to"`
			Payment string    `json:"payment_method"`
		} `json:"results"`
	}
	if err := json.Unmarshal(body, &answer); err != nil {
		return d, err
	}
	var twice bool
	for _, r := range answer.Results {
		if r.Payment == "NON_DIRECT_DEBIT" {
			twice = true
		} else if r.Pence != nil {
			d.Rates = append(d.Rates, Rate{Start: r.From, End: r.To, PerKWh: *r.Pence / 100})
		}
	}
	if d.Next = answer.Next; twice {
		d.Notes = append(d.Notes, "took the prices for payment by direct debit")
	}
	return d, nil
}
