package rental

import (
	"fmt"
	"maps"
	"slices"

	"essd/internal/site"
	"essd/telemetry"
)

// Bookings are kWh by household and date, as a backtest has them beforehand.
type Bookings map[string]map[string]float64

// Tenants gives a site's households with these bookings, and empty batteries.
func (bookings Bookings) Tenants(cfg *site.Config) (*Tenants, error) {
	ts, ids := new(Tenants), cfg.HouseholdIDs()
	for _, id := range slices.Sorted(maps.Keys(bookings)) {
		if !slices.Contains(ids, id) {
			return nil, fmt.Errorf("the bookings name the household %q, which the readings do not have", id)
		}
		for _, day := range slices.Sorted(maps.Keys(bookings[id])) {
			if err := ts.of(id).book(cfg, telemetry.Booking{Day: day, KWh: bookings[id][day]}); err != nil {
				return nil, fmt.Errorf("the booking of %q for %s: %w, or raise sharing.max_booking_kwh", id, day, err)
			}
		}
	}
	return ts, nil
}
