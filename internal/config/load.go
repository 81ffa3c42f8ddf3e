// Package config reads essd's YAML configuration into the model of package site, and checks it.
//
// Start at [Load]. The function readRoot, in root.go, calls one reader for each section of the file,
// and each reader is in the file named after its section: grid.go for `grid`, battery.go for
// `batteries`; `metering` and `transfers` are read with the tariffs. [LoadAgent] reads the separate file of a household's agent.
//
// To add a key:
//
//  1. Add a field to the model, in package site. If the key may change while essd runs, see that
//     [site.Config.Reloaded] takes it over.
//  2. Read the key in its section's reader, with its default and its bounds. There is no list of keys:
//     a key is known because a reader asks for it, so ask also where the value is not needed.
//  3. Describe the key in docs/reference/configuration.md. A test looks for it there.
//
// A reader does not return an error. It records each mistake with [yamlfile.Section.Fail] and goes on,
// so that the user sees all mistakes at once, in the order in which the keys are read.
package config

import (
	"slices"

	"essd/internal/data/textfile"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// Use is what a configuration is needed for, which decides the keys that it must have.
type Use int

const (
	// ForRun is for the daemon. Only this use needs the files of passwords and certificates.
	ForRun Use = iota
	// ForSimulation needs the batteries' ratings, but no devices, households or complete tariff.
	ForSimulation
	// ForLedger needs no key, and ignores mistakes in sections that do not concern the accounts.
	ForLedger
	// ForRelease needs the batteries' devices, and ignores mistakes elsewhere.
	ForRelease
	// ForCommissioning needs the batteries' devices and ratings.
	ForCommissioning
	// ForPlanning needs no battery, since it may be looking for one to buy.
	ForPlanning
	// ForBilling is for commands that price energy or ask for money. It needs no key, as [ForLedger], but
	// mistakes in the prices, the accounts and the invoices count too.
	ForBilling
	// ForLogins is for setting the meters up. It needs no key, and reads those files of passwords that exist.
	ForLogins
)

// needsDevices says whether the command talks to the batteries.
func (u Use) needsDevices() bool { return u == ForRun || u == ForRelease || u == ForCommissioning }

// knowsAccounts says whether a configuration lists all of the site's accounts, so that an unknown id is a
// mistake. A simulation has its households from its readings, and so may the ledger that one has left.
func (u Use) knowsAccounts(c *site.Config) bool {
	return u == ForRun || (u == ForBilling && len(c.Households) > 0)
}

// ledgerConcerns are the sections that say where the ledger is, and how it is kept.
var ledgerConcerns = []string{"site", "state_dir", "ledger", "billing"}

// billingConcerns are the further sections that say who pays what. "tariff" stands for `tariffs` too.
var billingConcerns = []string{"tariff", "metering", "transfers", "sharing", "households", "owners", "invoices", "notifications.invoices", "controller.policy"}

// Load reads and checks a configuration file. Any error is a [*yamlfile.Error], which lists all mistakes.
func Load(path string, use Use) (*site.Config, error) {
	text, err := readFile(path, "the configuration")
	if err != nil {
		return nil, err
	}
	return Parse(path, text, use)
}

// Parse is [Load] for text that was read from path already.
func Parse(path string, text []byte, use Use) (*site.Config, error) {
	doc := &yamlfile.Document{Name: path}
	// A mistake elsewhere must not keep a battery from being released, or the daemon from being asked.
	switch use {
	case ForRelease:
		doc.Concerns = []string{"batteries", "controller.mode"}
	case ForLedger:
		doc.Concerns = ledgerConcerns
		doc.TopLevelCounts = true // a mistyped key at the top may be state_dir
	case ForBilling:
		doc.Concerns = slices.Concat(ledgerConcerns, billingConcerns)
		doc.TopLevelCounts = true
	default:
	}
	var c *site.Config
	err := doc.Parse(text, func(root *yamlfile.Section) { c = readRoot(root, use) })
	if err != nil {
		return nil, err
	}
	c.Warnings = doc.Warnings()
	return c, nil
}

// readFile gives the text of a file, or a [*yamlfile.Error] that calls the file what.
func readFile(path, what string) ([]byte, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, &yamlfile.Error{Mistakes: []string{"read " + what + ": " + err.Error()}}
	}
	return text, nil
}
