package report

import (
	"fmt"

	"essd/controller"
	"essd/internal/analysis/backtest"
	"essd/internal/format"
)

var pricesKnownSentences = map[backtest.PricesKnown]string{
	backtest.KnownFor24Hours: "Prices are taken to be known 24 hours ahead. If yours are not, pass --prices-known day-ahead or now.",
	backtest.KnownDayAhead:   "Tomorrow's prices are taken to be known from 13:00 local time.",
	backtest.KnownNow:        "Only the present price is taken to be known.",
}

var forecastSentences = map[backtest.ForecastUse]string{
	backtest.ForecastAsIssued:  "The lookahead policy uses each solar forecast from the time at which it was issued.",
	backtest.ForecastFromStart: "The solar forecast has no times of issue, so the lookahead policy takes all of it to be known a day ahead.",
}

// Assumptions gives a sentence for each thing that a backtest took for granted.
func Assumptions(r *backtest.Result) []string {
	var sentences []string
	if known := r.Assumed.PricesKnown; known != nil {
		sentences = append(sentences, pricesKnownSentences[*known])
	} else {
		sentences = append(sentences, "The configuration fixes the prices, so they are always known.")
	}
	if r.Policy == controller.OraclePolicy {
		sentences = append(sentences, "The oracle alone knows every price and load ahead.")
	}
	if r.Assumed.Forecast != "" {
		sentences = append(sentences, forecastSentences[r.Assumed.Forecast])
	}
	if r.Assumed.TwoWayKWh > 0 {
		sentences = append(sentences, fmt.Sprintf("The meters show %s kWh in both directions within a slot, which is billed both ways. "+
			"A battery is taken to follow such swings, with its losses.", format.Number(r.Assumed.TwoWayKWh, 1)))
	}
	return sentences
}
