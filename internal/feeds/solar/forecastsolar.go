package solar

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"time"

	"essd/internal/feeds/httpcache"
	"essd/internal/site"
)

// fetchForecastSolar is the [service] for Forecast.Solar, which has no past.
func fetchForecastSolar(ctx context.Context, s site.SolarForecast, p site.Plane, _ bool) ([]interval, error) {
	base := baseURL(s, "https://api.forecast.solar")
	if s.Token != "" {
		base += "/" + url.PathEscape(string(s.Token))
	}
	address := fmt.Sprintf("%s/estimate/%.4f/%.4f/%.0f/%.0f/%.3f?time=utc", base, s.Latitude, s.Longitude, p.TiltDeg, p.AzimuthDeg, p.KWp)
	body, err := httpcache.Get(ctx, address, s.Token)
	if limit, limited := errors.AsType[*httpcache.RateLimitError](err); limited {
		if retryAt, found := parseRetryAt(limit.Body); found {
			limit.Until = retryAt
		}
	}
	if err != nil {
		return nil, err
	}
	intervals, err := decodeForecastSolar(body, p)
	return intervals, httpcache.WithReason(err, body, s.Token)
}

// parseRetryAt finds the end of the pause in the body of a refusal.
func parseRetryAt(body []byte) (retryAt time.Time, found bool) {
	var refusal struct {
		Message struct {
			Limit struct {
				RetryAt time.Time `json:"retry-at"`
			} `json:"ratelimit"`
		} `json:"message"`
	}
	if json.Unmarshal(body, &refusal) != nil {
		return time.Time{}, false
	}
	retryAt = refusal.Message.Limit.RetryAt
	return retryAt, !retryAt.IsZero()
}

func decodeForecastSolar(body []byte, p site.Plane) ([]interval, error) {
	var answer struct {
		Result struct {
			// Each value is the energy of the interval that ends at its key.
			WhByEnd map[time.Time]float64 `json:"watt_hours_period"`
		} `json:"result"`
	}
	if err := json.Unmarshal(body, &answer); err != nil {
		return nil, fmt.Errorf("read its answer: %w", err)
	}
	ends := slices.SortedFunc(maps.Keys(answer.Result.WhByEnd), time.Time.Compare)
	if len(ends) < 2 {
		return nil, errors.New("its answer has no forecast")
	}
	var intervals []interval
	for i := 1; i < len(ends); i++ {
		in := interval{from: ends[i-1], until: ends[i]}
		kWh := answer.Result.WhByEnd[in.until] / 1e3
		in.kW = kWh / in.until.Sub(in.from).Hours()
		if err := in.checkPlausible(p); err != nil {
			return nil, err
		}
		intervals = append(intervals, in)
	}
	return intervals, nil
}
