package config

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

// soundWith is the sound site with more lines after its household a.
func soundWith(t *testing.T, lines string) *site.Config {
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
		if diff := cmp.Diff(want, soundWith(t, lines).SharingTerms.At(time.Time{})); diff != "" {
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
