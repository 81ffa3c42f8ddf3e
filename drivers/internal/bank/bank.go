// Package bank makes one reading of the batteries that share an inverter.
package bank

import "essd/drivers"

// Combine gives one reading for batteries that share an inverter. Power, capacity and limits are
// sums. The state of charge and the health are means, weighted by capacity. A figure that any
// battery lacks is unknown. The other fields are left empty.
func Combine(batteries ...drivers.Reading) drivers.Reading {
	return drivers.Reading{
		SoC:           meanByCapacity(batteries, func(r drivers.Reading) *float64 { return r.SoC }),
		Health:        meanByCapacity(batteries, func(r drivers.Reading) *float64 { return r.Health }),
		PowerW:        sumOf(batteries, func(r drivers.Reading) *float64 { return r.PowerW }),
		CapacityWh:    sumOf(batteries, func(r drivers.Reading) *float64 { return r.CapacityWh }),
		MaxChargeW:    sumOf(batteries, func(r drivers.Reading) *float64 { return r.MaxChargeW }),
		MaxDischargeW: sumOf(batteries, func(r drivers.Reading) *float64 { return r.MaxDischargeW }),
	}
}

// InService gives the readings that have no [drivers.Reading.Fault]. If every one has a fault, it gives them all.
func InService(batteries []drivers.Reading) []drivers.Reading {
	var working []drivers.Reading
	for _, r := range batteries {
		if r.Fault == "" {
			working = append(working, r)
		}
	}
	if working == nil {
		return batteries
	}
	return working
}

func sumOf(batteries []drivers.Reading, figure func(drivers.Reading) *float64) *float64 {
	if len(batteries) == 0 {
		return nil
	}
	var sum float64
	for _, r := range batteries {
		value := figure(r)
		if value == nil {
			return nil
		}
		sum += *value
	}
	return &sum
}

func meanByCapacity(batteries []drivers.Reading, figure func(drivers.Reading) *float64) *float64 {
	if len(batteries) == 1 {
		return figure(batteries[0])
	}
	weighted := sumOf(batteries, func(r drivers.Reading) *float64 {
		if figure(r) == nil || r.CapacityWh == nil {
			return nil
		}
		return new(*figure(r) * *r.CapacityWh)
	})
	capacityWh := drivers.Positive(sumOf(batteries, func(r drivers.Reading) *float64 { return r.CapacityWh }))
	if weighted == nil || capacityWh == nil {
		return nil
	}
	return new(*weighted / *capacityWh)
}
