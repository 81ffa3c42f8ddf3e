package pricelist

import (
	"encoding/json"
	"time"
)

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
	d.Next = answer.Next
	// A product may list each price twice, once for each way to pay.
	hasOtherPayment := false
	for _, r := range answer.Results {
		if r.Payment == "NON_DIRECT_DEBIT" {
			hasOtherPayment = true
		} else if r.Pence != nil {
			d.Rates = append(d.Rates, Rate{Start: r.From, End: r.To, PerKWh: *r.Pence / 100})
		}
	}
	if hasOtherPayment {
		d.Notes = append(d.Notes, "took the prices for payment by direct debit")
	}
	return d, nil
}
