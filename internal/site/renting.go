package site

import "essd/controller"

// Renting is the terms on which households book virtual capacity by the day.
type Renting struct {
	RentPerKWhDay float64
	// BookingKWh is the booking of a household that has none of its own.
	BookingKWh float64
	// MaxBookingKWh is the most that one household may book.
	MaxBookingKWh float64
}

// VirtualKWPerKWh is the power that comes with each kWh that is booked.
const VirtualKWPerKWh = 1

// Virtual gives a renting site as its households see it: each by itself, with a battery of the capacity
// that it has booked. bookedKWh is in the order of the households. Where a booking is zero or missing, a
// battery of 1 kWh stands in, so that a controller still learns the household's load. A site that does
// not rent is given as it is.
func (c *Config) Virtual(bookedKWh []float64) *Config {
	if c.Renting == nil {
		return c
	}
	physical := c.Batteries[0]
	virtual := *c
	virtual.Renting = nil
	virtual.Individual = &controller.Transfers{Forbidden: true}
	virtual.Grid = controller.Grid{NoCharging: c.Grid.NoCharging, NoBatteryExport: true}
	virtual.Batteries = nil
	for i, h := range c.Households {
		kWh := 1.0
		if i < len(bookedKWh) && bookedKWh[i] > 0 {
			kWh = bookedKWh[i]
		}
		virtual.Batteries = append(virtual.Batteries, Battery{Battery: controller.Battery{
			ID:                  h.ID,
			Household:           h.ID,
			CapacityKWh:         kWh,
			MaxSoC:              1,
			MaxChargeKW:         kWh * VirtualKWPerKWh,
			MaxDischargeKW:      kWh * VirtualKWPerKWh,
			ChargeEfficiency:    physical.ChargeEfficiency,
			DischargeEfficiency: physical.DischargeEfficiency,
		}})
	}
	return &virtual
}
