package series

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"golang.org/x/text/unicode/norm"

	"essd/internal/data/sheet"
)

// LoadBookings reads the capacity that households rent, in kWh by household and date.
func LoadBookings(ctx context.Context, path string, zone *time.Location) (map[string]map[string]float64, error) {
	bookings := map[string]map[string]float64{}
	return bookings, withHeader(ctx, path, func(s *headed) error {
		if err := s.checkHeader([]string{"time", "household", "booking_kwh"}, nil); err != nil {
			return err
		}
		rows := newSampler(s, zone, energyScale, "booking_kwh")
		return rows.each(ctx, func(row sheet.Row) error {
			var one track
			if err := rows.appendTo(&one, row); err != nil {
				return err
			}
			id, start, kWh := norm.NFC.String(row.Cell(s.column("household"))), time.Unix(one.rows[0].start, 0).In(zone), one.rows[0].values[0]
			day := start.Format(time.DateOnly)
			earlier, twice := bookings[id][day]
			switch {
			case start.Add(-time.Second).Day() == start.Day():
				return fmt.Errorf("time: a booking is for a whole day in %s; write a date such as %s", zone, day)
			case math.IsNaN(kWh):
				return errors.New("booking_kwh: this is empty; write 0 for none, or remove the row")
			case twice && earlier != kWh:
				return fmt.Errorf("%q has another booking for %s; remove one", id, day)
			case bookings[id] == nil:
				bookings[id] = map[string]float64{}
			}
			bookings[id][day] = kWh
			return nil
		})
	})
}
