package demo

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"essd/internal/config"
	"essd/internal/site"
	"essd/ledger"
)

// ConfigName is the name of the configuration that [WriteConfig] leaves beside a demo's ledger.
const ConfigName = "demo.yaml"

// madeUpInvoicing stands in for any real issuer, so that nobody can pay a demo's invoice.
// The IBAN has the right check digits, but no bank has the code 00000000.
const madeUpInvoicing = `invoices:
  issuer:
    name: Demo Energy Community
    address: [Example Street 1, 00000 Example Town]
    contact: treasurer@example.org
    vat_id: DE000000000
    iban: DE36 0000 0000 0000 0000 00 # no bank has this account
    account: operator
  vat: {rate: 0.19}
  number_prefix: DEMO-
  footer: A simulation. Do not pay.
`

// CheckUnused fails if a directory holds a ledger or a demo's configuration. A demo must never add
// its made-up slots to accounts that exist.
func CheckUnused(stateDir string) error {
	for _, name := range []string{"ledger.db", ConfigName} {
		_, err := os.Lstat(filepath.Join(stateDir, name))
		if err == nil {
			return fmt.Errorf("%s holds a %s already; choose another directory", stateDir, name)
		}
	}
	return nil
}

// WriteConfig writes as much of a scenario's configuration as the ledger commands need, beside a
// demo's ledger, and gives the file's path. What only invoices need is made up.
func WriteConfig(stateDir string, s Scenario) (path string, err error) {
	cfg := s.simulatedMeters()
	var text strings.Builder
	fmt.Fprintln(&text, "# A demo's site, for `essd ledger`. The issuer, the addresses and the advances are made up.")
	fmt.Fprintln(&text, "# It lacks any prices and charges from `essd demo --config`. To rerate, use a copy of that file with this state_dir.")
	fmt.Fprintf(&text, "site: {id: %q, timezone: %q, slot: %s, currency: %q, language: %q}\n",
		cfg.SiteID, cfg.Zone, cfg.Slot, cmp.Or(cfg.Currency, "EUR"), cfg.Language)
	fmt.Fprintln(&text, "state_dir: .")
	fmt.Fprintf(&text, "sharing: {settlement: %s}\n", cfg.Settlement)
	fmt.Fprintf(&text, "billing:\n  period: %s\n", cfg.Period)
	writeCommonKey(&text, cfg.Billing.Common)
	if s.hasMadeUpTariff {
		text.WriteString(madeUpTariff)
	}
	writeInvoicing(&text, cfg)
	path = filepath.Join(stateDir, ConfigName)
	return path, os.WriteFile(path, []byte(text.String()), 0o666)
}

// writeInvoicing writes a made-up issuer, and the site's owners and households with made-up addresses.
func writeInvoicing(w io.Writer, cfg *site.Config) {
	fmt.Fprint(w, madeUpInvoicing)
	writeOwners(w, cfg.Owners)
	writeHouseholds(w, cfg.Households, cfg.Zone)
}

// makeUpInvoicing gives a site what [WriteConfig] makes up for invoices. The page then issues the
// same invoices as the ledger commands, and never one with a real issuer's IBAN.
func makeUpInvoicing(cfg *site.Config) error {
	var text bytes.Buffer
	fmt.Fprintln(&text, "site: {id: demo, currency: EUR}")
	writeInvoicing(&text, cfg)
	madeUp, err := config.Parse(ConfigName, text.Bytes(), config.ForLedger)
	if err != nil {
		return err
	}
	cfg.Invoicing = madeUp.Invoicing
	cfg.Owners = slices.Clone(cfg.Owners)
	for i, owner := range madeUp.Owners {
		cfg.Owners[i].Name = owner.Name
		cfg.Owners[i].Recipient = owner.Recipient
	}
	cfg.Households = slices.Clone(cfg.Households)
	for i, household := range madeUp.Households {
		h := &cfg.Households[i]
		h.Name = household.Name
		h.Recipient = household.Recipient
		h.MeterNumber = household.MeterNumber
		h.AdvancePerMonth = household.AdvancePerMonth
	}
	return nil
}

func writeCommonKey(w io.Writer, key ledger.CommonKey) {
	switch key.Divide {
	case ledger.Equally, ledger.ByUse:
		fmt.Fprintf(w, "  common: {divide: %s}\n", key.Divide)
	case ledger.ToAccount:
		fmt.Fprintf(w, "  common: {account: %q}\n", key.Account)
	case ledger.ByWeights:
		fmt.Fprintf(w, "  common:\n    divide: %s\n    weights:\n", key.Divide)
		for _, id := range slices.Sorted(maps.Keys(key.Weights)) {
			fmt.Fprintf(w, "      %q: %f\n", id, key.Weights[id])
		}
	default: // nobody bears the common account
	}
}

func writeOwners(w io.Writer, owners []site.Owner) {
	if len(owners) > 0 {
		fmt.Fprintln(w, "owners:")
	}
	for i, o := range owners {
		writeRecipient(w, o.ID, cmp.Or(o.Name, fmt.Sprintf("Owner %d", i+1)), o.Language, 1)
	}
}

// writeHouseholds gives the first two households an advance, and has the second read German unless it has a language.
func writeHouseholds(w io.Writer, households []site.Household, zone *time.Location) {
	fmt.Fprintln(w, "households:")
	for i, h := range households {
		number := i + 1
		if number == 2 {
			h.Language = cmp.Or(h.Language, "de")
		}
		writeRecipient(w, h.ID, cmp.Or(h.Name, fmt.Sprintf("House %d", number)), h.Language, number)
		fmt.Fprintf(w, "    meter_number: DEMO-%06d\n", number)
		if number <= 2 {
			fmt.Fprintln(w, "    advance_per_month: 20")
		}
		if !h.Stay.From.IsZero() {
			fmt.Fprintln(w, "    moves_in:", h.Stay.From.In(zone).Format(time.DateOnly))
		}
		if !h.Stay.Until.IsZero() {
			fmt.Fprintln(w, "    moves_out:", h.Stay.Until.Add(-time.Second).In(zone).Format(time.DateOnly))
		}
	}
}

func writeRecipient(w io.Writer, id, name, language string, streetNumber int) {
	fmt.Fprintf(w, "  - id: %q\n", id)
	fmt.Fprintf(w, "    name: %q\n", name)
	fmt.Fprintf(w, "    address: [Example Street %d, 00000 Example Town]\n", streetNumber)
	if language != "" {
		fmt.Fprintf(w, "    language: %s\n", language)
	}
}
