package config

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
	"essd/internal/site"
)

// berlinWith parses a file with no more than a zone on line 1, and some lines after it.
func berlinWith(lines string, use Use) (*site.Config, error) {
	return Parse("f", []byte("site: {timezone: Europe/Berlin}\n"+lines), use)
}

// datedImport gives a tariff whose import price has the items, one a line from line 5 of [berlinWith].
func datedImport(items ...string) string {
	return "tariff:\n  export_price: 0\n  import_price:\n    - {" + strings.Join(items, "}\n    - {") + "}\n"
}

// withPeriods gives a tariff with the periods, one a line from line 6 of [berlinWith].
func withPeriods(periods ...string) string {
	return "tariff:\n  import_price: 0.3\n  export_price: 0\n  periods:\n    - {import_price: 1, " +
		strings.Join(periods, "}\n    - {import_price: 1, ") + "}\n"
}

func TestADatedValueHoldsFromItsLocalMidnightInWhateverOrderItIsWritten(t *testing.T) {
	c, err := berlinWith(datedImport("from: 2026-01-01, value: 3", "value: 1", "from: 2025-07-01, until: 2025-12-31, value: 2"), ForBilling)
	testbed.Must(t, err)
	for text, want := range map[string]float64{
		"1999-01-01T00:00:00Z": 1, "2025-06-30T21:59:59Z": 1, "2025-06-30T22:00:00Z": 2, "2025-12-31T22:59:59Z": 2, "2025-12-31T23:00:00Z": 3,
	} {
		at, err := time.Parse(time.RFC3339, text)
		testbed.Must(t, err)
		testbed.WantEqual(t, "the price at "+text, c.Tariff.ImportPrice.At(at), want)
	}
}

func TestADayWhoseMidnightTheClocksSkipBeginsWhenTheyChange(t *testing.T) {
	for name, want := range map[string]string{"America/Santiago": "2025-09-07 01:00", "Asia/Beirut": "2025-03-30 01:00"} {
		zone, err := time.LoadLocation(name)
		testbed.Must(t, err)
		start, err := parseMidnight(want[:len(time.DateOnly)], 0, zone)
		testbed.Must(t, err)
		testbed.WantEqual(t, "the start in "+name, start.In(zone).Format("2006-01-02 15:04"), want)
	}
}

func TestAMistakeInDatesIsNamedWithItsLinesByWhateverBills(t *testing.T) {
	const night = `from: "22:00", until: "06:00"`
	const gap = "[{value: 1, until: 2025-06-30}, {from: 2025-08-01, value: 2}]"
	for lines, want := range map[string]string{
		datedImport("value: 1, until: 2025-07-01", "from: 2025-07-01, value: 2"):            "f:6: tariff.import_price[1].from: 2025-07-01 overlaps the value on line 5, which holds until 2025-07-01",
		datedImport("value: 1, until: 2025-06-29", "from: 2025-07-01, value: 2"):            "f:6: tariff.import_price[1].from: there is no value from 2025-06-30 to 2025-06-30, after the one on line 5",
		datedImport("value: 1", "from: 2025-07-01, value: 2", "from: 2025-07-01, value: 3"): "f:7: tariff.import_price[2].from: the value on line 6 holds from 2025-07-01 too",
		datedImport("value: 1", "from: 2025-07-01, until: 2025-06-30, value: 2"):            "f:6: tariff.import_price[1].until: this is before `from`",
		datedImport("value: 1", "from: 2025-07-01, until: 2025-12-31, value: 2"):            "f:6: tariff.import_price[1].until: there is no value after 2025-12-31; add the next as `- {from: 2026-01-01",

		datedImport("from: 2025-07-01, value: 2"):                                              "f:5: tariff.import_price.from: there is no value before 2025-07-01",
		datedImport("value: 1", "value: 2"):                                                    "f:6: tariff.import_price[1]: neither this value nor that on line 5 has a first day",
		datedImport("value: 1", "from: 1.7.2025, value: 2"):                                    `f:6: tariff.import_price[1].from: "1.7.2025" is no date`,
		datedImport("value: 1", "from: 0205-07-01, value: 2"):                                  `"0205-07-01" is no date`,
		datedImport("value: 1", "from: 2025-07-01, price: 2"):                                  "f:6: tariff.import_price[1].value: this key is missing",
		datedImport(slices.Repeat([]string{"value: 1"}, 1001)...):                              "there are more than 1000 values",
		"tariff: {import_price: {from: 2025-07-01, value: 2}}":                                 "there is no value before 2025-07-01",
		"tariff: {import_price: 1, from: 2025-07-01}":                                          "f:2: tariff.from: dates go with each price; write `import_price: [",
		"tariff: {import: {vat: " + gap + "}}":                                                 "tariff.import.vat[1].from: there is no value",
		"metering: individual\ntariffs: [{id: t, export_price: 0, import_price: " + gap + "}]": "tariffs[0].import_price[1].from: there is no value",
		"sharing: {local_price: " + gap + "}":                                                  "sharing.local_price[1].from: there is no value",
		"sharing: {fee: {account: a, per_kwh: " + gap + "}}":                                   "sharing.fee.per_kwh[1].from: there is no value",
		"billing: {standing_charge_per_day: " + gap + "}":                                      "billing.standing_charge_per_day[1].from: there is no value",
		"billing: {fixed_cost_per_year: " + gap + "}":                                          "billing.fixed_cost_per_year[1].from: there is no value",
		"households: [{id: a}]\nsharing: {fee: {account: b, per_kwh: 1}}":                      "f:3: sharing.fee.account: ",
		"tariff: {demand_charge_per_kw: [{value: 1}, {from: 2025-07-15, value: 2}]}":           "this changes on 2025-07-15, but a month's peak has one price",

		withPeriods("dates: 2025-06-15 to 2025-06-14"):                           `f:6: tariff.periods.dates: "2025-06-15 to 2025-06-14" ends before it starts`,
		withPeriods("dates: 2025-06-15 - 2025-07-14"):                            "is no span of days; write it like 2025-06-15 to 2026-12-31",
		withPeriods("dates: 2025-06-15 to 12-31"):                                `"12-31" is no date`,
		withPeriods("dates: [from 2025-06-15, 2025-07-01]"):                      "2025-07-01 to 2025-07-01 overlaps other dates of this period",
		withPeriods("dates: from 2025-06-15, months: nov-feb"):                   "dates with a year do not go with months or seasons",
		withPeriods("from: 2025-06-15, until: 2025-12-31"):                       "for a period's days write `dates: from 2025-07-01`",
		withPeriods("dates: until 2025-06-15", "dates: from 2025-06-15, "+night): "f:7: tariff.periods[1].dates: these overlap those of the period on line 6, until 2025-06-15",
		withPeriods(night, "dates: from 2025-06-15, "+night):                     "f:7: tariff.periods[1].dates: the period on line 6 comes first",
	} {
		for _, use := range []Use{ForRun, ForBilling} {
			_, err := berlinWith(lines, use)
			wantMistake(t, lines, err, want)
		}
	}
}

