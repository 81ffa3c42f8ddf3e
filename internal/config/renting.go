package config

import (
	"fmt"

	"essd/controller"
)

// Renting is the terms on which households book virtual capacity by the day.
type Renting struct {
	RentPerKWhDay float64
	// BookingKWh is what a household has that says nothing else.
	BookingKWh, MaxBookingKWh float64
}

// VirtualKWPerKWh is the power that comes with each kWh that is booked.
const VirtualKWPerKWh = 1

func (c *Config) readRenting(s *section, households []*section) {
	if s.text("mode", "credits", oneOf("credits", "rent")) == "credits" {
		const why = "this applies only where capacity is rented; write `sharing: {mode: rent}`, or remove it"
		s.refuse(why, "rent_per_kwh_day", "booking_kwh", "max_booking_kwh")
		for _, h := range households {
			h.refuse(why, "booking_kwh")
		}
		return
	}
	s.require("rent_per_kwh_day: 0.1")
	var capacityKWh float64
	for _, b := range c.Batteries {
		if capacityKWh += b.CapacityKWh; b.Household != "" {
			s.fail("mode", fmt.Sprintf("only central batteries can be rented out, and %q stands at a household", b.ID))
		}
	}
	c.Renting = &Renting{RentPerKWhDay: s.number("rent_per_kwh_day", 0, charge), MaxBookingKWh: s.number("max_booking_kwh", capacityKWh, positive)}
	booking := bounds{0, c.Renting.MaxBookingKWh, fmt.Sprintf("0 to %g kWh, or raise sharing.max_booking_kwh", c.Renting.MaxBookingKWh)}
	c.Renting.BookingKWh = s.number("booking_kwh", 0, booking)
	for i, h := range households {
		c.Households[i].BookingKWh = h.optional("booking_kwh", booking)
	}
	if c.Individual != nil {
		s.fail("mode", "renting needs one shared connection; write `metering: shared`, or `mode: credits`")
	}
	if c.DemandChargePerKW > 0 {
		s.fail("mode", "each virtual battery looks after its own household, and together they could raise the site's peak; under a demand charge, write `mode: credits`")
	}
}

// Virtual is a renting site as its households see it: each by itself, with a battery of the capacity
// that it has booked. Where that is nothing, or is not given, a battery of 1 kWh stands in, so that
// a controller still learns the household's load. Any other site is given as it is.
func (c *Config) Virtual(bookedKWh []float64) *Config {
	if c.Renting == nil {
		return c
	}
	virtual, lender := *c, c.Batteries[0]
	virtual.Renting, virtual.Batteries, virtual.Individual = nil, nil, &controller.Transfers{Forbidden: true}
	virtual.Grid = controller.Grid{NoCharging: c.Grid.NoCharging, NoBatteryExport: true}
	for i, h := range c.Households {
		kWh := 1.0
		if i < len(bookedKWh) && bookedKWh[i] > 0 {
			kWh = bookedKWh[i]
		}
		virtual.Batteries = append(virtual.Batteries, Battery{Battery: controller.Battery{
			ID: h.ID, Household: h.ID, CapacityKWh: kWh, MaxSoC: 1, MaxChargeKW: kWh * VirtualKWPerKWh, MaxDischargeKW: kWh * VirtualKWPerKWh,
			ChargeEfficiency: lender.ChargeEfficiency, DischargeEfficiency: lender.DischargeEfficiency,
		}})
	}
	return &virtual
}
