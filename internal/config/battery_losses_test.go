package config

import (
	"fmt"
	"strings"
	"testing"

	"essd/internal/site"
)

func parseLosses(keys string) (*site.Config, error) {
	const template = "batteries: [{id: main, capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5, wear_cost_per_kwh: 0, %s}]"
	return Parse("site.yaml", fmt.Appendf(nil, template, keys), ForSimulation)
}

func TestLossesAreReadInWatts(t *testing.T) {
	cfg, err := parseLosses("no_load_loss_w: 50, standby_w: 12")
	if err != nil {
		t.Fatal(err)
	}
	if got := cfg.Batteries[0].NoLoadLossKW; got != 0.05 {
		t.Errorf("the no-load loss is %g kW, want 0.05", got)
	}
	if got := cfg.Batteries[0].StandbyKW; got != 0.012 {
		t.Errorf("standby is %g kW, want 0.012", got)
	}
}

func TestImplausibleLossesAreRefusedOrWarnedOf(t *testing.T) {
	for keys, want := range map[string]string{
		"standby_w: -1":        "standby_w",
		"no_load_loss_w: 2000": "no inverter loses",
		"no_load_loss_w: 400":  "most inverters lose under 2%",
		"standby_w: 0.02":      "not in kW",
	} {
		cfg, err := parseLosses(keys)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(cfg.Warnings)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q in it", keys, got, want)
		}
	}
}
