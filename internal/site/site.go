// Package site is the model of a site: its households, owners, batteries, arrays, meters and tariffs,
// and what follows from them. It reads no file and opens no device. Package config makes a [Config]
// from YAML, and package device opens the hardware that one names.
package site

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
	Billing          Billing
	// Renting is nil where the batteries are shared by credits.
	Renting *Renting
	// Settlement is the rule that the site has chosen. The ledger follows a change from the next close.
	Settlement ledger.Settlement
	// SharingTerms are the agreed price and the fee for energy that accounts get from each other.
	SharingTerms ledger.Terms

	MQTT MQTT
	HTTP HTTP
	// Backups are made every BackupEvery, unless that is zero. Slots older than KeepSlots are then
	// compacted, unless that is zero.
	Backups                ledger.Backups
	BackupEvery, KeepSlots time.Duration

	// Observe means that nothing may be written to any device.
	Observe          bool
	Policy           string
	Lyapunov         controller.Lyapunov
	Tick, StaleAfter time.Duration
	// MeterLag is the most by which a reading trails the truth.
	MeterLag time.Duration
	// PrimeFrom is a readings file that stands in for history the site does not have yet, or empty.
	PrimeFrom string

	// Tariff is the site's. It is complete for the daemon; a simulation may take its prices from elsewhere.
	Tariff Tariff
	// Tariffs are those that households can name.
	Tariffs           []Tariff
	DemandChargePerKW float64
	// Individual is nil under shared metering.
	Individual *controller.Transfers

	// Forecast is nil without a solar forecast.
	Forecast *SolarForecast

	Grid controller.Grid
	// GridMeter is nil if there is none. More than MaxCommonKWhPerDay that only it sees raises an alarm.
	GridMeter          *Meter
	MaxCommonKWhPerDay float64
	Solar              []Array
	Batteries          []Battery
	Households         []Household
	Owners             []Owner

	// Warnings concern keys that are valid but deserve a look.
	Warnings []string
	// Recommendations concern defaults that are kept for older sites, where a better choice exists.
	Recommendations []string
}

// LedgerPath is where the accounts are kept.
func (c *Config) LedgerPath() string { return filepath.Join(c.StateDir, "ledger.db") }

// FeedsDir is where prices and forecasts are cached.
func (c *Config) FeedsDir() string { return filepath.Join(c.StateDir, "feeds") }

// TokensDir is where the hashes of the web page's tokens are kept.
func (c *Config) TokensDir() string { return filepath.Join(c.StateDir, "tokens") }
