package config

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"essd/internal/testbed"
	"essd/ledger"
)

var noon = time.Date(2025, 6, 2, 12, 0, 0, 0, time.UTC)

// soundWith is the sound site with more lines after its household a.
func soundWith(t *testing.T, lines string) *Config {
	t.Helper()
	c, err := Parse("f", []byte(sound+lines), ForRun)
	testbed.Must(t, err)
	return c
}

func TestAMistakeInSharingOrOwnersNamesItsRemedy(t *testing.T) {
	for lines, want := range map[string]string{
		"sharing: {settlement: at_use}":                        `sharing.settlement: "at_use" is not known; choose one of at-use, at-close`,
		"sharing: {local_price: 80%}":                          "sharing.local_price: \"80%\" will not do; write a price per kWh, such as 0.2, or `{fraction_of_import: 0.8}`",
		"sharing: {local_price: [0.2]}":                        "sharing.local_price: this needs one plain value",
		"sharing: {local_price: {}}":                           "sharing.local_price.fraction_of_import: this key is missing",
		"sharing: {local_price: {fraction_of_import: 80}}":     "such as 0.8 for 80%",
		"sharing: {fee: 0.02}":                                 "sharing.fee: this must be a set of keys",
		"sharing: {fee: {per_kwh: 0.02}}":                      "sharing.fee.account: this key is missing",
		"sharing: {fee: {per_kwh: -1, account: a}}":            `sharing.fee.per_kwh: "-1" will not do`,
		"sharing: {fee: {per_kwh: 0.02, account: club}}":       "sharing.fee.account: no household has this id, and no owner; correct it, or add it",
		"sharing: {fee: {per_kwh: 0.02, account: common}}":     "sharing.fee.account: no household has this id",
		"owners: [{id: a}]":                                    "households[0].id: an owner has this id",
		"owners: [{id: x}, {id: x}]":                           `owners[1].id: "x" is used twice`,
		"owners: [{id: operator}]":                             "owners[0].id: the ledger has an account of its own",
		"owners: [{id: x, share: -1}]":                         `owners[0].share: "-1" will not do`,
		"owners: [{id: x}]\nsolar: [{id: x}]":                  "solar[0].id: an owner has this id",
		"owners: [{id: x}]\nbilling: {fixed_cost_shares: {}} ": `"a" has no share`,
		"    share: 0":                                         "households[0].share: every share is 0",
	} {
		_, err := Parse("f", []byte(sound+lines), ForRun)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", lines, err, want)
		}
	}
}

func TestTheTermsOfSharingAreRead(t *testing.T) {
	for lines, want := range map[string]ledger.Terms{
		"":                            {},
		"sharing: {local_price: 0}":   {LocalPrice: &ledger.LocalPrice{}},
		"sharing: {local_price: 0.2}": {LocalPrice: &ledger.LocalPrice{PerKWh: 0.2}},
		"sharing:\n  local_price:\n    fraction_of_import: 0.8": {LocalPrice: &ledger.LocalPrice{FractionOfImport: 0.8}},
		"sharing: {fee: {per_kwh: 0.02, account: a}}":           {FeePerKWh: 0.02, FeeAccount: "a"},
	} {
		if diff := cmp.Diff(want, soundWith(t, lines).SharingTerms); diff != "" {
			t.Errorf("%q (-want +got):\n%s", lines, diff)
		}
	}
}

func TestAtUseIsRecommendedOnlyWhereNoRuleIsChosenAndCreditsMove(t *testing.T) {
	hosted := strings.Replace(sound, "id: main", "id: main\n    household: a", 1)
	for text, want := range map[string]int{
		sound: 1,
		sound + "sharing: {settlement: at-close}":            0,
		sound + "sharing: {mode: rent, rent_per_kwh_day: 1}": 0,
		hosted: 0,
	} {
		c, err := Parse("f", []byte(text), ForRun)
		testbed.Must(t, err)
		if got := len(c.Recommendations); got != want {
			t.Errorf("%q has %d recommendations, want %d", text, got, want)
		}
		if c.Settlement != ledger.AtClose {
			t.Errorf("%q settles %s, want at-close", text, c.Settlement)
		}
	}
}

func TestTermsThatMayNotBeMeantGiveAWarning(t *testing.T) {
	const night = "tariff: {import_price: 0.3, export_price: 0, periods: [{from: '00:00', until: '06:00', import_price: 0.1}]}"
	const flat, spot = "tariff: {import_price: 0.3, export_price: 0}", "tariff: {topic: prices}"
	for _, c := range []struct{ tariff, sharing, want string }{
		{flat, "local_price: 0.2", "only the energy that goes straight to a neighbour"},
		{flat, "settlement: at-use, local_price: 0.28, fee: {per_kwh: 0.02, account: a}", ""},
		{flat, "settlement: at-use, local_price: 0.29, fee: {per_kwh: 0.02, account: a}", "comes to 0.31 where the tariff asks 0.3"},
		{flat, "settlement: at-use, fee: {per_kwh: 2, account: a}", "comes to 2 where the tariff asks 0.3"},
		{night, "settlement: at-use, local_price: 0.2", "comes to 0.2 where the tariff asks 0.1"},
		{night, "settlement: at-use, local_price: {fraction_of_import: 0.8}", ""},
		{spot, "settlement: at-use, local_price: {fraction_of_import: 1.1}", "more than the import price"},
		{spot, "settlement: at-use, local_price: {fraction_of_import: 1}", ""},
	} {
		text := strings.Replace(sound, "tariff: {import_price: 0.3, export_price: -0.01}", c.tariff, 1) + "sharing: {" + c.sharing + "}"
		cfg, err := Parse("f", []byte(text), ForRun)
		testbed.Must(t, err)
		var got string
		for _, warning := range cfg.Warnings {
			if strings.Contains(warning, "sharing.") {
				got += warning
			}
		}
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%q under %q warns %q, want %q", c.sharing, c.tariff, got, c.want)
		}
	}
}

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

func TestTheControllerSeesAllOfAnArrayWhoeverOwnsIt(t *testing.T) {
	const site = "  - {id: b}\n  - {id: gone, moves_out: 2025-05-31}\nowners: [{id: o}]\n"
	for owners, want := range map[string][]float64{
		"{}":              {0.5, 0.5, 0},
		"{a: 1, gone: 1}": {1, 0, 0},
		"{gone: 1}":       {0.5, 0.5, 0},
		"{o: 1}":          {0.5, 0.5, 0},
		"{a: 1, o: 1}":    {0.75, 0.25, 0},
	} {
		got := soundWith(t, site+"solar: [{id: roof, owners: "+owners+"}]").ArrayFractions(noon)[0]
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-8)); diff != "" {
			t.Errorf("owners %s (-want +got):\n%s", owners, diff)
		}
	}
}

func TestOwnersAndTheTermsOfSharingReload(t *testing.T) {
	next := soundWith(t, "owners: [{id: o, share: 1}]\nsharing: {settlement: at-use, local_price: 0.2, fee: {per_kwh: 0.01, account: o}}")
	_, needsRestart, err := soundWith(t, "").Reloaded(next)
	testbed.Must(t, err)
	if needsRestart {
		t.Error("the reload leaves some of the new keys for the next start, want none")
	}
}