func TestOnlyWhatBillsIsHeldUpByAMistakeInPrices(t *testing.T) {
	_, err := berlinWith(datedImport("value: 1", "value: 2"), ForLedger)
	testbed.Must(t, err)
	_, err = berlinWith("mqtt: {listen: nowhere}\nbatteries: [{id: b}]\nhttp: {listn: off}", ForBilling)
	testbed.Must(t, err)
}

func TestAnAgreedPriceIsComparedWithTheTariffOfItsOwnDates(t *testing.T) {
	const tariff = "tariff: {import_price: [{value: 0.3}, {from: 2025-07-01, value: 0.4}]}\n"
	for from, want := range map[string]int{"2025-07-01": 0, "2025-06-01": 1} {
		c, err := berlinWith(tariff+"sharing: {local_price: [{value: 0.25}, {value: 0.35, from: "+from+"}]}", ForBilling)
		testbed.Must(t, err)
		got := strings.Count(fmt.Sprint(c.Warnings), "from "+from+", with any fee, a kWh from a neighbour comes to 0.35 where the tariff asks 0.3;")
		testbed.WantEqual(t, "warnings for a rise on "+from, got, want)
	}
}

func TestAReloadTakesANewRateOfTheDemandChargeButNotItsIntroduction(t *testing.T) {
	charging := func(charge string) *site.Config {
		c, err := berlinWith("tariff: {demand_charge_per_kw: "+charge+"}", ForBilling)
		testbed.Must(t, err)
		return c
	}
	for before, want := range map[string]float64{"10": 12, "0": 0} {
		merged, needsRestart, err := charging(before).Reloaded(charging("[{value: 10}, {from: 2025-07-01, value: 12}]"))
		testbed.Must(t, err)
		testbed.WantEqual(t, "the highest charge after "+before, merged.HighestDemandChargePerKW(), want)
		testbed.WantEqual(t, "whether a restart is needed after "+before, needsRestart, want == 0)
	}
}

func FuzzDatedValuesAreRefusedOrGiveEachDayOne(f *testing.F) {
	f.Add("[{value: 1}, {from: 2025-07-01, until: 2025-12-31, value: 2}, {from: 2026-01-01, value: 3}]")
	f.Add("[{value: 1, until: 2025-03-30}, &a {from: 2025-03-31, value: 2}, {<<: *a, from: 2200-12-31}]")
	f.Add("[{from: }, 3, [], {until: 0001-01-01}]")
	f.Add("{value: 1}")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := berlinWith("tariff:\n  import_price: "+text, ForBilling)
		if err != nil || c.Tariff.ImportPrice == nil {
			return
		}
		steps := c.Tariff.ImportPrice
		testbed.WantEqual(t, "the start of the first value", steps[0].From, time.Time{})
		for i, step := range steps[1:] {
			testbed.WantEqual(t, "the value at a start", steps.At(step.From), step.Value)
			testbed.WantEqual(t, "the value just before it", steps.At(step.From.Add(-1)), steps[i].Value)
		}
	})
}

func FuzzASpanIsRefusedOrReadsBackTheSame(f *testing.F) {
	for _, text := range []string{"2025-06-15 to 2026-12-31", "from 2025-09-07", "until 2025-09-06", "2024-02-29", "to to to", ""} {
		f.Add(text)
	}
	zone, err := time.LoadLocation("America/Santiago") // which changes its clocks at midnight
	testbed.Must(f, err)
	f.Fuzz(func(t *testing.T, text string) {
		span, err := parseSpan(text, zone)
		if err != nil {
			return
		}
		again, err := parseSpan(describeSpan(span, zone), zone)
		testbed.Must(t, err)
		testbed.WantEqual(t, "the span read again", again, span)
	})
}
