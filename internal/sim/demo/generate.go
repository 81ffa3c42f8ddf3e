package demo

import (
	"fmt"
	"time"

	"essd/controller"
	"essd/hil"
	"essd/internal/config"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/rig"
	"essd/internal/site"
)

const generatedSite = `
site: {id: demo, timezone: Europe/Berlin, currency: EUR, slot: 15m}
grid: {max_import_kw: 60}
sharing: {settlement: at-use}
billing: {common: {divide: use}}
batteries:
  - {id: main, capacity_kwh: 80, initial_soc: 0.3, max_charge_kw: 30, max_discharge_kw: 30, peukert: {exponent: 1.1, rated_kw: 15}}
`

// madeUpTariff has a cheap night and an expensive evening. It serves a site that has no prices for a made-up day.
const madeUpTariff = `tariff:
  import_price: 0.30
  export_price: 0.07
  periods:
    - {from: "00:00", until: "06:00", import_price: 0.20}
    - {from: "17:00", until: "21:00", import_price: 0.45}
`

// DefaultConfig is the site of a demo that is given no configuration.
func DefaultConfig() (*site.Config, error) {
	return config.Parse("demo", []byte(generatedSite), config.ForSimulation)
}

// Generate makes up a site's households, ten unless it names its own, and its arrays, from a Monday in April.
func Generate(cfg *site.Config) (Scenario, error) {
	tariffs, _, err := tariff.Open(cfg, tariff.Sources{})
	if err != nil {
		return Scenario{}, err
	}
	madeUp, err := openMadeUpTariff(cfg)
	if err != nil {
		return Scenario{}, err
	}
	var hasMadeUpTariff bool
	for _, t := range append([]site.Tariff{cfg.Tariff}, cfg.Tariffs...) {
		isLive := t.HasSource() && t.FirstFile() == "" // and so has no prices for a made-up day
		if tariffs[t.ID] == nil || isLive {
			tariffs[t.ID] = madeUp
			hasMadeUpTariff = cfg.Individual == nil
		}
	}
	ids := cfg.HouseholdIDs()
	if len(ids) == 0 {
		for i := range 10 {
			ids = append(ids, fmt.Sprintf("house-%02d", i+1))
		}
	}
	s := Scenario{
		Config:     cfg,
		Households: hil.Community(ids, 1, cfg.Zone),
		Tariffs:    tariffs,
		Sun:        rig.GeneratedSun(1, cfg.Zone),
		Start:      time.Date(2025, time.April, 7, 0, 0, 0, 0, cfg.Zone).Truncate(cfg.Slot),

		hasMadeUpTariff: hasMadeUpTariff,
	}
	for i, home := range cfg.Households {
		s.Households[i].NetW = whileAtHome(home.HasHome, s.Households[i].NetW)
	}
	for _, a := range cfg.Solar {
		s.Arrays = append(s.Arrays, Array{ID: a.ID, Owners: a.Owners, NetW: hil.Array(rig.GeneratedArrayPeakW, 1, cfg.Zone)})
	}
	return s, config.CheckAccounts(cfg, ids, site.Stay{})
}

// whileAtHome keeps two households that follow each other from both loading their one home.
func whileAtHome(hasHome site.Stay, netW func(time.Time) float64) func(time.Time) float64 {
	return func(t time.Time) float64 {
		if !hasHome.Holds(t) {
			return 0
		}
		return netW(t)
	}
}

// openMadeUpTariff gives the prices of [madeUpTariff] by a site's clock.
func openMadeUpTariff(cfg *site.Config) (controller.Tariff, error) {
	madeUp, err := config.Parse("demo", []byte(madeUpTariff), config.ForPlanning)
	if err != nil {
		return nil, err
	}
	madeUp.Zone = cfg.Zone
	madeUp.Slot = cfg.Slot
	tariffs, _, err := tariff.Open(madeUp, tariff.Sources{})
	return tariffs.Site(), err
}
