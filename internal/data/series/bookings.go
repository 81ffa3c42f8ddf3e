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

// LoadBookings reads a file of the capacity that households rent. It returns kWh by household and
// then by date, as 2024-01-31. It fails for a row that is not at the start of a day in zone, is
// empty, or contradicts another.
func LoadBookings(ctx context.Context, path string, zone *time.Location) (map[string]map[string]float64, error) {
	bookings := bookingsByHousehold{}
	err := withTable(ctx, path, func(table *csvTable) error {
		if err := table.checkHeader([]string{"time", "household", "booking_kwh"}, nil); err != nil {
			return err
		}
		reader := newRowReader(table, zone, energyLimits, "booking_kwh")
		return reader.each(ctx, func(row sheet.Row) error {
			booking, err := reader.sample(row)
			if err != nil {
				return err
			}
			id := norm.NFC.String(row.Cell(table.column("household")))
			start := time.Unix(booking.start, 0).In(zone)
			return bookings.add(id, start, booking.values[0])
		})
	})
	return bookings, err
}

// bookingsByHousehold holds kWh by household, then date.
type bookingsByHousehold map[string]map[string]float64

func (b bookingsByHousehold) add(id string, start time.Time, kWh float64) error {
	day := start.Format(time.DateOnly)
	startsDay := start.Add(-time.Second).Day() != start.Day()
	if !startsDay {
		return fmt.Errorf("time: a booking is for a whole day in %s; write a date such as %s", start.Location(), day)
	}
	if math.IsNaN(kWh) {
		return errors.New("booking_kwh: this is empty; write 0 for none, or remove the row")
	}
	earlierKWh, booked := b[id][day]
	if booked && earlierKWh != kWh {
		return fmt.Errorf("%q has another booking for %s; remove one", id, day)
	}
	if b[id] == nil {
		if len(b) == maxHouseholds {
			return errManyHouseholds
		}
		b[id] = map[string]float64{}
	}
	b[id][day] = kWh
	return nil
}
