package series

import (
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/sim/testbed"
)

const (
	readings = `time,household,load_kwh,pv_kwh
2024-01-01T00:00:00Z,a,1.5,0
2024-01-01T00:30:00Z,a,2.5,1
2024-01-01T01:00:00Z,a,3,0
2024-01-01T01:30:00Z,a,1,2
`
	prices = "time,import_price,export_price\n2023-12-31T23:00:00Z,9,9\n2024-01-01T00:00:00Z,0.25,-0.5\n2024-01-01T01:00:00Z,0.5,0\n2024-01-01T01:30:00Z,1,0\n2024-01-01T02:00:00Z,1,0\n"
)

func load(t *testing.T, readings string, slot time.Duration) (*Table, error) {
	t.Helper()
	return Load(testbed.File(t, "r.csv", readings), testbed.File(t, "p.csv", prices), slot, time.UTC)
}

func TestIntervalsAreAlignedWithoutLosingEnergy(t *testing.T) {
	spreadsheet := "\uFEFFMy meter\r\n" + strings.NewReplacer(",", "; ", ".", ",", "\n", "\r\n\r\n", "T0", " 0", ":00Z", "", "load_kwh", "Load kWh").Replace(readings)
	for _, text := range []string{readings, spreadsheet} {
		table, err := load(t, text, time.Hour)
		testbed.Must(t, err)
		wantEqual(t, "hourly load", table.LoadKWh, [][]float64{{4}, {4}})
		wantEqual(t, "hourly prices", table.Prices[:table.Len()], []controller.Price{{Import: 0.25, Export: -0.5}, {Import: 0.75}})
	}
	table, err := load(t, readings, 15*time.Minute)
	testbed.Must(t, err)
	wantEqual(t, "quarter-hours", table.Len(), 8)
	wantEqual(t, "load at 00:45", table.LoadKWh[3][0], 1.25)
	wantEqual(t, "solar at 01:45", table.SolarKWh[7][0], 1)
}

func TestABadRowNamesItsLine(t *testing.T) {
	for _, c := range [][3]string{
		{"2.5", "NaN", `r.csv:3: load_kwh: "NaN" is not a number`},
		{"2.5", "", `r.csv:3: household "a" has a gap from 2024-01-01T00:30:00Z to 2024-01-01T01:00:00Z`},
		{"2.5", `"1.234,5"`, `r.csv:3: load_kwh: "1.234,5" is not a number`},
		{"00:30", "00:07", `r.csv:4: household "a" steps by 53m0s here, but by 7m0s on line 3`},
		{",a,2.5", ",,2.5", `r.csv:3: household: "" is no id`},
		{"pv_kwh", "solar_kwh", "r.csv:1: the column solar_kwh would be ignored; call it pv_kwh"},
		{"pv_kwh", "min_load_kwh", "r.csv:5: min_load_kwh: this is above load_kwh"},
		{"pv_kwh", "load_kwh", "r.csv:1: two columns are called load_kwh"},
		{"2.5", "-1", "r.csv:3: load_kwh"},
		{"2.5", "2,5", "r.csv:3: the row has more cells"},
		{"2.5", `"2,500"`, "r.csv:3: load_kwh: the comma"},
		{"2.5", "\xe9", `r.csv:3: load_kwh: "é" is not a number`},
		{",a,2.5", ",\xc2\xe5\xf1\xe0,2.5", "r.csv:3: household: this is not UTF-8"},
		{"2.5", "2.5 Wh", `r.csv:3: load_kwh: "2.5 Wh" is not a number`},
		{"pv_kwh\n", "pv_kwh\n,,Wh,Wh\n", "r.csv:2: time:"},
		{"2024-01-01T00:30:00Z", "01/02/2024 00:30", "r.csv:3: time:"},
		{"00:30", "00:00", "r.csv:3: household \"a\" has a row for this time on line 2"},
		{"01:00:00Z,a,3,0\n2024-01-01T01:30", "01:30:00Z,a,3,0\n2024-01-01T02:30", "r.csv:4: household \"a\" has a gap"},
		{"01:30", "02:00", "r.csv:5: household \"a\" has a gap from 2024-01-01T01:30:00Z to 2024-01-01T02:00:00Z"},
	} {
		if _, err := load(t, strings.Replace(readings, c[0], c[1], 1), time.Hour); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q gives %v, want %q", c[1], err, c[2])
		}
	}
}

func TestALocalTimeInAClockChangeIsRefused(t *testing.T) {
	zone, err := time.LoadLocation("Europe/Berlin")
	testbed.Must(t, err)
	for text, sound := range map[string]bool{"2024-03-31 02:30": false, "2024-10-27 02:30": false, "2024-10-27 03:00": true} {
		if _, err := ParseTime(text, zone); (err == nil) != sound {
			t.Errorf("%s gives %v", text, err)
		}
	}
}

func TestEveryFormatGivesTheSameTable(t *testing.T) {
	const clean = "time,household,load_kwh\n2024-01-01T23:00:00Z,Müller,1234.5\n2024-01-02T00:00:00Z,Müller,0.5\n"
	want, err := hourly.loadText(t, clean, ample)
	testbed.Must(t, err)
	for _, text := range []string{
		"Time;12:00\nTIME;Household;Load (kWh)\n;;kWh\n01.01.24 23:00;M\xfcller;1.234,5\n02.01.24 00:00;M\xfcller;0,5\nSumme;;1.235\n",
		"time,household,load_kwh\n01/01/2024 11:00 PM,Mu\u0308ller,\"1,234.5 kWh\"\n01/02/2024 12:00 AM,Müller,0.5 kWh\n",
		"time\thousehold\tload_kwh\n1 Jan 2024 23:00\tMüller\t1234,5\n1 Jan 2024 24:00\tMüller\t0,5\n",
	} {
		got, err := hourly.loadText(t, text, ample)
		testbed.Must(t, err)
		wantEqual(t, "start of "+text, got.Start, want.Start)
		wantEqual(t, "households of "+text, got.Households, want.Households)
		wantEqual(t, "load of "+text, got.LoadKWh, want.LoadKWh)
	}
}

func TestAnExportPriceThatIsEmptyThroughoutIsNone(t *testing.T) {
	table, err := hourly.loadText(t, readings, "time,import_price,export_price\n2024-01-01,1,\n2024-01-02,1,\n")
	testbed.Must(t, err)
	wantEqual(t, "has an export price", table.HasExportPrice, false)
}
