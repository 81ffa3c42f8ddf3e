package solar

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"time"

	"essd/internal/feeds/httpcache"
	"essd/internal/site"
)

// A plain model of panels: they lose power as the sun warms them above 25 °C, and some more on the way to the socket.
const (
	lossPerKelvin          = 0.004
	kelvinPerWm2           = 0.0342
	systemYield            = 0.9
	ratedWm2, ratedCelsius = 1000, 25
)

// roundingWm2 is how far under zero a weather model's irradiance may be at night.
const roundingWm2 = 10

func askOpenMeteo(ctx context.Context, s site.SolarForecast, p site.Plane, withPast bool) (stretches []stretch, err error) {
	number := func(x float64) []string { return []string{fmt.Sprintf("%.4f", x)} }
	host, query := "https://api.open-meteo.com", url.Values{
		"latitude": number(s.Latitude), "longitude": number(s.Longitude), "tilt": number(p.TiltDeg), "azimuth": number(p.AzimuthDeg),
		"hourly": {"global_tilted_irradiance,temperature_2m"}, "timezone": {"GMT"}, "timeformat": {"unixtime"}, "forecast_days": {fmt.Sprint(daysAhead)},
	}
	if withPast {
		query.Set("past_days", fmt.Sprint(pastDays))
	}
	if s.Token != "" {
		host, query["apikey"] = "https://customer-api.open-meteo.com", []string{s.Token}
	}
	body, err := httpcache.Get(ctx, baseURL(s, host)+"/v1/forecast?"+query.Encode(), s.Token)
	if err != nil {
		return nil, err
	}
	var answer struct {
		Hourly struct {
			// The irradiance is the mean of the hour that ends then.
			Ends    []int64    `json:"time"`
			Wm2     []*float64 `json:"global_tilted_irradiance"`
			Celsius []*float64 `json:"temperature_2m"`
		} `json:"hourly"`
	}
	if err := json.Unmarshal(body, &answer); err != nil {
		return nil, fmt.Errorf("read its answer: %w", err)
	}
	hours := answer.Hourly
	if len(hours.Ends) == 0 || len(hours.Wm2) != len(hours.Ends) || len(hours.Celsius) != len(hours.Ends) {
		return nil, errors.New("its answer has no forecast, or lists of different lengths")
	}
	for i, end := range hours.Ends {
		if hours.Wm2[i] == nil || hours.Celsius[i] == nil {
			continue
		}
		if *hours.Wm2[i] < -roundingWm2 {
			return nil, fmt.Errorf("it forecasts an irradiance of %g W/m² for %s", *hours.Wm2[i], time.Unix(end, 0).UTC().Format(time.RFC3339))
		}
		wm2 := max(*hours.Wm2[i], 0)
		warmth := *hours.Celsius[i] + kelvinPerWm2*wm2 - ratedCelsius
		st := stretch{time.Unix(end, 0).Add(-time.Hour), time.Unix(end, 0), p.KWp * wm2 / ratedWm2 * (1 - lossPerKelvin*warmth) * systemYield}
		if err := believable(p, st); err != nil {
			return nil, err
		}
		stretches = append(stretches, st)
	}
	return stretches, nil
}
