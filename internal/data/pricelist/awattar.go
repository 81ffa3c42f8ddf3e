package pricelist

import (
	"encoding/json"
	"time"
)

func decodeAwattar(body []byte) (Document, error) {
	d := Document{Source: "aWATTar"}
	var answer struct {
		Data []struct {
			StartMs int64    `json:"start_timestamp"`
			EndMs   int64    `json:"end_timestamp"`
			Price   *float64 `json:"marketprice"`
			Unit    string   `json:"unit"`
		} `json:"data"`
	}
	if err := json.Unmarshal(body, &answer); err != nil {
		return d, err
	}
	for _, item := range answer.Data {
		currency, kWh, err := parseUnit(item.Unit)
		if err != nil {
			return d, err
		}
		d.Currency = currency
		if item.Price != nil {
			d.Rates = append(d.Rates, Rate{Start: time.UnixMilli(item.StartMs), End: time.UnixMilli(item.EndMs), PerKWh: *item.Price / kWh})
		}
	}
	return d, nil
}
