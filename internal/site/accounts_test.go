package site_test

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/ledger"
)

var noon = time.Date(2025, 6, 2, 12, 0, 0, 0, time.UTC)

func TestAccountsHoldTheirSharesOfTheBatteryAndOfItsCost(t *testing.T) {
	for lines, want := range map[string][]ledger.Meter{
		"  - {id: b, share: 3}":       {{Household: "a", Share: 1}, {Household: "b", Share: 3}},
		"owners: [{id: o}]":           {{Household: "a", Share: 1}, {Household: "o", Owner: true}},
		"owners: [{id: o, share: 2}]": {{Household: "a"}, {Household: "o", Owner: true, Share: 2, FixedCostShare: 2}},
		"    share: 1\nowners: [{id: o, share: 2}]\nbilling: {fixed_cost_shares: {o: 5}}": {
			{Household: "a", Share: 1}, {Household: "o", Owner: true, Share: 2, FixedCostShare: 5},
		},
	} {
		if diff := cmp.Diff(want, soundWith(t, lines).Accounts(noon, noon.Add(time.Hour))); diff != "" {
			t.Errorf("%q (-want +got):\n%s", lines, diff)
		}
	}
}

func TestAnOwnersPartOfTheBatteryIsSlicedEqually(t *testing.T) {
	for lines, want := range map[string][]float64{
		"  - {id: b, share: 3}":                              {0.25, 0.75},
		"  - {id: b, share: 0}":                              {1, 0},
		"  - {id: b}\nowners: [{id: o, share: 1}]":           {0.5, 0.5},
		"  - {id: b, share: 1}\nowners: [{id: o, share: 1}]": {0.25, 0.75},
	} {
		if diff := cmp.Diff(want, soundWith(t, lines).SliceFractions()); diff != "" {
			t.Errorf("%q (-want +got):\n%s", lines, diff)
		}
	}
}
