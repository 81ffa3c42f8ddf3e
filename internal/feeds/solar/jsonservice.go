package solar

import (
	"context"
	"errors"
	"time"

	"essd/internal/data/jsonseries"
	"essd/internal/feeds/httpcache"
	"essd/internal/feeds/jsonservice"
	"essd/internal/site"
)

// roundingShare is how far under zero a forecast may be at night, as a part of the peak power.
const roundingShare = 0.01

// jsonSource is the source of a forecast whose service the configuration describes. A failure waits as long
// as a success, since it may count against the service's quota too.
func jsonSource(s site.SolarForecast) httpcache.Source[Series] {
	source := httpcache.Source[Series]{
		Name:       s.Service,
		Label:      s.JSON[0].Host(),
		Interval:   s.JSON[0].Every,
		MinBackoff: s.JSON[0].Every,
		Fetch: func(ctx context.Context, now time.Time, known Series) (Series, error) {
			return fetchJSON(ctx, s, now, known)
		},
	}
	for _, roof := range s.JSON {
		source.Identity += jsonservice.Identity(roof)
	}
	return source
}

// fetchJSON makes one request for each roof, and adds the answers up. If any fails, it gives the known series.
func fetchJSON(ctx context.Context, s site.SolarForecast, now time.Time, known Series) (Series, error) {
	next := newSeries(now)
	thisHour := now.Truncate(time.Hour)
	for _, roof := range s.JSON {
		answer, err := jsonservice.Ask(ctx, roof, s.Token, thisHour, thisHour.Add(daysAhead*day))
		if err != nil {
			return known, err
		}
		intervals, err := intervalsOf(answer, s.Planes[0])
		if err != nil {
			return known, err
		}
		if len(intervals) == 0 || !intervals[len(intervals)-1].until.After(now) {
			return known, errors.New("its answer has no forecast for the time to come")
		}
		next.addPlane(intervals)
	}
	next.keepFrom(known, now)
	return next, nil
}

// CheckAnswer refuses an answer of a forecast's [site.JSONService] with a power that the panels cannot give.
func CheckAnswer(s site.SolarForecast, answer jsonseries.Series) error {
	_, err := intervalsOf(answer, s.Planes[0])
	return err
}

func intervalsOf(answer jsonseries.Series, panels site.Plane) ([]interval, error) {
	var intervals []interval
	for _, p := range answer.Points {
		in := interval{from: p.Start, until: p.End, kW: p.Value}
		if in.kW >= -roundingShare*panels.KWp {
			in.kW = max(in.kW, 0)
		}
		if err := in.checkPlausible(panels); err != nil {
			return nil, err
		}
		intervals = append(intervals, in)
	}
	return intervals, nil
}
