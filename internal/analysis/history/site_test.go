package history

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/internal/config"
	"essd/internal/data/series"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

// twoHours lacks the second reading of household a.
const twoHours = `time,household,load_kwh,pv_kwh
2025-01-01 23:00,a,1,0
2025-01-01 23:00,b,2,0
2025-01-01 23:00,roof,0,4
2025-01-02 00:00,a,,
2025-01-02 00:00,b,2,0
2025-01-02 00:00,roof,0,4
`

func parsed(t *testing.T, site string) *site.Config {
	t.Helper()
	cfg, err := config.Parse("site.yaml", []byte("site: {slot: 1h}\n"+site), config.ForPlanning)
	testbed.Must(t, err)
	return cfg
}

func arranged(t *testing.T, cfg *site.Config) (*series.Table, error) {
	t.Helper()
	table, err := series.LoadReadings(testbed.File(t, "r.csv", twoHours), cfg.Slot, cfg.Zone)
	testbed.Must(t, err)
	_, err = Arrange(cfg, table)
	return table, err
}

func TestAnAccountThatASimulationLacksIsAMistake(t *testing.T) {
	for site, want := range map[string]string{
		"solar: [{id: roof, owners: {a: 1, c: 1}}]":                    `solar[0].owners: "c" is no household of the simulation`,
		"solar: [{id: roof, owners: {c: 1}}]\nhouseholds: [{id: c}]":   `solar[0].owners: "c" is no household of the simulation`,
		"solar: [{id: roof}]\nbilling: {fixed_cost_shares: {roof: 1}}": `billing.fixed_cost_shares: "roof" is no household`,
		"sharing: {fee: {per_kwh: 0.1, account: club}}":                `sharing.fee.account: "club" is no household`,
		"owners: [{id: b}]": `owners[0].id: "b" has readings`,
		"solar: [{id: roof, owners: {c: 1}}]\nowners: [{id: c}]":                            "<nil>",
		"solar: [{id: roof, owners: {c: 1}}]\nhouseholds: [{id: c, moves_out: 2024-12-31}]": "<nil>",
	} {
		_, err := arranged(t, parsed(t, site))
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q gives %v, want %q", site, err, want)
		}
	}
}

func TestNoLoadIsEstimatedForAHouseholdThatHasLeft(t *testing.T) {
	cfg := parsed(t, "households: [{id: a, moves_out: 2025-01-01}]\nsolar: [{id: roof}]")
	table, err := arranged(t, cfg)
	testbed.Must(t, err)
	cfg = cfg.WithHouseholds(table.Households)
	got := [][]float64{NetKW(cfg, table, 0), NetKW(cfg, table, 1)}
	if diff := cmp.Diff([][]float64{{-1, 0}, {0, -2}}, got); diff != "" {
		t.Errorf("net loads by slot (-want +got):\n%s", diff)
	}
}

func TestAPrimerGivesEachRenterItsPartOfAnArray(t *testing.T) {
	cfg := parsed(t, `sharing: {mode: rent, rent_per_kwh_day: 0.1}
batteries: [{id: m, capacity_kwh: 1, max_charge_kw: 1, max_discharge_kw: 1}]
solar: [{id: roof, owners: {a: 1, b: 3}}]
controller: {prime_from: `+testbed.File(t, "r.csv", twoHours)+"}")
	memory, _, err := Primer(cfg, time.Date(2025, 1, 3, 0, 0, 0, 0, time.UTC))
	testbed.Must(t, err)
	past := memory.Loads["household b"].NetKW
	if got := past[len(past)-1]; got != -1 {
		t.Errorf("b's last net load is %g kW, want -1", got)
	}
}
