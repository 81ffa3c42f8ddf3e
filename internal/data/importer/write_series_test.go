package importer

import (
	"fmt"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

func metersIn(t *testing.T, text string) ([]Meter, error) {
	t.Helper()
	return Meters(t.Context(), []string{testbed.File(t, "a.csv", text)}, Options{Zone: zone(t, "Europe/Vienna"), Notify: func(string) {}})
}

// describeIntervals gives each interval's hours and kWh.
func describeIntervals(intervals []Interval) string {
	var parts []string
	for _, i := range intervals {
		parts = append(parts, fmt.Sprintf("%gh %.4g", i.Until.Sub(i.From).Hours(), i.KWh))
	}
	return strings.Join(parts, ", ")
}

func TestAMetersEnergyIsGivenAsItsFileHasIt(t *testing.T) {
	for name, c := range map[string]struct{ text, imports, exports string }{
		"both directions at once": {"time,Import kWh,Export kWh\n2024-05-20 10:00,1,2\n2024-05-20 11:00,3,1\n", "1h 1, 1h 3", "1h 2, 1h 1"},
		"no export":               {"time,Import kWh\n2024-05-20 10:00,1\n2024-05-20 11:00,\n", "1h 1, 1h NaN", ""},
		"essd's own, no export":   {"time,household,load_kwh,pv_kwh\n2024-05-20T10:00:00Z,a,1,0\n2024-05-20T11:00:00Z,a,2,0\n", "1h 1, 1h 2", ""},
		"signed":                  {"time,Net kWh\n2024-05-20 10:00,1\n2024-05-20 11:00,-2\n", "1h 1, 1h 0", "1h 0, 1h 2"},
		"the meter before the house": {
			"time,Consumption kWh,Generation kWh,Import kWh,Export kWh\n2024-05-20 10:00,5,6,1,2\n2024-05-20 11:00,7,5,3,1\n", "1h 1, 1h 3", "1h 2, 1h 1",
		},
		"generation is no export": {"time,Import kWh,Generation kWh\n2024-05-20 10:00,1,6\n2024-05-20 11:00,3,5\n", "1h 1, 1h 3", ""},
		"months":                  {"date,Import kWh\n2024-01-01,300\n2024-02-01,200\n2024-03-01,250\n", "744h 300, 696h 200, 743h 250", ""},
		"a counter with a gap": {
			"time,Import meter reading kWh\n2024-05-20 10:00,7000\n2024-05-20 11:00,7001\n2024-05-20 15:00,7009\n", "1h 1, 4h 8", "",
		},
		"two registers": {"time,Import T1 kWh,Import T2 kWh\n2024-05-20 10:00,1,2\n2024-05-20 11:00,3,\n2024-05-20 12:00,1,1\n", "1h 3, 1h NaN, 1h 2", ""},
	} {
		meters, err := metersIn(t, c.text)
		testbed.Must(t, err)
		testbed.WantEqual(t, name+": the import", describeIntervals(meters[0].Import), c.imports)
		testbed.WantEqual(t, name+": the export", describeIntervals(meters[0].Export), c.exports)
	}
}

func FuzzAMetersIntervalsAreInOrder(f *testing.F) {
	for _, seed := range fuzzSeeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		meters, _ := metersIn(t, text) // a refusal is as good
		for _, m := range meters {
			for _, intervals := range [][]Interval{m.Import, m.Export} {
				for i := 1; i < len(intervals); i++ {
					if intervals[i].From.Before(intervals[i-1].From) {
						t.Fatalf("%q: got %v after %v", text, intervals[i], intervals[i-1])
					}
				}
			}
		}
	})
}
