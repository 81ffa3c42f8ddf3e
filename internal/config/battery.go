package config

import (
	"fmt"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/catalog"
)

// UsualBattery has the defaults of a battery's charge window and losses.
var UsualBattery = controller.Battery{MinSoC: 0.1, MaxSoC: 1, ChargeEfficiency: 0.95, DischargeEfficiency: 0.95}

func (c *Config) readBattery(s *section, use Use) Battery {
	if use.needsDevices() {
		s.require("driver: sunspec", "url: tcp://192.0.2.7:502")
	}
	if use != ForLedger && use != ForRelease {
		s.require("capacity_kwh: 100", "max_charge_kw: 50", "max_discharge_kw: 50")
	}
	device, family := readDevice(s, catalog.Batteries, use)
	b := Battery{
		Device: device, NoTimeout: !s.flag("device_timeout", true),
		RevertAfter: s.duration("revert_after", c.defaultRevertAfter(), max(time.Second, 2*c.Tick), day),
	}
	if s.has("revert_after") && b.RevertAfter%time.Second != 0 {
		s.fail("revert_after", "devices count this in whole seconds; write a time such as 30s")
	}
	hasTimeout := family.HasTimeout(b.Choices)
	if b.Map != nil && b.Map.Battery == nil {
		s.fail("map", "the file describes no battery")
	} else if b.Map != nil {
		hasTimeout = b.Map.Battery.HasTimeout()
	}
	if (b.NoTimeout || !hasTimeout) && use == ForRun && !c.Observe {
		s.warn("device_timeout", "without a time-out of its own, the device keeps its last command if the gateway loses power or its "+
			"network; `essd release` covers only a stop or crash of essd, so set the device's own limits to be safe by themselves")
	}
	b.SinglePhase = s.text("phases", "3", oneOf("1", "3")) == "1"
	b.CapacityKWh = s.number("capacity_kwh", 0, positive)
	b.MinSoC, b.MaxSoC = s.number("min_soc", UsualBattery.MinSoC, fraction), s.number("max_soc", UsualBattery.MaxSoC, fraction)
	if b.MinSoC >= b.MaxSoC {
		s.fail("min_soc", fmt.Sprintf("%g is not below max_soc, %g; lower it", b.MinSoC, b.MaxSoC))
	}
	b.ReserveKWh, b.WearCostPerKWh = s.number("backup_reserve_kwh", 0, notNegative), s.number("wear_cost_per_kwh", 0, charge)
	if !s.has("wear_cost_per_kwh") && (use == ForRun || use == ForSimulation) {
		s.warn("wear_cost_per_kwh", "unset, so wear counts as free, and the battery may be cycled for a gain of cents; "+
			"write the cells' price over the kWh that they give in their life, such as 0.03, or 0 to accept this")
	}
	b.FullChargeEvery = s.duration("full_charge_every", 0, c.Slot, 366*day)
	lowestSoC := b.MinSoC
	if b.ReserveKWh > 0 && b.CapacityKWh > 0 {
		if lowestSoC += b.ReserveKWh / b.CapacityKWh; lowestSoC >= b.MaxSoC {
			s.fail("backup_reserve_kwh", "on top of min_soc, this leaves nothing to use; lower it")
		}
	}
	b.InitialSoC = s.number("initial_soc", lowestSoC, fraction)
	b.Household = s.text("household", "", func(id string) error {
		if use == ForRun && !slices.Contains(c.HouseholdIDs(), id) { // a simulation has its households from the readings
			return fmt.Errorf("no household is called %q; add it to households, or remove the key for a central battery", id)
		}
		return notEmpty(id)
	})
	if at := c.HostOf(b); at >= 0 && c.Households[at].HasMeter != (Stay{}) {
		s.fail("household", "a battery cannot follow a meter from one household to the next; on the day of the move, replace the one with the other, and restart")
	}
	if !s.has("household") && c.Individual != nil && c.Individual.Forbidden {
		s.fail("household", "without transfers a central battery can serve nobody; name the household at which it stands")
	}
	b.MaxChargeKW, b.MaxDischargeKW = s.number("max_charge_kw", 0, notNegative), s.number("max_discharge_kw", 0, notNegative)
	b.ChargeEfficiency = s.number("charge_efficiency", UsualBattery.ChargeEfficiency, efficiency)
	b.DischargeEfficiency = s.number("discharge_efficiency", UsualBattery.DischargeEfficiency, efficiency)
	peukert := s.child("peukert")
	if s.has("peukert") {
		peukert.require("exponent: 1.1", "rated_kw: 20")
	}
	b.PeukertExponent = peukert.number("exponent", 0, bounds{1, 3, "a number from 1 to 3, such as 1.1"})
	b.RatedKW = peukert.number("rated_kw", 0, positive)
	return b
}
