package rental

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"essd/internal/site"
	"essd/telemetry"
)

// daysAhead is how far a booking reaches.
const daysAhead = 62

// Book sets a household's capacity for a day that has not begun, so that nobody books with hindsight.
// It fails for any other day, for one too far ahead, and for a capacity that the site does not
// offer. The household's next news has that refusal. A retained message for a past day is ignored,
// since the broker repeats it at every connection.
func (ts *Tenants) Book(cfg *site.Config, household string, b telemetry.Booking, now time.Time) error {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t := ts.of(household)
	begun := b.Day <= dateOf(now, cfg)
	lastDay := dateOf(now.AddDate(0, 0, daysAhead), cfg)
	var err error
	switch {
	case begun && b.Retained:
		return nil
	case begun:
		err = fmt.Errorf("%s has begun; book a later day", b.Day)
	case b.Day > lastDay:
		err = fmt.Errorf("%s is more than %d days ahead", b.Day, daysAhead)
	default:
		err = t.book(cfg, b)
	}
	t.toldFor = time.Time{}
	t.refusal = ""
	if err != nil {
		t.refusal = err.Error()
	}
	return err
}

// book sets a day's capacity, to the Wh.
func (t *tenant) book(cfg *site.Config, b telemetry.Booking) error {
	offered := b.KWh >= 0 && b.KWh <= cfg.Renting.MaxBookingKWh // false for NaN
	if !offered {
		return fmt.Errorf("%g kWh cannot be booked; book 0 to %g", b.KWh, cfg.Renting.MaxBookingKWh)
	}
	if t.BookedKWh == nil {
		t.BookedKWh = map[string]float64{}
	}
	t.BookedKWh[b.Day] = math.Round(b.KWh*1e3) / 1e3
	return nil
}

// booking returns a household's kWh in a slot: the day's booking, else its standing one, else the site's.
func (t *tenant) booking(cfg *site.Config, h site.Household, slotStart time.Time) float64 {
	if !h.Stay.Holds(slotStart) {
		return 0
	}
	if kWh, booked := t.BookedKWh[dateOf(slotStart, cfg)]; booked {
		return kWh
	}
	if h.BookingKWh != nil {
		return *h.BookingKWh
	}
	return cfg.Renting.BookingKWh
}

// dateOf returns the site's local date, in a form that sorts as text.
func dateOf(t time.Time, cfg *site.Config) string { return t.In(cfg.Zone).Format(time.DateOnly) }

// Bookings are kWh by household and date, as a backtest has them beforehand.
type Bookings map[string]map[string]float64

// Tenants returns a site's households with these bookings, and with empty batteries. It fails for a
// household that the site does not have, and for a capacity that it does not offer.
func (bookings Bookings) Tenants(cfg *site.Config) (*Tenants, error) {
	ts := new(Tenants)
	ids := cfg.HouseholdIDs()
	for _, id := range slices.Sorted(maps.Keys(bookings)) {
		if !slices.Contains(ids, id) {
			return nil, fmt.Errorf("the bookings name the household %q, which the readings do not have", id)
		}
		for _, day := range slices.Sorted(maps.Keys(bookings[id])) {
			booking := telemetry.Booking{Day: day, KWh: bookings[id][day]}
			if err := ts.of(id).book(cfg, booking); err != nil {
				return nil, fmt.Errorf("the booking of %q for %s: %w, or raise sharing.max_booking_kwh", id, day, err)
			}
		}
	}
	return ts, nil
}
