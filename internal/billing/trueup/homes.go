package trueup

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"essd/internal/site"
	"essd/telemetry"
)

// GridName is what a series of the grid meter is called.
const GridName = "grid"

// home is the households that follow each other at one meter, or none for the grid meter.
type home []site.Household

// meter is the name that the home's meter has in [site.Config.Meters].
func (h home) meter() string {
	if len(h) == 0 {
		return telemetry.GridMeter
	}
	last := h[len(h)-1]
	return cmp.Or(last.Successor, last.ID)
}

// homeOf lists the households that share a meter with one, by its settings or by its number, in the order of their stays.
func homeOf(cfg *site.Config, of site.Household) (found home) {
	for _, h := range cfg.Households {
		sameSettings := cmp.Or(h.Successor, h.ID) == cmp.Or(of.Successor, of.ID)
		sameNumber := h.MeterNumber != "" && plainNumber(h.MeterNumber) == plainNumber(of.MeterNumber)
		if sameSettings || sameNumber {
			found = append(found, h)
		}
	}
	slices.SortStableFunc(found, func(a, b site.Household) int { return a.Stay.From.Compare(b.Stay.From) })
	return found
}

// plainNumber is a meter's number without the spaces and signs that portals put in it.
func plainNumber(number string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToUpper(r)
		}
		return -1
	}, number)
}

// findHome gives the home whose meter a name stands for. If the name is a household's id, it gives that household too.
func findHome(cfg *site.Config, name string) (found home, named *site.Household, err error) {
	at := slices.IndexFunc(cfg.Households, func(h site.Household) bool { return h.ID == name })
	if at >= 0 {
		named = &cfg.Households[at]
	} else {
		at = slices.IndexFunc(cfg.Households, func(h site.Household) bool {
			return h.MeterNumber != "" && plainNumber(h.MeterNumber) == plainNumber(name)
		})
	}
	switch {
	case at >= 0:
		found = homeOf(cfg, cfg.Households[at])
		return found, named, found.check()
	case name != GridName:
		return nil, nil, notAMeter(cfg, name)
	case cfg.Individual != nil:
		return nil, nil, fmt.Errorf("%q: households with suppliers of their own have no common grid meter", name)
	}
	return nil, nil, nil
}

func (h home) check() error {
	for i := 1; i < len(h); i++ {
		if h[i-1].Stay.Overlaps(h[i].Stay) {
			return fmt.Errorf("%q and %q have the same meter_number, and live at the site at the same time", h[i-1].ID, h[i].ID)
		}
	}
	return nil
}

// notAMeter says why a name stands for no meter that can be trued up.
func notAMeter(cfg *site.Config, name string) error {
	leaveOut := fmt.Sprintf("leave it out with --skip %q", name)
	switch {
	case slices.ContainsFunc(cfg.Solar, func(a site.Array) bool { return a.ID == name }):
		return fmt.Errorf("%q is a shared array, of which the ledger keeps the households' shares and not the meter; %s", name, leaveOut)
	case slices.ContainsFunc(cfg.Batteries, func(b site.Battery) bool { return b.ID == name }):
		return fmt.Errorf("%q is a battery, whose energy the ledger keeps together with its losses and not by meter; %s", name, leaveOut)
	}
	const named = 10
	ids := cfg.HouseholdIDs()
	return fmt.Errorf("no meter is called %q: that is no household's id or meter_number, and not %q; "+
		"say whose it is with --meter %q, or %s. The households include %q",
		name, GridName, name+"=ID", leaveOut, ids[:min(len(ids), named)])
}
