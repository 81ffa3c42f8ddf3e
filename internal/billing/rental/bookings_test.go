package rental

import (
	"fmt"
	"math"
	"testing"
	"time"

	"essd/internal/sim/testbed"
	"essd/telemetry"
)

func TestOnlyADayToComeCanBeBookedAndARefusalIsReported(t *testing.T) {
	for _, c := range []struct {
		booking     telemetry.Booking
		wantRefusal string
	}{
		{telemetry.Booking{Day: "2025-04-02", KWh: 50}, ""},
		{telemetry.Booking{Day: "2025-06-02", KWh: 0}, ""},
		{telemetry.Booking{Day: "2025-04-01", KWh: 1}, "2025-04-01 has begun; book a later day"},
		{telemetry.Booking{Day: "2025-06-03", KWh: 1}, "2025-06-03 is more than 62 days ahead"},
		{telemetry.Booking{Day: "2025-04-02", KWh: 51}, "51 kWh cannot be booked; book 0 to 50"},
		{telemetry.Booking{Day: "2025-04-02", KWh: -1}, "-1 kWh cannot be booked; book 0 to 50"},
		{telemetry.Booking{Day: "2025-04-02", KWh: math.NaN()}, "NaN kWh cannot be booked; book 0 to 50"},
	} {
		t.Run(fmt.Sprint(c.booking), func(t *testing.T) {
			s := newSite(t)
			err := s.tenants.Book(s.cfg, "a", c.booking, s.now)
			_, booked := s.a().BookingsKWh[c.booking.Day]
			testbed.WantEqual(t, "failed", err != nil, c.wantRefusal != "")
			testbed.WantEqual(t, "refusal", s.a().Refused, c.wantRefusal)
			testbed.WantEqual(t, "booked", booked, c.wantRefusal == "")
		})
	}
}

func TestARetainedBookingOfADayThatHasBegunIsIgnored(t *testing.T) {
	s := newSite(t)
	testbed.Must(t, s.tenants.Book(s.cfg, "a", telemetry.Booking{Day: "2025-04-01", KWh: 9, Retained: true}, s.now))
	testbed.WantEqual(t, "booking", s.a().BookedKWh, 4)
}

func TestABookingHoldsForTheSitesLocalDay(t *testing.T) {
	s := newSite(t)
	s.cfg.Zone = time.FixedZone("east", 10*3600)
	s.cfg.Households[0].BookingKWh = new(6.0)
	testbed.Must(t, s.tenants.Book(s.cfg, "a", telemetry.Booking{Day: "2025-04-02", KWh: 9}, s.now))
	for hour, wantKWh := range map[int]float64{13: 6, 14: 9, 37: 9, 38: 6} {
		s.now = midnight.Add(time.Duration(hour) * time.Hour)
		testbed.WantEqual(t, fmt.Sprintf("the booking at %s", s.now), s.a().BookedKWh, wantKWh)
	}
}

func TestAHouseholdIsToldOnceASlotAndAfterEachMessage(t *testing.T) {
	s := newSite(t)
	testbed.WantEqual(t, "households told at first", len(s.tenants.News(s.cfg, s.now)), 2)
	testbed.WantEqual(t, "told again", len(s.tenants.News(s.cfg, s.now)), 0)
	s.schedule(-1000)
	testbed.WantEqual(t, "a is told of its schedule", s.tenants.News(s.cfg, s.now)["a"].Scheduled, true)
	testbed.WantEqual(t, "told in the next slot", len(s.tenants.News(s.cfg, s.now.Add(time.Hour))), 2)
}
