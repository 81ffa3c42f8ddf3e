package tariff

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"essd/internal/data/jsonseries"
	"essd/internal/data/pricelist"
	"essd/internal/feeds/jsonservice"
	"essd/internal/site"
)

const (
	// jsonGapWindow keeps a request, with the horizon, within a week.
	jsonGapWindow = 3 * day
	// finalWithin is how long a price that is not final yet is waited for.
	finalWithin = day
)

// dates says how the service's requests name a time. One that names none cannot be asked for the past.
func (s service) dates() jsonseries.Dates {
	if s.JSON == nil {
		return jsonseries.SpanDates
	}
	return jsonseries.DatesIn(s.JSON.Templates()...)
}

// finalisesLater says whether the service has prices that become final only when their time has come.
func (s service) finalisesLater() bool { return s.JSON != nil && s.JSON.Mapping.Final != nil }

// firstAwaited gives the start of the first recent price that should be final by now and is not, or else now.
func (d serviceData) firstAwaited(now time.Time) time.Time {
	for _, r := range pricelist.Since(d.Rates, now.Add(-finalWithin)) {
		if r.Provisional && r.Start.Before(now) {
			return r.Start
		}
	}
	return now
}

// askOnce makes the one request that a fetch from a [site.JSONService] may make. Where the coming prices and
// a gap are both due, and one request cannot cover both, they take turns.
func (dl *download) askOnce(ctx context.Context, now time.Time, d serviceData, n need) (serviceData, error) {
	s := dl.service
	thisHour := now.Truncate(time.Hour)
	from, aheadDue := s.aheadDue(now, d, n)
	until := thisHour.Add(horizon)
	gap, gapDue := s.gapDue(now, d, n)
	spanIsShort := s.dates() == jsonseries.SpanDates && thisHour.Sub(gap) <= jsonGapWindow
	coversBoth := s.dates() == jsonseries.NoDates || (aheadDue && spanIsShort)
	asksForGap := gapDue && (coversBoth || !aheadDue || d.GapsTurn)
	switch {
	case !asksForGap && s.finalisesLater() && s.dates() == jsonseries.SpanDates:
		from = earlierSet(from, d.firstAwaited(now))
	case !asksForGap:
	case coversBoth:
		from = gap
	case s.dates() == jsonseries.DayDates:
		from = gap
		year, month, date := gap.In(s.JSON.Zone).Date()
		until = time.Date(year, month, date+1, 0, 0, 0, 0, s.JSON.Zone)
	default:
		from = gap
		until = earlierSet(gap.Add(jsonGapWindow), thisHour)
	}
	d.GapsTurn = !asksForGap

	answer, err := jsonservice.Ask(ctx, s.JSON, s.Token, from, until)
	if err != nil && !dl.hasNothingYet(err) {
		return d, err
	}
	if asksForGap {
		d.noteAsked(now, earlierSet(until, thisHour))
	}
	var rates []pricelist.Rate
	rates, dl.implausible = ratesOf(s.JSON, answer)
	d.Rates = pricelist.Update(d.Rates, s.convert(rates, thisHour.Add(horizon)))
	if s.finalisesLater() && d.neverFinalises(now) {
		return d, errors.New("none of its prices has become final for a day; check `final`")
	}
	return d, nil
}

// neverFinalises says whether the latest prices that should long be final are not, nor any since.
func (d serviceData) neverFinalises(now time.Time) bool {
	recent := pricelist.Since(d.Rates, now.Add(-finalWithin))
	isFinal := func(r pricelist.Rate) bool { return !r.Provisional }
	return len(recent) > 0 && now.Sub(recent[0].Start) >= finalWithin && !slices.ContainsFunc(recent, isFinal)
}

// CheckAnswer names the first price in the answer of a [site.JSONService] that is beyond the range of its currency.
func CheckAnswer(s *site.JSONService, answer jsonseries.Series) error {
	_, implausible := ratesOf(s, answer)
	return implausible
}

// ratesOf gives an answer's plausible prices, and names the first that is not.
func ratesOf(s *site.JSONService, answer jsonseries.Series) (rates []pricelist.Rate, implausible error) {
	for _, p := range answer.Points {
		if err := pricelist.CheckPrice(p.Value, pricelist.MaxPerKWh(s.Currency), p.Start); err != nil {
			implausible = cmp.Or(implausible, err)
			continue
		}
		perKWh := math.Round(p.Value*1e10) / 1e10 // scaling leaves noise in the last digits
		rates = append(rates, pricelist.Rate{Start: p.Start, End: p.End, PerKWh: perKWh, Provisional: !p.Final})
	}
	return rates, implausible
}
