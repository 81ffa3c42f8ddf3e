package site_test

import (
	"testing"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/telemetry"
)

func TestMeterRangesFollowTheSitesRatings(t *testing.T) {
	const forecast = "forecast: {service: open-meteo, latitude: 1, longitude: 1, planes: [{kwp: 200, tilt_deg: 0, azimuth_deg: 0}]}\n"
	roof := telemetry.SolarMeter("roof")
	// The site has one household, and two batteries whose ranges are 100 kW each.
	for name, c := range map[string]struct {
		keys, meter string
		wantKW      float64
	}{
		"no rating":                     {"", "a", 1000},
		"an export limit alone":         {"grid: {max_export_kw: 0}", "a", 1000},
		"an import limit of zero":       {"grid: {max_import_kw: 0}", "a", 1000},
		"a low import limit":            {"grid: {max_import_kw: 2}", "a", 250},
		"an import limit":               {"grid: {max_import_kw: 60}", "a", 500},
		"a higher export limit":         {"grid: {max_import_kw: 60, max_export_kw: 100}", "a", 700},
		"a phase limit":                 {"grid: {max_phase_import_kw: 20}", "a", 500},
		"a large site":                  {"grid: {max_import_kw: 1000}", "a", 5200},
		"panels":                        {forecast + "grid: {max_import_kw: 60}", "a", 900},
		"the grid meter":                {"grid: {max_import_kw: 60, meter: {}}", telemetry.GridMeter, 520},
		"an array of unknown size":      {"solar: [{id: roof}]", roof, 1000},
		"an array of known size":        {forecast + "solar: [{id: roof}]", roof, 400},
		"a meter's own range":           {"    meter: {max_kw: 30}", "a", 30},
		"a preset's own range":          {"    meter: {preset: tasmota, device: d, max_kw: 30}", "a", 30},
		"the grid behind a large meter": {"    meter: {max_kw: 3000}\ngrid: {meter: {}}", telemetry.GridMeter, 4020},
	} {
		t.Run(name, func(t *testing.T) {
			cfg, err := config.Parse("f", []byte(sound+c.keys), config.ForRun)
			testbed.Must(t, err)
			if got := cfg.Ranges().MeterW(c.meter) / 1e3; got != c.wantKW {
				t.Errorf("got %g kW, want %g", got, c.wantKW)
			}
		})
	}
}

func TestABatterysRangeIsTwiceItsRatingOrItsCapacityInAnHour(t *testing.T) {
	for _, c := range []struct {
		battery controller.Battery
		wantW   float64
	}{
		{controller.Battery{CapacityKWh: 100, MaxChargeKW: 40, MaxDischargeKW: 80}, 160e3},
		{controller.Battery{CapacityKWh: 100, MaxChargeKW: 5, MaxDischargeKW: 0}, 100e3},
	} {
		if got := (site.Battery{Battery: c.battery}).RangeW(); got != c.wantW {
			t.Errorf("%+v: got %g W, want %g", c.battery, got, c.wantW)
		}
	}
}
