package backtest

// Assumptions are what a run took for granted, beyond its configuration.
type Assumptions struct {
	// PricesKnown is nil where the configuration fixes every price. It does not hold for the oracle.
	PricesKnown *PricesKnown `json:"prices_known"`
	// Forecast is empty for a run without a recorded solar forecast.
	Forecast ForecastUse `json:"solar_forecast,omitempty"`
	// TwoWayKWh is what plain meters showed in each direction within a slot, and was not netted.
	TwoWayKWh float64 `json:"two_way_kwh"`
}

// ForecastUse says from when the rows of a recorded solar forecast were known.
type ForecastUse string

// A file without times of issue is known from the start.
const (
	ForecastAsIssued  ForecastUse = "as-issued"
	ForecastFromStart ForecastUse = "from-start"
)

func (r *run) assumptions() Assumptions {
	var a Assumptions
	if r.Tariffs.HasRecordedPrices(r.cfg) {
		a.PricesKnown = new(r.PricesKnown)
	}
	if r.Forecast != nil {
		a.Forecast = ForecastFromStart
		if r.Forecast.HasIssueTimes {
			a.Forecast = ForecastAsIssued
		}
	}
	for i := r.First; i < r.End; i++ {
		for h := range r.Table.Households {
			a.TwoWayKWh += r.Table.TwoWay(i, h)
		}
	}
	return a
}
