package main

import (
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

func TestWhatImportWritesCanBeSimulated(t *testing.T) {
	meter := testbed.File(t, "north.csv", "Zeit;Verbrauch (kWh)\n20.05.2024 12:00;0,5\n20.05.2024 12:15;0,25\n")
	market := testbed.File(t, "spot.csv", "Time (UTC),EUR/MWh\n2024-05-20 10:00,80\n2024-05-20 11:00,90\n")
	readings, notes := essd(t, 0, "import", "readings", meter, "--timezone", "europe/vienna")
	prices, _ := essd(t, 0, "import", "prices", market)
	if !strings.Contains(notes, `"Verbrauch (kWh)" is consumption`) {
		t.Errorf("the notes are %s", notes)
	}
	site := testbed.File(t, "site.yaml", "site: {id: s, timezone: UTC, slot: 15m} # Stra\xdfe\r\n"+
		"batteries:\xa0[{id: main, capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5}]\r\n")
	bills, _ := essd(t, 0, "simulate", "--config", site, "--readings", testbed.File(t, "r.csv", readings), "--prices", testbed.File(t, "p.csv", prices))
	if !strings.Contains(bills, "north") {
		t.Errorf("got %s", bills)
	}
}

func TestImportTellsAWrongCallFromABadFile(t *testing.T) {
	file := testbed.File(t, "a.csv", "time,kWh\n2024-05-20 12:00,1\n")
	for args, code := range map[string]int{
		"":                                  exitUsage,
		"bills FILE":                        exitUsage,
		"readings":                          exitUsage,
		"readings FILE --timezone Mars":     exitUsage,
		"readings FILE --unit EUR":          exitUsage,
		"readings FILE --column kWh":        exitUsage,
		"readings FILE --stamps middle":     exitUsage,
		"readings FILE --override-zone":     exitUsage,
		"prices FILE --until soon":          exitUsage,
		"readings FILE":                     exitFailure,
		"readings FILE.absent":              exitFailure,
		"prices FILE --timezone UTC":        exitFailure,
		"readings FILE --timezone UTC+5:30": 0,
		"readings FILE --timezone UTC --column kWh=export --unit Wh --stamps end --interval 15m": 0,
	} {
		essd(t, code, strings.Fields("import "+strings.ReplaceAll(args, "FILE", file))...)
	}
}
