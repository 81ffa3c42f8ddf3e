package meters

import (
	"fmt"
	"testing"

	"essd/controller"
	"essd/internal/daemon/battery"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

func TestAHybridsPanelsCountOnce(t *testing.T) {
	generating := battery.Sample{HasPanels: true, SolarKnown: true, SolarW: 3000}
	silent := battery.Sample{HasPanels: true}
	for _, c := range []struct {
		name, household string
		arrays          []site.Array
		sample          battery.Sample
		load            controller.Measurement
		want            string
	}{
		{name: "no panels", want: "none"},
		{name: "central", sample: generating, want: "3000, beside 3000"},
		{name: "central, and an array may measure them", arrays: []site.Array{{ID: "roof"}}, sample: generating, want: "none"},
		{name: "central and silent", sample: silent, want: "unknown, beside unknown"},
		{name: "at a household", household: "a", sample: generating, load: controller.Known(-2), want: "3000, beside 0"},
		{name: "at a household with a silent meter", household: "a", sample: generating, want: "3000, beside 3000"},
		{name: "silent at a household", household: "a", sample: silent, load: controller.Known(-2), want: "unknown, beside 0"},
	} {
		cfg := (&site.Config{Solar: c.arrays, Batteries: make([]site.Battery, 1)}).WithHouseholds([]string{"a"})
		cfg.Batteries[0].Household = c.household
		sources := hybridPanels(cfg, []controller.HouseholdState{{NetKW: c.load}}, []battery.Sample{c.sample})
		testbed.WantEqual(t, c.name, describeSolar(sumOfSolar(sources)), c.want)
	}
}

func describeSolar(solar *Solar) string {
	if solar == nil {
		return "none"
	}
	watts := func(w *float64) string {
		if w == nil {
			return "unknown"
		}
		return fmt.Sprint(*w)
	}
	return watts(solar.PowerW) + ", beside " + watts(solar.BesideHouseholdsW)
}
