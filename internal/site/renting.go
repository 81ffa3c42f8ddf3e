package site

import "essd/controller"

// Renting is the terms on which households book virtual capacity by the day.
type Renting struct {
	RentPerKWhDay float64
	// BookingKWh is what a household has that says nothing else.
	BookingKWh, MaxBookingKWh float64
}

// VirtualKWPerKWh is the power that comes with each kWh that is booked.
const VirtualKWPerKWh = 1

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
