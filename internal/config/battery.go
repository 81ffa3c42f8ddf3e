package config

import (
	"fmt"
	"slices"
	"time"

	"essd/drivers"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

// maxBatteries is far above any one site.
const maxBatteries = 100

// A no-load loss or standby above these fractions of the rated power gets a warning, and an error.
const (
	highFixedLossFraction = 0.05
	maxFixedLossFraction  = 0.25
)

var (
	efficiencyBounds = yamlfile.Between(0.1, 1, "a fraction from 0.1 to 1, such as 0.95 for 95%")
	peukertBounds    = yamlfile.Between(1, 3, "a number from 1 to 3, such as 1.1")
)

// readBatteries reads the list `batteries`.
func readBatteries(c *site.Config, root *yamlfile.Section, use Use) {
	type modbusAddress struct {
		line string
		unit uint8
	}
	ids := map[string]bool{}
	addresses := map[modbusAddress]bool{}
	for _, s := range listOfAtMost(root, "batteries", maxBatteries) {
		b := readBattery(c, s, use)
		b.ID = readID(s, ids)
		address := modbusAddress{drivers.LineOf(b.URL), b.Unit}
		if b.URL != "" && addresses[address] {
			s.Fail("url", "another battery has this url and unit; give each its own")
		}
		addresses[address] = true
		c.Batteries = append(c.Batteries, b)
	}
}

// readBattery reads one battery, except for its id.
func readBattery(c *site.Config, s *yamlfile.Section, use Use) site.Battery {
	if use.needsDevices() {
		s.Require("driver: sunspec", "url: tcp://192.0.2.7:502")
	}
	if use != ForLedger && use != ForRelease {
		s.Require("capacity_kwh: 100", "max_charge_kw: 50", "max_discharge_kw: 50")
	}
	var b site.Battery
	readBatteryDevice(c, &b, s, use)
	readBatteryStorage(c, &b, s, use)
	readBatteryHost(c, &b, s, use)
	readBatteryPower(&b, s)
	checkBatteryRange(c, &b, s, use)
	return b
}

// readBatteryDevice reads how the inverter is reached and connected, and when it drops a command by itself.
func readBatteryDevice(c *site.Config, b *site.Battery, s *yamlfile.Section, use Use) {
	device, family := readDevice(s, catalog.Batteries, use)
	b.Device = device
	b.NoTimeout = !s.Flag("device_timeout", true)
	b.RevertAfter = s.Duration("revert_after", c.DefaultRevertAfter(), max(time.Second, 2*c.Tick), day)
	if s.Has("revert_after") && b.RevertAfter%time.Second != 0 {
		s.Fail("revert_after", "devices count this in whole seconds; write a time such as 30s")
	}

	fitOwnTimeout(c, b, s, family.OwnTimeout)

	hasTimeout := family.HasTimeout(b.Choices)
	if b.Map != nil {
		if b.Map.Battery == nil {
			s.Fail("map", "the file describes no battery")
		} else {
			hasTimeout = b.Map.Battery.HasTimeout()
			fitMapToSite(c, b, s)
		}
	}
	keepsLastCommand := b.NoTimeout || !hasTimeout
	if keepsLastCommand && use == ForRun && !c.Observe {
		s.Warn("device_timeout", "without a time-out of its own, the device keeps its last command if the gateway loses power or its "+
			"network; `essd release` covers only a stop or crash of essd, so set the device's own limits to be safe by themselves")
	}
	phases := s.Text("phases", "3", yamlfile.OneOf("1", "3"))
	b.SinglePhase = phases == "1"
}

// fitOwnTimeout settles revert_after for a device whose time-out is set on it. The key then says what
// is set there, and its default is the factory's value. own is that value, or zero for any other device.
func fitOwnTimeout(c *site.Config, b *site.Battery, s *yamlfile.Section, own time.Duration) {
	if own == 0 {
		return
	}
	if s.Has("revert_after") {
		if b.RevertAfter < own {
			s.Warn("revert_after", fmt.Sprintf("essd cannot set this device's time-out, and counts on at least its usual %s", own))
		}
		return
	}
	b.RevertAfter = own
	if own < 2*c.Tick {
		s.Fail("driver", fmt.Sprintf("the device drops a command after %s, which is less than two ticks; "+
			"shorten controller.tick, or set a longer time-out on the device and write that as revert_after", own))
	}
}

// readBatteryStorage reads the capacity, how much of it may be used, and what using it costs.
func readBatteryStorage(c *site.Config, b *site.Battery, s *yamlfile.Section, use Use) {
	b.CapacityKWh = s.Number("capacity_kwh", 0, yamlfile.Positive)
	b.MinSoC = s.Number("min_soc", site.DefaultBattery.MinSoC, yamlfile.Fraction)
	b.MaxSoC = s.Number("max_soc", site.DefaultBattery.MaxSoC, yamlfile.Fraction)
	if b.MinSoC >= b.MaxSoC {
		s.Fail("min_soc", fmt.Sprintf("%g is not below max_soc, %g; lower it", b.MinSoC, b.MaxSoC))
	}
	b.ReserveKWh = s.Number("backup_reserve_kwh", 0, yamlfile.NotNegative)
	b.WearCostPerKWh = s.Number("wear_cost_per_kwh", 0, moneyBounds)
	if !s.Has("wear_cost_per_kwh") && (use == ForRun || use == ForSimulation) {
		s.Warn("wear_cost_per_kwh", "unset, so wear counts as free, and the battery may be cycled for a gain of cents; "+
			"write the cells' price over the kWh that they give in their life, such as 0.03, or 0 to accept this")
	}
	b.FullChargeEvery = s.Duration("full_charge_every", 0, c.Slot, 366*day)

	lowestSoC := b.MinSoC
	if b.ReserveKWh > 0 && b.CapacityKWh > 0 {
		lowestSoC += b.ReserveKWh / b.CapacityKWh
		if lowestSoC >= b.MaxSoC {
			s.Fail("backup_reserve_kwh", "on top of min_soc, this leaves nothing to use; lower it")
		}
	}
	b.InitialSoC = s.Number("initial_soc", lowestSoC, yamlfile.Fraction)
}

// readBatteryHost reads the household behind whose meter the battery stands. A central battery has none.
func readBatteryHost(c *site.Config, b *site.Battery, s *yamlfile.Section, use Use) {
	b.Household = s.Text("household", "", func(id string) error {
		if use == ForRun && !slices.Contains(c.HouseholdIDs(), id) { // a simulation has its households from the readings
			return fmt.Errorf("no household is called %q; add it to households, or remove the key for a central battery", id)
		}
		return yamlfile.NotEmpty(id)
	})
	host := c.HostOf(*b)
	if host >= 0 && c.Households[host].MeterChangesHands() {
		s.Fail("household", "a battery cannot follow a meter from one household to the next; "+
			"on the day of the move, replace the one with the other, and restart")
	}
	if !s.Has("household") && c.Individual != nil && c.Individual.Forbidden {
		s.Fail("household", "without transfers a central battery can serve nobody; name the household at which it stands")
	}
}

// readBatteryPower reads the power limits and the losses.
func readBatteryPower(b *site.Battery, s *yamlfile.Section) {
	b.MaxChargeKW = s.Number("max_charge_kw", 0, yamlfile.NotNegative)
	b.MaxDischargeKW = s.Number("max_discharge_kw", 0, yamlfile.NotNegative)
	b.ChargeEfficiency = s.Number("charge_efficiency", site.DefaultBattery.ChargeEfficiency, efficiencyBounds)
	b.DischargeEfficiency = s.Number("discharge_efficiency", site.DefaultBattery.DischargeEfficiency, efficiencyBounds)
	peukert := s.Child("peukert")
	if s.Has("peukert") {
		peukert.Require("exponent: 1.1", "rated_kw: 20")
	}
	b.PeukertExponent = peukert.Number("exponent", 0, peukertBounds)
	b.RatedKW = peukert.Number("rated_kw", 0, yamlfile.Positive)
	ratedKW := max(b.MaxChargeKW, b.MaxDischargeKW)
	b.NoLoadLossKW = readFixedLossKW(s, "no_load_loss_w", ratedKW)
	b.StandbyKW = readFixedLossKW(s, "standby_w", ratedKW)
}

// readFixedLossKW reads a loss in W that does not grow with the power. ratedKW is zero if it is not known.
func readFixedLossKW(s *yamlfile.Section, key string, ratedKW float64) float64 {
	lossW := s.Number(key, 0, yamlfile.NotNegative)
	ratedW := ratedKW * 1e3
	switch {
	case lossW > 0 && lossW < 1:
		s.Warn(key, fmt.Sprintf("%g W is less than any inverter loses; the key is in W, not in kW or a fraction", lossW))
	case ratedW == 0:
	case lossW > maxFixedLossFraction*ratedW:
		s.Fail(key, fmt.Sprintf("%g W is more than %g%% of the battery's %g kW, which no inverter loses; write it in W, such as 40",
			lossW, 100*maxFixedLossFraction, ratedKW))
	case lossW > highFixedLossFraction*ratedW:
		s.Warn(key, fmt.Sprintf("%g W is %.1f%% of the battery's %g kW, and most inverters lose under 2%%; `essd commission` estimates it",
			lossW, 100*lossW/ratedW, ratedKW))
	}
	return lossW / 1e3
}
