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

const withLandlord = "owners: [{id: landlord}]\n"

func TestAMistakeInCommonUseOrVacancyNamesItsCause(t *testing.T) {
	for lines, want := range map[string]string{
		"billing: {common: equal}":                                           "billing.common: this must be a set of keys",
		"billing: {common: {}}":                                              "billing.common: this does not say who bears",
		"billing: {common: {divide: area}}":                                  `billing.common.divide: "area" is not known; choose one of equal, use, weights`,
		"billing: {common: {account: club}}":                                 "billing.common.account: no household has this id, and no owner",
		"billing: {common: {account: common}}":                               "billing.common.account: no household has this id",
		"billing: {common: {account: a, divide: use}}":                       "billing.common.account: divide is set too",
		"billing: {common: {divide: use, weights: {a: 1}}}":                  "billing.common.weights: these count only with `divide: weights`",
		"billing: {common: {divide: weights}}":                               "billing.common.weights: this key is missing",
		"billing: {common: {divide: weights, weights: {a: 0}}}":              "billing.common.weights: no weight is above 0",
		"billing: {common: {divide: weights, weights: {a: -1}}}":             `billing.common.weights.a: "-1" will not do`,
		"billing: {common: {divide: weights, weights: {a: 1e300}}}":          `billing.common.weights.a: "1e300" will not do`,
		"billing: {common: {divide: weights, weights: {a: 1, z: 1}}}":        "billing.common.weights.z: no household has this id",
		"billing: {common: {divide: weights, weights: {a: 1, landlord: 1}}}": "billing.common.weights.landlord: an owner has no home",
		"billing: {vacancy: landlord}":                                       "billing.vacancy: this must be a set of keys",
		"billing: {vacancy: {}}":                                             "billing.vacancy.account: this key is missing",
		"billing: {vacancy: {account: club}}":                                "billing.vacancy.account: no household has this id, and no owner",

		"  - id: b\nbilling: {common: {divide: weights, weights: {a: 1}}}":                            `billing.common.weights: "b" has no weight`,
		"  - {id: b, home: top, moves_out: 2025-03-31}\n  - {id: c, home: top, moves_in: 2025-03-31}": `households[2].home: "b" lives in this home at the same time`,
	} {
		_, err := Parse("f", []byte(sound+lines+"\n"+withLandlord), ForRun)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", lines, err, want)
		}
	}
}

func TestTheKeyOfTheCommonAccountIsRead(t *testing.T) {
	for lines, want := range map[string]ledger.CommonKey{
		"":                                       {},
		"billing: {common: {divide: equal}}":     {Divide: ledger.Equally},
		"billing: {common: {divide: use}}":       {Divide: ledger.ByUse},
		"billing: {common: {account: landlord}}": {Divide: ledger.ToAccount, Account: "landlord"},
		"billing: {common: {divide: weights, weights: {a: 71.5}}}": {Divide: ledger.ByWeights, Weights: map[string]float64{"a": 71.5}},
	} {
		if diff := cmp.Diff(want, soundWith(t, withLandlord+lines).Billing.Common); diff != "" {
			t.Errorf("%q (-want +got):\n%s", lines, diff)
		}
	}
}

func TestASimulationNamesABearerOrAWeightThatItsHouseholdsLack(t *testing.T) {
	for lines, want := range map[string]string{
		"billing: {common: {account: club}}":                                "billing.common.account: \"club\" is no household",
		"billing: {vacancy: {account: club}}":                               "billing.vacancy.account: \"club\" is no household",
		"billing: {common: {divide: weights, weights: {a: 1}}}":             `"b" has no weight`,
		"billing: {common: {divide: weights, weights: {a: 1, b: 1, z: 1}}}": `"z" is no household`,
	} {
		c, err := Parse("f", []byte(sound+lines), ForSimulation)
		testbed.Must(t, err)
		err = CheckAccounts(c, []string{"a", "b"}, site.Stay{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", lines, err, want)
		}
	}
}

func TestCheckPointsOutWhatNobodyWouldPay(t *testing.T) {
	const (
		gridMeter = "grid: {meter: {lag: 0s}}\n"
		leaver    = "  - {id: b, moves_out: 2025-03-31}\n"
		newcomer  = "  - {id: c, moves_in: 2025-05-01}\n"
		handOver  = "  - {id: b, home: top, moves_out: 2025-03-31}\n  - {id: c, home: top, moves_in: 2025-04-01}\n"
		vacancy   = "billing: {vacancy: {account: a}}\n"
		divided   = "billing: {common: {divide: use}}\n"
	)
	for lines, want := range map[string]string{
		"":                          "",
		gridMeter:                   "billing.common is unset",
		gridMeter + vacancy:         "billing.common is unset",
		gridMeter + divided:         "",
		leaver:                      `while the home of "b" is empty`,
		leaver + vacancy:            "",
		leaver + divided:            "",
		handOver:                    "",
		handOver + vacancy:          "",
		leaver + newcomer + vacancy: `"b" moves out and "c" moves in`,
	} {
		got := strings.Join(soundWith(t, lines+"sharing: {settlement: at-use}").Recommendations, "\n")
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q gives %q, want %q", lines, got, want)
		}
	}
}

func TestAHomeIsEmptyOnceBeforeBetweenAndAfterItsHouseholds(t *testing.T) {
	for name, sameHome := range map[string]string{"by its meter": "meter: {preset: tasmota, device: flat}", "by its name": "home: top"} {
		c := soundWith(t, "  - {id: second, moves_in: 2025-06-01, moves_out: 2025-07-31, "+sameHome+"}\n"+
			"  - {id: first, moves_in: 2025-02-01, moves_out: 2025-03-31, "+sameHome+"}\n"+
			withLandlord+"billing: {vacancy: {account: landlord}}")
		for month, want := range map[time.Month]string{1: "first", 2: "", 4: "first", 6: "", 8: "second"} {
			start := time.Date(2025, month, 1, 0, 0, 0, 0, c.Zone)
			var got, sameAs string
			for _, m := range c.Accounts(start, start.Add(c.Slot)) {
				sameAs += m.SameHomeAs
				if m.VacancyOwner == "landlord" {
					got += m.Household
				}
			}
			testbed.WantEqual(t, name+", the empty home in "+month.String(), got, want)
			if name == "by its name" {
				testbed.WantEqual(t, "where the other meter counts in "+month.String(), sameAs, want)
			}
		}
	}
}
