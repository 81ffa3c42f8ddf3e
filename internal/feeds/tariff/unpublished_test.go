package tariff

import (
	"math"
	"slices"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/data/series"
	"essd/internal/site"
)

func TestAnUnpublishedPriceIsThatOfTheDayBefore(t *testing.T) {
	const now = 7*24 + 12
	prices := &series.Tariff{Start: utc("2026-03-02 00"), Slot: time.Hour, Prices: slices.Repeat([]controller.Price{{Import: 0.2}}, 9*24)}
	prices.Prices[now].Import = 1
	prices.Prices[now+12-24].Import = 9
	prices.Prices[now+2].Import = 5 // which nobody knows yet
	cfg := &site.Config{Slot: time.Hour, Zone: time.UTC, Tariff: site.Tariff{File: "spot.csv"}}
	seen := Set{siteTariffID: prices}.PublishedUntil(cfg, prices.Time(now+1)).Estimating().Site()
	for hoursAhead, want := range map[int]float64{0: 1, 2: 0.2, 12: 9} {
		got, _ := seen.At(prices.Time(now + hoursAhead))
		if math.Abs(got.Import-want) > 1e-9 {
			t.Errorf("%d hours ahead: got %g, want %g", hoursAhead, got.Import, want)
		}
	}
}
