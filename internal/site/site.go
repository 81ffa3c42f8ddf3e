// Package site is the model of a site: its households, owners, batteries, arrays, meters and tariffs,
// and what follows from them. It reads no file and opens no device.
//
// Start at [Config], which holds all of it. Each part has a file of its own, with its type and with the
// methods of Config that concern it. Package config makes a Config from YAML, and its comment says how
// to add a key. Package device opens the hardware that a Config names.
package site

import (
	"path/filepath"
	"time"

	"essd/controller"
	"essd/ledger"
)

// Config is a checked configuration, with its defaults filled in. Many goroutines read one, so do not
// change it once it is in use: [Config.Reloaded] and the With methods give copies.
type Config struct {
	SiteID string
	// Currency is empty if the configuration names none.
	Currency string
	// Language is the BCP 47 tag of statements and invoices, for an account that does not have its own.
	Language string
	// Zone is the time zone of the tariffs' hours and of the billing periods.
	Zone *time.Location
	// Slot is the interval that is priced and settled as one, such as 15 minutes.
	Slot     time.Duration
	StateDir string

	// Period is how often the accounts are closed and billed.
	Period    ledger.Period
	Billing   Billing
	Invoicing Invoicing
	// Renting is nil where the batteries are shared by credits.
	Renting *Renting
	// Settlement is the rule that the site has chosen. The ledger follows a change from the next close.
	Settlement ledger.Settlement
	// SharingTerms are the agreed price and the fee for energy that accounts get from each other.
	SharingTerms SharingTerms

	MQTT MQTT
	HTTP HTTP

	Notifications Notifications

	Backups ledger.Backups
	// BackupEvery is the time between two backups of the ledger, or zero for none.
	BackupEvery time.Duration
	// KeepSlots is the age beyond which slots are compacted after a backup, or zero to keep them all.
	KeepSlots time.Duration

	// Observe means that nothing may be written to any device.
	Observe bool
	// Policy is one of [controller.PolicyNames].
	Policy   string
	Lyapunov controller.Lyapunov
	// Tick is the time between two decisions.
	Tick time.Duration
	// StaleAfter is how long a reading of power is used, for a meter that does not set its own.
	StaleAfter time.Duration
	// MeterLag is the most by which a reading trails the real power, for a meter that does not set its own.
	MeterLag time.Duration
	// PrimeFrom is a readings file that stands in for history the site does not have yet, or empty.
	PrimeFrom string

	// Tariff is the site's. It is complete for the daemon; a simulation may take its prices from elsewhere.
	Tariff Tariff
	// Tariffs are those that households can choose under individual metering.
	Tariffs []Tariff
	// DemandChargePerKW changes only on the first day of a month.
	DemandChargePerKW Dated[float64]
	// Individual has the terms of transfers where each household has its own supplier. It is nil under shared metering.
	Individual *controller.Transfers

	// Forecast is nil without a solar forecast.
	Forecast *SolarForecast

	Grid controller.Grid
	// GridMeter is nil if there is none.
	GridMeter *Meter
	// MaxCommonKWhPerDay is how much energy only the grid meter may see before essd raises an alarm.
	MaxCommonKWhPerDay float64

	Solar      []Array
	Batteries  []Battery
	Households []Household
	Owners     []Owner

	// Warnings concern keys that are valid but deserve a look.
	Warnings []string
	// Recommendations concern defaults that are kept for older sites, where a better choice exists.
	Recommendations []string
}

// LedgerPath is the file in which the accounts are kept.
func (c *Config) LedgerPath() string { return filepath.Join(c.StateDir, "ledger.db") }

// FeedsDir is the directory in which prices and forecasts are cached.
func (c *Config) FeedsDir() string { return filepath.Join(c.StateDir, "feeds") }

// TokensDir is the directory in which the hashes of the web page's tokens are kept.
func (c *Config) TokensDir() string { return filepath.Join(c.StateDir, "tokens") }
