package solar

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"time"

	"essd/internal/feeds/httpcache"
	"essd/internal/site"
)

// roundingWm2 is how far under zero a weather model's irradiance may be at night.
const roundingWm2 = 10

// fetchOpenMeteo is the [service] for Open-Meteo, which forecasts the weather and not the power.
func fetchOpenMeteo(ctx context.Context, s site.SolarForecast, p site.Plane, withPast bool) ([]interval, error) {
	degrees := func(x float64) string { return fmt.Sprintf("%.4f", x) }
	query := url.Values{
		"latitude":      {degrees(s.Latitude)},
		"longitude":     {degrees(s.Longitude)},
		"tilt":          {degrees(p.TiltDeg)},
		"azimuth":       {degrees(p.AzimuthDeg)},
		"hourly":        {"global_tilted_irradiance,temperature_2m"},
		"timezone":      {"GMT"},
		"timeformat":    {"unixtime"},
		"forecast_days": {strconv.Itoa(daysAhead)},
	}
	if withPast {
		query.Set("past_days", strconv.Itoa(pastDays))
	}
	host := "https://api.open-meteo.com"
	if s.Token != "" {
		host = "https://customer-api.open-meteo.com"
		query.Set("apikey", string(s.Token))
	}
	body, err := httpcache.Get(ctx, baseURL(s, host)+"/v1/forecast?"+query.Encode(), s.Token)
	if err != nil {
		return nil, err
	}
	intervals, err := decodeOpenMeteo(body, p)
	return intervals, httpcache.WithReason(err, body, s.Token)
}

func decodeOpenMeteo(body []byte, p site.Plane) ([]interval, error) {
	var answer struct {
		Hourly struct {
			// Each irradiance is the mean of the hour that ends at its time.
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
	var intervals []interval
	for i, seconds := range hours.Ends {
		if hours.Wm2[i] == nil || hours.Celsius[i] == nil {
			continue
		}
		end := time.Unix(seconds, 0)
		wm2 := *hours.Wm2[i]
		if wm2 < -roundingWm2 {
			return nil, fmt.Errorf("it forecasts an irradiance of %g W/m² for %s", wm2, end.UTC().Format(time.RFC3339))
		}
		in := interval{from: end.Add(-time.Hour), until: end, kW: panelKW(p, max(wm2, 0), *hours.Celsius[i])}
		if len(intervals) > 0 && in.from.Before(intervals[len(intervals)-1].until) {
			return nil, fmt.Errorf("its hours overlap at %s", end.UTC().Format(time.RFC3339))
		}
		if err := in.checkPlausible(p); err != nil {
			return nil, err
		}
		intervals = append(intervals, in)
	}
	return intervals, nil
}

// panelKW is a plain model of a plane's AC power, at an irradiance and an air temperature. Panels lose
// power as the sun warms them above 25 °C, and some more on the way to the socket.
func panelKW(p site.Plane, wm2, airCelsius float64) float64 {
	const (
		ratedWm2      = 1000
		ratedCelsius  = 25
		kelvinPerWm2  = 0.0342
		lossPerKelvin = 0.004
		systemYield   = 0.9
	)
	kelvinAboveRated := airCelsius + kelvinPerWm2*wm2 - ratedCelsius
	temperatureFactor := 1 - lossPerKelvin*kelvinAboveRated
	return p.KWp * wm2 / ratedWm2 * temperatureFactor * systemYield
}
