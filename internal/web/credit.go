package web

import (
	"slices"

	"essd/internal/site"
	"essd/ledger"
)

// creditKind says what a credit is at a site.
type creditKind string

const (
	// storedEnergy is energy that is in the battery.
	storedEnergy creditKind = "stored_energy"
	// runningBalance is what was stored less what was drawn. It may be negative, or more than the battery holds.
	runningBalance creditKind = "running_balance"
	// noCredit is that of a site that rents its batteries out, or has no central one.
	noCredit creditKind = "none"
)

// creditKindOf goes by the rule of the open period, since a newly configured one takes effect only at the next close.
func creditKindOf(cfg *site.Config, open ledger.Statement) creditKind {
	inForce := open.Settlement
	if open.Until.IsZero() { // no slot has been settled yet
		inForce = cfg.Settlement
	}
	hasCentralBattery := slices.ContainsFunc(cfg.Batteries, func(b site.Battery) bool { return b.Household == "" })
	switch {
	case cfg.Renting != nil || !hasCentralBattery:
		return noCredit
	case inForce == ledger.AtUse:
		return storedEnergy
	}
	return runningBalance
}
