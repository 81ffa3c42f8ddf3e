package config

import (
	"fmt"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// readRenting reads `sharing.mode` and, where that is rent, the terms and each household's booking.
func readRenting(c *site.Config, s *yamlfile.Section, households []*yamlfile.Section) {
	mode := s.Text("mode", "credits", yamlfile.OneOf("credits", "rent"))
	if mode == "credits" {
		const why = "this applies only where capacity is rented; write `sharing: {mode: rent}`, or remove it"
		s.Refuse(why, "rent_per_kwh_day", "booking_kwh", "max_booking_kwh")
		for _, h := range households {
			h.Refuse(why, "booking_kwh")
		}
		return
	}
	s.Require("rent_per_kwh_day: 0.1")
	var capacityKWh float64
	for _, b := range c.Batteries {
		capacityKWh += b.CapacityKWh
		if b.Household != "" {
			s.Fail("mode", fmt.Sprintf("only central batteries can be rented out, and %q stands at a household", b.ID))
		}
	}
	c.Renting = &site.Renting{
		RentPerKWhDay: s.Number("rent_per_kwh_day", 0, moneyBounds),
		MaxBookingKWh: s.Number("max_booking_kwh", capacityKWh, yamlfile.Positive),
	}
	maxKWh := c.Renting.MaxBookingKWh
	bookingBounds := yamlfile.Between(0, maxKWh, fmt.Sprintf("0 to %g kWh, or raise sharing.max_booking_kwh", maxKWh))
	c.Renting.BookingKWh = s.Number("booking_kwh", 0, bookingBounds)
	for i, h := range households {
		c.Households[i].BookingKWh = h.OptionalNumber("booking_kwh", bookingBounds)
	}
	if c.Individual != nil {
		s.Fail("mode", "renting needs one shared connection; write `metering: shared`, or `mode: credits`")
	}
	if c.HasDemandCharge() {
		s.Fail("mode", "each virtual battery looks after its own household, and together they could raise the site's peak; "+
			"under a demand charge, write `mode: credits`")
	}
}
