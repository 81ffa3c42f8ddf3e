package demo

import (
	"fmt"
	"slices"
	"time"

	"essd/internal/data/yamlfile"
	"essd/internal/site"

	"essd/controller"
	"essd/hil"
	"essd/internal/analysis/backtest"
	"essd/internal/analysis/history"
	"essd/internal/config"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/rig"
)

// Scenario is a community to simulate.
type Scenario struct {
	Config     *site.Config
	Households []hil.Household
	Arrays     []Array
	Tariffs    tariff.Set
	// History is what happened before Start.
	History controller.Memory
	// End is zero for a scenario that goes on until it is stopped.
	Start, End time.Time
	// Sun is the fraction of their peak that a hybrid's panels could give.
	Sun func(time.Time) float64
	// Hardware has the traits and the faults. It is nil for hardware that matches its configuration.
	Hardware *rig.Scenario
}

// Array is a simulated shared array.
type Array struct {
	ID string
	// Owners has each account's share, as in the configuration.
	Owners map[string]float64
	// NetW is negative while the array generates.
	NetW func(time.Time) float64
}

// LoadHardware reads a scenario file, whose times count from Start. Any error is a [*yamlfile.Error].
func (s *Scenario) LoadHardware(path string) error {
	cfg := s.simulatedMeters()
	hardware, err := rig.LoadScenario(cfg, path, s.Start)
	if err != nil {
		return err
	}
	for _, b := range cfg.Batteries {
		if hardware.Traits[b.ID].SolarPeakW > 0 && cfg.Individual != nil && cfg.HostOf(b) < 0 {
			const mistake = "%s: battery %q has panels, which under individual metering need an owner; give it a household, or remove solar_peak_kw"
			return &yamlfile.Error{Mistakes: []string{fmt.Sprintf(mistake, path, b.ID)}}
		}
	}
	s.Hardware = &hardware
	return nil
}

// simulatedMeters is a copy of the configuration whose only meters are those of the simulated
// households and arrays. Each has one to itself, in essd's own format.
func (s *Scenario) simulatedMeters() *site.Config {
	var ids []string
	for _, h := range s.Households {
		ids = append(ids, h.ID)
	}
	cfg := s.Config.WithHouseholds(ids)
	cfg.GridMeter = nil
	for i := range cfg.Households {
		h := &cfg.Households[i]
		h.Password, h.Meter = "", site.Meter{}
		h.Successor, h.HasMeter = "", site.Stay{}
	}
	cfg.Solar = nil
	for _, a := range s.Arrays {
		cfg.Solar = append(cfg.Solar, site.Array{ID: a.ID, Owners: a.Owners})
	}
	return cfg
}

const generatedSite = `
site: {id: demo, timezone: Europe/Berlin, currency: EUR, slot: 15m}
grid: {max_import_kw: 60}
sharing: {settlement: at-use}
batteries:
  - {id: main, capacity_kwh: 80, initial_soc: 0.3, max_charge_kw: 30, max_discharge_kw: 30, peukert: {exponent: 1.1, rated_kw: 15}}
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
	for _, t := range append([]site.Tariff{cfg.Tariff}, cfg.Tariffs...) {
		if tariffs[t.ID] == nil || t.Feed != nil || t.Topic != "" { // which have no prices for a made-up day
			tariffs[t.ID] = timeOfUse{cfg.Zone}
		}
	}
	ids := cfg.HouseholdIDs()
	if len(ids) == 0 {
		for i := range 10 {
			ids = append(ids, fmt.Sprintf("house-%02d", i+1))
		}
	}
	s := Scenario{
		Config: cfg, Households: hil.Community(ids, 1, cfg.Zone), Tariffs: tariffs, Sun: rig.GeneratedSun(1, cfg.Zone),
		Start: time.Date(2025, time.April, 7, 0, 0, 0, 0, cfg.Zone).Truncate(cfg.Slot),
	}
	for i, home := range cfg.Households {
		s.Households[i].NetW = whileMetered(home.HasMeter, s.Households[i].NetW)
	}
	for _, a := range cfg.Solar {
		s.Arrays = append(s.Arrays, Array{ID: a.ID, Owners: a.Owners, NetW: hil.Array(generatedArrayPeakW, 1, cfg.Zone)})
	}
	return s, config.CheckAccounts(cfg, ids, site.Stay{})
}

const generatedArrayPeakW = 10e3

// whileMetered keeps two households that follow each other from both loading their one home.
func whileMetered(hasMeter site.Stay, netW func(time.Time) float64) func(time.Time) float64 {
	return func(t time.Time) float64 {
		if !hasMeter.Holds(t) {
			return 0
		}
		return netW(t)
	}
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

// Replay plays recorded slots. Each keeps its energy; see [hil.Fluctuation] for its power.
func Replay(cfg *site.Config, data backtest.Data, fluctuation float64) (s Scenario, err error) {
	table := data.Table
	s = Scenario{Config: cfg, Tariffs: data.Tariffs, Start: table.Time(data.First), End: table.Time(data.End)}
	if !s.Start.Truncate(cfg.Slot).Equal(s.Start) {
		return s, fmt.Errorf("the daemon's slots are aligned in UTC, and the readings' are not; choose a site.slot shorter than %s", cfg.Slot)
	}
	const calmerSky = 0.3 // clouds change power far less than appliances do
	sky := hil.Fluctuation(0, cfg.Slot, calmerSky*fluctuation)
	slotAt := func(t time.Time) int {
		i, _ := table.Index(t)
		return min(i, data.End-1) // the closing reading falls on the end
	}
	for h, id := range table.Households {
		appliances := hil.Fluctuation(uint64(h+1), cfg.Slot, fluctuation)
		s.Households = append(s.Households, hil.Household{ID: id, NetW: func(t time.Time) float64 {
			i := slotAt(t)
			return (table.LoadKWh[i][h]*appliances(t) - table.SolarKWh[i][h]*sky(t)) / table.Slot.Hours() * 1e3
		}})
	}
	for _, a := range table.Arrays {
		s.Arrays = append(s.Arrays, Array{ID: a.ID, Owners: a.Owners, NetW: func(t time.Time) float64 {
			i := slotAt(t)
			return (a.LoadKWh[i] - a.SolarKWh[i]*sky(t)) / table.Slot.Hours() * 1e3
		}})
	}
	s.Sun = recordedSun(data, sky, cfg.Zone)
	s.History, err = history.Before(cfg, table, data.Tariffs, data.First)
	return s, err
}

// recordedSun is all the recorded generation, as a fraction of that in its best slot. If the
// recording has none, the sky is a generated one.
func recordedSun(data backtest.Data, sky func(time.Time) float64, zone *time.Location) func(time.Time) float64 {
	totalKWh := make([]float64, data.Table.Len())
	for i := range totalKWh {
		for _, kWh := range data.Table.SolarKWh[i] {
			totalKWh[i] += kWh
		}
		for _, a := range data.Table.Arrays {
			totalKWh[i] += a.SolarKWh[i]
		}
	}
	peakKWh := slices.Max(totalKWh)
	if peakKWh <= 0 {
		return rig.GeneratedSun(1, zone)
	}
	return func(t time.Time) float64 {
		i, _ := data.Table.Index(t)
		return totalKWh[min(i, data.End-1)] / peakKWh * sky(t)
	}
}
