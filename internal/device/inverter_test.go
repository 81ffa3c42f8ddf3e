package device

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"essd/internal/config"
	"essd/internal/sim/testbed"
)

func TestTheConfigurationWarnsExactlyWhereNoInverterIsListed(t *testing.T) {
	const text = `site: {id: s, timezone: UTC}
tariff: {import_price: 0.3, export_price: 0}
grid: {allow_curtailment: true}
households: [{id: a}]
batteries: [{id: main, driver: %s, url: "tcp://127.0.0.1:502", unit: 1, capacity_kwh: 9, max_charge_kw: 5, max_discharge_kw: 5}]
solar: [{id: roof, meter: {driver: %s, url: "tcp://127.0.0.1:502", unit: %d}}]
`
	for _, c := range []struct {
		battery, array string
		arrayUnit      int
		want           []string
	}{
		{"sunspec", "sunspec-solar", 2, []string{"battery main", "array roof"}},
		{"sunspec", "sunspec-solar", 1, []string{"battery main"}},
		{"sma", "sunspec-solar", 2, []string{"array roof"}},
		{"sma", "sunspec-solar", 1, nil},
		{"sma", "sdm630", 2, nil},
	} {
		cfg, err := config.Parse("f", fmt.Appendf(nil, text, c.battery, c.array, c.arrayUnit), config.ForRun)
		testbed.Must(t, err)
		var got []string
		for _, inverter := range Inverters(cfg) {
			got = append(got, inverter.Name)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %v, want %v", c, got, c.want)
		}
		warned := strings.Contains(strings.Join(cfg.Warnings, "\n"), "grid.allow_curtailment")
		if want := len(c.want) == 0; warned != want {
			t.Errorf("%+v: got a warning: %t, want %t", c, warned, want)
		}
	}
}
