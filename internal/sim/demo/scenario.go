package demo

import (
	"errors"
	"fmt"
	"time"

	"essd/controller"
	"essd/hil"
	"essd/internal/data/yamlfile"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/rig"
	"essd/internal/site"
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
	// PastFrom, unless it is zero, is before Start. The time between is played first, quickly and unseen.
	PastFrom time.Time
	// Sun is the fraction of their peak that a hybrid's panels could give.
	Sun func(time.Time) float64
	// TraitsAndFaults is nil for hardware that matches its configuration.
	TraitsAndFaults *rig.Scenario

	// hasMadeUpTariff says that every household has the prices of [madeUpTariff].
	hasMadeUpTariff bool
}

// Array is a simulated shared array.
type Array struct {
	ID string
	// Owners has each account's share, as in the configuration.
	Owners map[string]float64
	// NetW is negative while the array generates.
	NetW func(time.Time) float64
}

// ErrOracle means that a site's policy needs the future, which a running daemon does not have.
var ErrOracle = errors.New("the oracle needs the future, so only `essd simulate` can run it")

// CheckPolicy fails with [ErrOracle] if the demo cannot run a site's policy.
func CheckPolicy(cfg *site.Config) error {
	if cfg.Policy == controller.OraclePolicy {
		return ErrOracle
	}
	return nil
}

// SetPeriod moves a generated scenario to the slot that holds a time, and has it end after some
// days. With no days, it goes on until it is stopped.
func (s *Scenario) SetPeriod(start time.Time, days int) {
	s.Start = start.Truncate(s.Config.Slot).In(s.Config.Zone)
	if days > 0 {
		s.End = s.Start.AddDate(0, 0, days)
	}
}

// LoadTraitsAndFaults reads a scenario file, whose times count from Start. Any error is a [*yamlfile.Error].
func (s *Scenario) LoadTraitsAndFaults(path string) error {
	cfg := s.simulatedMeters()
	loaded, err := rig.LoadScenario(cfg, path, s.Start)
	if err != nil {
		return err
	}
	for _, b := range cfg.Batteries {
		hasPanels := loaded.Traits[b.ID].SolarPeakW > 0
		isCentral := cfg.HostOf(b) < 0
		if hasPanels && isCentral && cfg.Individual != nil {
			const mistake = "%s: battery %q has panels, which under individual metering need an owner; give it a household, or remove solar_peak_kw"
			return &yamlfile.Error{Mistakes: []string{fmt.Sprintf(mistake, path, b.ID)}}
		}
	}
	s.TraitsAndFaults = &loaded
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
		h.Password = ""
		h.Meter = site.Meter{}
		h.Successor = ""
		h.HasMeter = site.Stay{}
	}
	cfg.Solar = nil
	for _, a := range s.Arrays {
		cfg.Solar = append(cfg.Solar, site.Array{ID: a.ID, Owners: a.Owners})
	}
	return cfg
}
