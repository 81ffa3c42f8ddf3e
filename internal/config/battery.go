package config

import (
	"fmt"
	"slices"
	"time"

	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

func readBattery(c *site.Config, s *yamlfile.Section, use Use) site.Battery {
	if use.needsDevices() {
		s.Require("driver: sunspec", "url: tcp://192.0.2.7:502")
	}
	if use != ForLedger && use != ForRelease {
		s.Require("capacity_kwh: 100", "max_charge_kw: 50", "max_discharge_kw: 50")
	}
	device, family := readDevice(s, catalog.Batteries, use)
	b := site.Battery{
		Device: device, NoTimeout: !s.Flag("device_timeout", true),
		RevertAfter: s.Duration("revert_after", c.DefaultRevertAfter(), max(time.Second, 2*c.Tick), day),
	}
	if s.Has("revert_after") && b.RevertAfter%time.Second != 0 {
		s.Fail("revert_after", "devices count this in whole seconds; write a time such as 30s")
	}
	hasTimeout := family.HasTimeout(b.Choices)
	if b.Map != nil && b.Map.Battery == nil {
		s.Fail("map", "the file describes no battery")
	} else if b.Map != nil {
		hasTimeout = b.Map.Battery.HasTimeout()
	}
	if (b.NoTimeout || !hasTimeout) && use == ForRun && !c.Observe {
		s.Warn("device_timeout", "without a time-out of its own, the device keeps its last command if the gateway loses power or its "+
			"network; `essd release` covers only a stop or crash of essd, so set the device's own limits to be safe by themselves")
	}
	b.SinglePhase = s.Text("phases", "3", yamlfile.OneOf("1", "3")) == "1"
	b.CapacityKWh = s.Number("capacity_kwh", 0, yamlfile.Positive)
	b.MinSoC, b.MaxSoC = s.Number("min_soc", site.DefaultBattery.MinSoC, yamlfile.Fraction), s.Number("max_soc", site.DefaultBattery.MaxSoC, yamlfile.Fraction)
	if b.MinSoC >= b.MaxSoC {
		s.Fail("min_soc", fmt.Sprintf("%g is not below max_soc, %g; lower it", b.MinSoC, b.MaxSoC))
	}
	b.ReserveKWh, b.WearCostPerKWh = s.Number("backup_reserve_kwh", 0, yamlfile.NotNegative), s.Number("wear_cost_per_kwh", 0, charge)
	if !s.Has("wear_cost_per_kwh") && (use == ForRun || use == ForSimulation) {
		s.Warn("wear_cost_per_kwh", "unset, so wear counts as free, and the battery may be cycled for a gain of cents; "+
			"write the cells' price over the kWh that they give in their life, such as 0.03, or 0 to accept this")
	}
	b.FullChargeEvery = s.Duration("full_charge_every", 0, c.Slot, 366*day)
	lowestSoC := b.MinSoC
	if b.ReserveKWh > 0 && b.CapacityKWh > 0 {
		if lowestSoC += b.ReserveKWh / b.CapacityKWh; lowestSoC >= b.MaxSoC {
			s.Fail("backup_reserve_kwh", "on top of min_soc, this leaves nothing to use; lower it")
		}
	}
	b.InitialSoC = s.Number("initial_soc", lowestSoC, yamlfile.Fraction)
	b.Household = s.Text("household", "", func(id string) error {
		if use == ForRun && !slices.Contains(c.HouseholdIDs(), id) { // a simulation has its households from the readings
			return fmt.Errorf("no household is called %q; add it to households, or remove the key for a central battery", id)
		}
		return yamlfile.NotEmpty(id)
	})
	if at := c.HostOf(b); at >= 0 && c.Households[at].HasMeter != (site.Stay{}) {
		s.Fail("household", "a battery cannot follow a meter from one household to the next; on the day of the move, replace the one with the other, and restart")
	}
	if !s.Has("household") && c.Individual != nil && c.Individual.Forbidden {
		s.Fail("household", "without transfers a central battery can serve nobody; name the household at which it stands")
	}
	b.MaxChargeKW, b.MaxDischargeKW = s.Number("max_charge_kw", 0, yamlfile.NotNegative), s.Number("max_discharge_kw", 0, yamlfile.NotNegative)
	b.ChargeEfficiency = s.Number("charge_efficiency", site.DefaultBattery.ChargeEfficiency, efficiency)
	b.DischargeEfficiency = s.Number("discharge_efficiency", site.DefaultBattery.DischargeEfficiency, efficiency)
	peukert := s.Child("peukert")
	if s.Has("peukert") {
		peukert.Require("exponent: 1.1", "rated_kw: 20")
	}
	b.PeukertExponent = peukert.Number("exponent", 0, yamlfile.Between(1, 3, "a number from 1 to 3, such as 1.1"))
	b.RatedKW = peukert.Number("rated_kw", 0, yamlfile.Positive)
	return b
}
