// Package config reads and checks essd's YAML configuration.
package config

import (
	"path/filepath"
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

	// ImportPrice and ExportPrice are always set for [ForRun].
	ImportPrice, ExportPrice *float64
	Grid                     controller.Grid
	Batteries                []Battery
	Households               []Household

	// Warnings concern keys that are valid but deserve a look.
	Warnings []string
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

// WithHouseholds is a copy with exactly these households, each with its settings if it has any.
func (c *Config) WithHouseholds(ids []string) *Config {
	configured := map[string]Household{}
	for _, h := range c.Households {
		configured[h.ID] = h
	}
	with := *c
	with.Households = make([]Household, len(ids))
	for i, id := range ids {
		with.Households[i] = configured[id]
		with.Households[i].ID = id
	}
	return &with
}

// NewController makes the site's controller, which resumes from memory.
func (c *Config) NewController(memory controller.Memory) (*controller.Controller, error) {
	site := controller.Site{Grid: c.Grid, Slot: c.Slot, Tick: c.Tick}
	for _, b := range c.Batteries {
		site.Batteries = append(site.Batteries, b.Battery)
	}
	for _, h := range c.Households {
		site.Households = append(site.Households, h.Household)
	}
	return controller.New(site, controller.Options{Policy: c.Policy, Lyapunov: c.Lyapunov, Memory: memory})
}

// Rules are the site's rules of account.
func (c *Config) Rules() ledger.Rules {
	return ledger.Rules{Sharing: controller.SharingOf(c.Policy), Period: c.Period, Zone: c.Zone}
}
