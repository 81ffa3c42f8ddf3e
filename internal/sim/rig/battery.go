package rig

import (
	"fmt"
	"strings"
	"time"

	"essd/hil"
	"essd/internal/config"
	"essd/internal/site"
)

// BatterySpec gives a simulated battery that matches its configuration. It reaches full power in
// two seconds, and reports its state of charge in whole percents.
func BatterySpec(b site.Battery) hil.BatterySpec {
	return hil.BatterySpec{
		CapacityWh:          b.CapacityKWh * 1e3,
		InitialSoC:          b.InitialSoC,
		MaxChargeW:          b.MaxChargeKW * 1e3,
		MaxDischargeW:       b.MaxDischargeKW * 1e3,
		ChargeEfficiency:    b.ChargeEfficiency,
		DischargeEfficiency: b.DischargeEfficiency,
		PeukertExponent:     b.PeukertExponent,
		PeukertRatedW:       b.RatedKW * 1e3,
		NoLoadLossW:         b.NoLoadLossKW * 1e3,
		RestingLossW:        b.StandbyKW * 1e3,
		RampWPerS:           max(b.MaxChargeKW, b.MaxDischargeKW) * 1e3 / 2,
		SoCStep:             0.01,
	}
}

// AddBattery connects a battery to a site, with the traits and faults that a scenario has for its id.
// sun is the fraction of their peak that the scenario's panels could give.
func AddBattery(plant *hil.Site, id string, spec hil.BatterySpec, scenario Scenario, sun func(time.Time) float64) (*hil.Battery, error) {
	traits, listed := scenario.Traits[id]
	if listed {
		traits.Apply(&spec)
	}
	battery, err := plant.AddBattery(spec)
	if err != nil {
		return nil, fmt.Errorf("battery %q: %w", id, err)
	}
	if traits.SolarPeakW > 0 {
		battery.SetSun(func(t time.Time) float64 { return traits.SolarPeakW * sun(t) })
	}
	battery.Inject(scenario.Batteries[id]...)
	return battery, nil
}

// GeneratedSun is the fraction of their peak that panels give under the sky of a seed's [hil.Community].
func GeneratedSun(seed uint64, zone *time.Location) func(time.Time) float64 {
	netW := hil.Array(1, seed, zone)
	return func(t time.Time) float64 { return -netW(t) }
}

// DriverOf gives the driver of a simulated make of battery. That is the make's name without its variant,
// unless a shipped register map has the whole name.
func DriverOf(personality string) string {
	if config.ShippedMap(personality) != nil {
		return personality
	}
	driver, _, _ := strings.Cut(personality, "-")
	return driver
}

// Lone configures a site with one battery, "main", of 20 kWh and 10 kW and half full, and the driver
// that a personality needs. keys are more keys of the battery, in YAML's flow style.
func Lone(personality, url, keys string) (*site.Config, error) {
	const template = "batteries: [{id: main, driver: %s, url: %q, capacity_kwh: 20, initial_soc: 0.5, max_charge_kw: 10, max_discharge_kw: 10, %s}]"
	cfg, err := config.Parse("the simulated battery", fmt.Appendf(nil, template, DriverOf(personality), url, keys), config.ForCommissioning)
	if err != nil {
		return nil, err
	}
	if m := cfg.Batteries[0].Map; m != nil {
		m.Battery.StateDir = "" // the default may be a real site's
	}
	return cfg, nil
}
