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

func askForecastSolar(ctx context.Context, s site.SolarForecast, p site.Plane, _ bool) (stretches []stretch, err error) {
	base := baseURL(s, "https://api.forecast.solar")
	if s.Token != "" {
		base += "/" + url.PathEscape(s.Token)
	}
	body, err := httpcache.Get(ctx, fmt.Sprintf("%s/estimate/%.4f/%.4f/%.0f/%.0f/%.3f?time=utc", base, s.Latitude, s.Longitude, p.TiltDeg, p.AzimuthDeg, p.KWp), s.Token)
	if limit, limited := errors.AsType[*httpcache.RateLimitError](err); limited {
		var refusal struct {
			Message struct {
				Limit struct {
					RetryAt time.Time `json:"retry-at"`
				} `json:"ratelimit"`
			} `json:"message"`
		}
		if json.Unmarshal(limit.Body, &refusal) == nil && !refusal.Message.Limit.RetryAt.IsZero() {
			limit.Until = refusal.Message.Limit.RetryAt
		}
	}
	if err != nil {
		return nil, err
	}
	var answer struct {
		Result struct {
			// Each is the energy of the interval that ends at its key.
			Wh map[time.Time]float64 `json:"watt_hours_period"`
		} `json:"result"`
	}
	if err := json.Unmarshal(body, &answer); err != nil {
		return nil, fmt.Errorf("read its answer: %w", err)
	}
	ends := slices.SortedFunc(maps.Keys(answer.Result.Wh), time.Time.Compare)
	for i := 1; i < len(ends); i++ {
		st := stretch{ends[i-1], ends[i], answer.Result.Wh[ends[i]] / 1e3 / ends[i].Sub(ends[i-1]).Hours()}
		if err := believable(p, st); err != nil {
			return nil, err
		}
		stretches = append(stretches, st)
	}
	if stretches == nil {
		return nil, errors.New("its answer has no forecast")
	}
	return stretches, nil
}
