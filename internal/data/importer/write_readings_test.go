package importer

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

var kindCell = regexp.MustCompile(`(?m),(reading_kind|meter|load)$`)

// splitKinds takes the last column off readings that have one for their kinds. It gives that column's
// cells, with each run of equal ones once.
func splitKinds(written string) (energies, kinds string) {
	var cells []string
	for _, match := range kindCell.FindAllStringSubmatch(written, -1) {
		cells = append(cells, match[1])
	}
	return kindCell.ReplaceAllString(written, ""), strings.Join(slices.Compact(cells), " ")
}

func TestRowsSayWhetherTheyAreAMetersOrLoadAndGeneration(t *testing.T) {
	const ofMeter, unmarked = "reading_kind meter", ""
	for name, c := range map[string]struct{ text, want string }{
		"import and export":      {on20May("time,Import kWh,Export kWh", "12:00,1,2", "12:15,2,1"), ofMeter},
		"with generation too":    {on20May("time,Import kWh,Export kWh,Generation kWh", "12:00,1,2,3", "12:15,2,1,4"), ofMeter},
		"one signed column":      {on20May("time,Net kWh", "12:00,1", "12:15,-2"), ofMeter},
		"load and generation":    {on20May("time,Consumption kWh,Generation kWh", "12:00,1,2", "12:15,2,1"), unmarked},
		"essd's own, unmarked":   {on20May("time,household,load_kwh,pv_kwh", "12:00,a,1,2", "12:15,a,2,1"), unmarked},
		"essd's own, of a meter": {on20May("time,household,load_kwh,pv_kwh,reading_kind", "12:00,a,1,2,meter", "12:15,a,2,1,meter"), ofMeter},
		"essd's own, of both kinds": {
			on20May("time,household,load_kwh,pv_kwh,reading_kind", "12:00,a,1,2,meter", "12:15,a,2,1,meter", "12:00,b,1,2,load", "12:15,b,2,1,load"),
			"reading_kind meter load",
		},
	} {
		got := inVienna(t, Readings, Options{}, c.text)
		testbed.Must(t, got.err)
		testbed.WantEqual(t, name, got.kinds, c.want)
	}
}

func TestASignedColumnKeepsBothDirectionsWhereItsRowsAreMerged(t *testing.T) {
	text := on20May("from,to,Net kWh", "12:00,2024-05-20 12:30,1", "12:30,2024-05-20 13:00,1",
		"13:00,2024-05-20 13:15,3", "13:15,2024-05-20 13:30,-2")
	got := inVienna(t, Readings, Options{}, text)
	testbed.WantEqual(t, "rows", got.brief(t), "12:00 1/0, 12:30 1/0, 13:00 3/2")
}
