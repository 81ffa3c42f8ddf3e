package main

import (
	"fmt"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

// datedSite gives the file of a site whose battery cannot move, and whose import price is on lines 5 and on.
func datedSite(t *testing.T, prices string) string {
	t.Helper()
	return testbed.File(t, "site.yaml", `site: {id: s, timezone: UTC, slot: 1h}
tariff:
  export_price: 0
  import_price:
`+prices+`
state_dir: state
households: [{id: a}]
batteries: [{id: b, driver: sunspec, url: "tcp://127.0.0.1:502", capacity_kwh: 1, max_charge_kw: 1, max_discharge_kw: 1}]
`)
}

func TestOverlappingDatesStopEachCommandThatBills(t *testing.T) {
	site := datedSite(t, "    - {value: 0.3, until: 2025-07-15}\n    - {from: 2025-07-01, value: 0.4}")
	for _, command := range []string{"check", "ledger invoice", "ledger rerate --period all --reason r", "ledger import official.csv"} {
		_, stderr := essd(t, 2, append(strings.Fields(command), "--config", site)...)
		wantText(t, command, stderr, "site.yaml:6: tariff.import_price[1].from: 2025-07-01 overlaps the value on line 5")
	}
}

func TestABacktestPricesEachDayAtItsOwnPrice(t *testing.T) {
	site := datedSite(t, "    - {value: 1}\n    - {from: 2025-07-01, value: 3}")
	readings := "time,household,load_kwh\n"
	for _, day := range []string{"2025-06-30", "2025-07-01"} {
		for hour := range 24 {
			readings += fmt.Sprintf("%s %02d:00,a,1\n", day, hour)
		}
	}
	result := decoded[struct {
		Cost float64 `json:"cost_without_battery"`
	}](t, "simulate", "--config", site, "--readings", testbed.File(t, "readings.csv", readings))
	testbed.WantEqual(t, "the cost without the battery", result.Cost, 24*1+24*3)
}
