// Package config reads and checks essd's YAML configuration.
package config

import (
	"errors"
	"path/filepath"
	"reflect"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/sun"
	"essd/ledger"
	"essd/telemetry"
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

	// Tariff is the site's. It is complete for [ForRun]; a simulation may take its prices from elsewhere.
	Tariff Tariff
	// Tariffs are those that households can name.
	Tariffs           []Tariff
	DemandChargePerKW float64
	// Individual is nil under shared metering.
	Individual *controller.Transfers

	// Forecast is nil without a solar forecast.
	Forecast *sun.Settings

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

// Battery is a battery's model and where its device is.
type Battery struct {
	controller.Battery
	Device
	InitialSoC  float64
	RevertAfter time.Duration
	// NoTimeout means that the operator knows that the device has none.
	NoTimeout bool
}

// Household is a member of the site.
type Household struct {
	controller.Household
	// MinFraction is the part of its load that a backtest may not shed.
	MinFraction float64
	Password    telemetry.Secret
	Meter       Meter
	// Name is for its statements, and may be empty.
	Name string
	// Stay is when it lives at the site, and HasMeter when no other household has its meter.
	Stay, HasMeter Stay
	// Successor is the last household to take its meter over, by whose id that goes, or empty.
	Successor string
	// BookingKWh is nil for that of the site's [Renting].
	BookingKWh *float64
	// Agent means that it runs `essd agent`, and keeps its demand and its flexibility at home.
	Agent bool
}

// LedgerPath is where the accounts are kept.
func (c *Config) LedgerPath() string { return filepath.Join(c.StateDir, "ledger.db") }

// FeedsDir is where prices and forecasts are cached.
func (c *Config) FeedsDir() string { return filepath.Join(c.StateDir, "feeds") }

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
			h.ID, h.Share = id, c.defaultShare()
		}
		with.Households[i] = h
	}
	return &with
}

// Plain is a copy with one central battery under the lookahead policy, behind a shared connection.
func (c *Config) Plain(battery Battery) *Config {
	plain := *c
	plain.Batteries, plain.Policy, plain.Individual, plain.Households = []Battery{battery}, "lookahead", nil, slices.Clone(c.Households)
	plain.Renting = nil
	for i := range plain.Households {
		plain.Households[i].Tariff = ""
	}
	return &plain
}

// Reloaded is the configuration with the parts of another that can change while essd runs: the
// households and arrays with their meters, the owners, the tariffs, charges, rent and terms of sharing,
// and the broker's users. It also says whether anything else differs.
func (c *Config) Reloaded(next *Config) (merged *Config, more bool, err error) {
	merged = new(*c)
	merged.Households, merged.Tariff, merged.Tariffs = next.Households, next.Tariff, next.Tariffs
	merged.Solar, merged.MQTT.Users, merged.Warnings = next.Solar, next.MQTT.Users, next.Warnings
	merged.Billing, merged.Renting = next.Billing, next.Renting
	merged.Owners, merged.Recommendations = next.Owners, next.Recommendations
	merged.Settlement, merged.SharingTerms = next.Settlement, next.SharingTerms
	switch {
	case (c.Renting == nil) != (next.Renting == nil):
		return nil, true, errors.New("a change of sharing.mode needs a restart")
	case (c.Individual == nil) != (next.Individual == nil):
		return nil, true, errors.New("a change of metering needs a restart")
	case (c.GridMeter == nil) != (next.GridMeter == nil):
		return nil, true, errors.New("adding or removing the grid meter needs a restart")
	case c.MQTT.Broker == "" && c.guarded() != merged.guarded():
		return nil, true, errors.New("giving the embedded broker its first password, or taking its last, needs a restart")
	}
	return merged, !reflect.DeepEqual(merged, next), nil
}

// NewController makes the site's controller, which resumes from memory. Only a backtest has a future.
func (c *Config) NewController(memory controller.Memory, future *controller.Future) (*controller.Controller, error) {
	site := controller.Site{Grid: c.Grid, Slot: c.Slot, Tick: c.Tick, DemandChargePerKW: c.DemandChargePerKW, Individual: c.Individual}
	for _, b := range c.Batteries {
		site.Batteries = append(site.Batteries, b.Battery)
	}
	// The controller counts a share of zero as one, so a household with no slice gets a negligible one.
	const negligibleFraction = 1e-9
	for i, fraction := range c.SliceFractions() {
		member := c.Households[i].Household
		member.Share = max(fraction, negligibleFraction)
		site.Households = append(site.Households, member)
	}
	return controller.New(site, controller.Options{Policy: c.Policy, Lyapunov: c.Lyapunov, Memory: memory, Future: future})
}

// Rules are the site's rules of account.
func (c *Config) Rules() ledger.Rules {
	return ledger.Rules{Sharing: controller.SharingOf(c.Policy), Period: c.Period, Zone: c.Zone, DemandChargePerKW: c.DemandChargePerKW}
}
