package importer

import (
	"fmt"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

// withTimes writes times on 20 May in Vienna for @12, @13 and @14.
var withTimes = strings.NewReplacer("@12", `"2024-05-20T10:00Z"`, "@13", `"2024-05-20T11:00Z"`, "@14", `"2024-05-20T12:00Z"`).Replace

// twoHours is a list of two rows with one value.
func twoHours(value string) string {
	return fmt.Sprintf(`[{"time": @12, "value": %[1]s}, {"time": @13, "value": %[1]s}]`, value)
}

func TestReadingsAreFoundWhereverJSONHasThem(t *testing.T) {
	const both = "12:00 0.5/0.25, 13:00 0.5/0.25"
	const importOnly = "12:00 0.5/0, 13:00 0.5/0"
	for name, c := range map[string]struct{ text, want string }{
		"after another list":    {`{"tags": [{"id": 1, "size": 2}], "rows": ` + twoHours("0.5") + `}`, importOnly},
		"a unit after the list": {`{"rows": ` + twoHours("500") + `, "timeUnit": "HOUR", "unit": "Wh"}`, importOnly},
		"the nearest unit":      {`{"peak": {"unit": "kW"}, "unit": "MWh", "a": {"unit": "Wh", "rows": ` + twoHours("500") + `}}`, importOnly},
		"a key for a direction": {`{"import": ` + twoHours("0.5") + `, "export": ` + twoHours("0.25") + `}`, both},
		"a direction beside":    {`{"type": "Production", "rows": ` + twoHours("0.5") + `}`, "12:00 0/0.5, 13:00 0/0.5"},
		"a sentence beside":     {`{"title": "Your export of 20 May", "rows": ` + twoHours("0.5") + `}`, importOnly},
		"a list for each label": {`[{"rows": ` + twoHours("0.5") + `, "type": "Purchased"}, {"rows": ` + twoHours("0.25") + `, "type": "FeedIn"}]`, both},
		"a list for each meter": {
			`[{"meter_id": 7, "rows": ` + twoHours("0.5") + `}, {"meter_id": 8, "rows": ` + twoHours("1") + `}]`,
			"12:00 7/0.5/0, 13:00 7/0.5/0, 12:00 8/1/0, 13:00 8/1/0",
		},
		"objects in a row": {`[{"time": @12, "grid": {"import": 0.5, "export": 0.25}}, {"time": @13, "grid": {"import": 0.5, "export": 0.25}}]`, both},
		"pairs":            {`{"units": "kWh", "data": [[1716199200, 0.5], [1716202800, 0.5]]}`, importOnly},
		"times as keys":    {`{"kwh": {@12: 0.5, @13: 0.5}}`, importOnly},
		"a row on a line":  {`{"time": @12, "kwh": 0.5}` + "\n" + `{"time": @13, "kwh": 0.5}`, importOnly},
		"hours of a day":   {`[{"date": "2024-05-20", "kwh": 1, "parts": [{"time": "12:00", "kwh": 0.5}, {"time": "13:00", "kwh": 0.5}]}]`, importOnly},
	} {
		t.Run(name, func(t *testing.T) {
			testbed.WantEqual(t, "rows", inVienna(t, Readings, Options{}, withTimes(c.text)).brief(t), c.want)
		})
	}
}

func TestAPriceInJSONIsTheFirstAndNotAnAverage(t *testing.T) {
	for _, text := range []string{
		`[{"day": "2024-05-20", "averagePrice": 90, "unit": "EUR/MWh", "prices": ` + twoHours("250") + `}]`,
		`[{"time": @12, "z_price": 0.25, "a_price": 0.01}, {"time": @13, "z_price": 0.25, "a_price": 0.01}]`,
	} {
		wantAll(t, inVienna(t, Prices, Options{}, withTimes(text)).text, "T12:00:00+02:00,0.25,\n", "T13:00:00+02:00,0.25,\n")
	}
}

func TestADoubtfulListIsAskedForAndTheAdviceWorks(t *testing.T) {
	for _, c := range []struct{ text, question, sheet, want string }{
		{`{"data": {"ee": ` + twoHours("0.1") + `, "fi": ` + twoHours("0.2") + `}}`, `"data.ee" (2 rows), "data.fi" (2 rows); pass --sheet`, "fi", "T12:00:00+02:00,0.2,"},
		{
			`{"early": ` + twoHours("0.1") + `, "late": [{"time": @14, "value": 0.3}, {"time": "2024-05-20T13:00Z", "value": 0.3}]}`,
			"--sheet A,B", "early,late", "T13:00:00+02:00,0.1,\n2024-05-20T14:00:00+02:00,0.3,",
		},
		{`[{"time": @12, "price": 0.2, "parts": [1, 2, 2, 3]}, {"time": @13, "price": 0.2, "parts": [1, 2, 2, 3]}]`, "pass --sheet top", "top", "T12:00:00+02:00,0.2,"},
	} {
		text := withTimes(c.text)
		wantAll(t, fmt.Sprint(inVienna(t, Prices, Options{}, text).err), c.question)
		wantAll(t, inVienna(t, Prices, Options{Sheet: c.sheet}, text).text, c.want)
	}
}

func TestJSONThatHoldsNoReadingsIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		`{"time": [@12, @13], "kwh": [1, 2]}`:                             `the times are in a list of their own, "time"`,
		`{"fuel": "gas", "unit": "kWh", "rows": ` + twoHours("0.5") + `}`: "found no column of energy",
	} {
		wantAll(t, fmt.Sprint(inVienna(t, Readings, Options{}, withTimes(text)).err), want)
	}
}

func TestAMissingOrDamagedFirstValueDoesNotHideAList(t *testing.T) {
	read := func(first string) string {
		imports := `[` + first + `, {"time": @13, "value": 0.5}, {"time": @14, "value": 0.5}]`
		got := inVienna(t, Readings, Options{}, withTimes(`{"import": `+imports+`, "export": `+twoHours("0.25")+`}`))
		return fmt.Sprint(got.text, got.err)
	}
	wantAll(t, read(`{"time": @12, "value": "n/a"}`), "T13:00:00+02:00,a,0.5,0.25")
	wantAll(t, read(`{"time": @12, "value": "0.x5"}`), `"0.x5" is not a number`)
}

func TestAColumnsNumberCountsTheKeysOfARowInAlphabeticalOrder(t *testing.T) {
	const row = `"z_kwh": 2, "about": {"by": "x", "for": "y"}, "flags": [1], "m_kwh": 1}`
	for _, text := range []string{`[{"time": @12, ` + row + `, {"time": @13, ` + row + `]`, `{"data": [{"time": @12, ` + row + `, {"time": @13, ` + row + `]}`} {
		options := withRoles(map[string]Role{"3": RoleImport, "5": RoleExport})
		testbed.WantEqual(t, "rows", inVienna(t, Readings, options, withTimes(text)).brief(t), "12:00 1/2, 13:00 1/2")
	}
}
