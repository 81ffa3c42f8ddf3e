// Package config reads and checks essd's YAML configuration.
package config

import (
	"path/filepath"
	"slices"
	"time"

	"essd/controller"
	"essd/ledger"
)

// Config is a checked configuration, with its defaults filled in.
type Config struct {
	SiteID, Currency string
	Zone             *time.Location
	Slot             time.Duration
	StateDir         string
	Period           ledger.Period

	// Broker is empty where the embedded one is to listen on BrokerListen.
	Broker, BrokerListen string

	Policy           string
	Lyapunov         controller.Lyapunov
	Tick, StaleAfter time.Duration
	// MeterLag is the most by which a reading trails the truth.
	MeterLag time.Duration
	// PrimeFrom is a readings file that stands in for history the site does not have yet, or empty.
	PrimeFrom string

	// Tariff is the site's. It is complete for [ForRun]; a simulation may take its prices from elsewhere.
	Tariff Tariff
	// Tariffs are those that households can name.
	Tariffs           []Tariff
	DemandChargePerKW float64
	// Individual is nil under shared metering.
	Individual *controller.Transfers

	Grid       controller.Grid
	Batteries  []Battery
	Households []Household

	// Warnings concern keys that are valid but deserve a look.
	Warnings []string
}

// Tariff has an import and an export price, or else a file of prices. ExportPrice then serves
// where the file has none.
type Tariff struct {
	ID, File                 string
	ImportPrice, ExportPrice *float64
}

// Battery is a battery's model and where its device is.
type Battery struct {
	controller.Battery
	InitialSoC  float64
	Driver, URL string
	Unit        uint8
	RevertAfter time.Duration
}

// Household is a member of the site.
type Household struct {
	controller.Household
	// MinFraction is the part of its load that a backtest may not shed.
	MinFraction float64
}

// LedgerPath is where the accounts are kept.
func (c *Config) LedgerPath() string { return filepath.Join(c.StateDir, "ledger.db") }

// HouseholdIDs lists the households in order.
func (c *Config) HouseholdIDs() []string {
	ids := make([]string, len(c.Households))
	for i, h := range c.Households {
		ids[i] = h.ID
	}
	return ids
}

// HostOf is the place of the household at which a battery stands, or -1 for a central one.
func (c *Config) HostOf(b Battery) int {
	if b.Household == "" {
		return -1
	}
	return slices.IndexFunc(c.Households, func(h Household) bool { return h.ID == b.Household })
}

// WithHouseholds is a copy with exactly these households, each with its settings if it has any.
func (c *Config) WithHouseholds(ids []string) *Config {
	configured := map[string]Household{}
	for _, h := range c.Households {
		configured[h.ID] = h
	}
	with := *c
	with.Households = make([]Household, len(ids))
	for i, id := range ids {
		h, known := configured[id]
		if !known {
			h.ID, h.Share = id, 1
		}
		with.Households[i] = h
	}
	return &with
}

// NewController makes the site's controller, which resumes from memory. Only a backtest has a future.
func (c *Config) NewController(memory controller.Memory, future *controller.Future) (*controller.Controller, error) {
	site := controller.Site{Grid: c.Grid, Slot: c.Slot, Tick: c.Tick, DemandChargePerKW: c.DemandChargePerKW, Individual: c.Individual}
	for _, b := range c.Batteries {
		site.Batteries = append(site.Batteries, b.Battery)
	}
	for _, h := range c.Households {
		site.Households = append(site.Households, h.Household)
	}
	return controller.New(site, controller.Options{Policy: c.Policy, Lyapunov: c.Lyapunov, Memory: memory, Future: future})
}

// Rules are the site's rules of account.
func (c *Config) Rules() ledger.Rules {
	return ledger.Rules{Sharing: controller.SharingOf(c.Policy), Period: c.Period, Zone: c.Zone, DemandChargePerKW: c.DemandChargePerKW}
}
