package demo

import (
	"fmt"
	"time"

	"essd/controller"
	"essd/hil"
	"essd/internal/config"
	"essd/internal/series"
)

// Scenario is a community to simulate.
type Scenario struct {
	Config     *config.Config
	Households []hil.Household
	Tariff     controller.Tariff
	// Teach, if set, gives the controller what happened before Start.
	Teach func(*controller.Controller)
	// End is zero for a scenario that goes on until it is stopped.
	Start, End time.Time
}

const generatedSite = `
site: {id: demo, timezone: Europe/Berlin, currency: EUR, slot: 15m}
grid: {max_import_kw: 60}
batteries:
  - {id: main, capacity_kwh: 80, initial_soc: 0.3, max_charge_kw: 30, max_discharge_kw: 30, peukert: {exponent: 1.1, rated_kw: 15}}
`

// DefaultConfig is the site of a demo that is given no configuration.
func DefaultConfig() (*config.Config, error) {
	return config.Parse("demo", []byte(generatedSite), config.ForSimulation)
}

// Generate makes up a site's households, ten unless it names its own, from a Monday in April.
func Generate(cfg *config.Config) Scenario {
	ids := cfg.HouseholdIDs()
	if len(ids) == 0 {
		for i := range 10 {
			ids = append(ids, fmt.Sprintf("house-%02d", i+1))
		}
	}
	s := Scenario{
		Config: cfg, Households: hil.Community(ids, 1, cfg.Zone), Tariff: timeOfUse{cfg.Zone},
		Start: time.Date(2025, time.April, 7, 0, 0, 0, 0, cfg.Zone).Truncate(cfg.Slot),
	}
	if cfg.ImportPrice != nil && cfg.ExportPrice != nil {
		s.Tariff = controller.Price{Import: *cfg.ImportPrice, Export: *cfg.ExportPrice}
	}
	return s
}

// timeOfUse is a made-up tariff with a cheap night and a dear evening.
type timeOfUse struct{ zone *time.Location }

func (t timeOfUse) At(start time.Time) (controller.Price, bool) {
	price := controller.Price{Import: 0.30, Export: 0.07}
	switch hour := start.In(t.zone).Hour(); {
	case hour < 6:
		price.Import = 0.20
	case hour >= 17 && hour < 21:
		price.Import = 0.45
	}
	return price, true
}

// Replay plays the slots of a table from first up to end, each as a steady power.
func Replay(cfg *config.Config, table *series.Table, first, end int) (Scenario, error) {
	s := Scenario{Config: cfg, Tariff: table, Start: table.Time(first), End: table.Time(end)}
	s.Teach = func(c *controller.Controller) { table.Teach(c, first) }
	if !s.Start.Truncate(cfg.Slot).Equal(s.Start) {
		return s, fmt.Errorf("the daemon's slots are aligned in UTC, and the readings' are not; choose a site.slot shorter than %s", cfg.Slot)
	}
	for h, id := range table.Households {
		s.Households = append(s.Households, hil.Household{ID: id, NetW: func(t time.Time) float64 {
			i, _ := table.Index(t)
			i = min(i, end-1) // the closing reading falls on the end
			return (table.LoadKWh[i][h] - table.SolarKWh[i][h]) / table.Slot.Hours() * 1e3
		}})
	}
	return s, nil
}

// BatterySpec is a simulated battery that matches its configuration, and reports whole percents.
func BatterySpec(b config.Battery) hil.BatterySpec {
	return hil.BatterySpec{
		CapacityWh: b.CapacityKWh * 1e3, InitialSoC: b.InitialSoC,
		MaxChargeW: b.MaxChargeKW * 1e3, MaxDischargeW: b.MaxDischargeKW * 1e3,
		ChargeEfficiency: b.ChargeEfficiency, DischargeEfficiency: b.DischargeEfficiency,
		PeukertExponent: b.PeukertExponent, PeukertRatedW: b.RatedKW * 1e3,
		RampWPerS: max(b.MaxChargeKW, b.MaxDischargeKW) * 1e3 / 2, SoCStep: 0.01,
	}
}
