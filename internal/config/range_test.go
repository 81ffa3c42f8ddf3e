package config

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
	"essd/internal/site"
)

// parseDevices reads a site to run, with keys of its battery and of its grid.
func parseDevices(batteryKeys, gridKeys string) (*site.Config, error) {
	const template = `site: {id: s, timezone: UTC}
households: [{id: a}]
tariff: {import_price: 0.3, export_price: 0.1}
batteries: [{id: main, url: "tcp://192.0.2.7:502", capacity_kwh: 500, max_charge_kw: 10, %s}]
grid: {%s}
`
	return Parse("f", fmt.Appendf(nil, template, batteryKeys, gridKeys), ForRun)
}

func TestAPowerBeyondADriversRangeIsRefusedOrWarnedOf(t *testing.T) {
	const small = "driver: sunspec, max_discharge_kw: 10"
	const meterAt = `, url: "tcp://192.0.2.8:502"}`
	for _, c := range []struct{ battery, grid, wantError, wantWarning string }{
		{battery: "driver: sungrow, max_discharge_kw: 66", wantError: "max_discharge_kw: 66.0 kW is beyond the range of the device's registers, which end at 65.5 kW"},
		{battery: "driver: sungrow, max_discharge_kw: 65.5", wantWarning: "end at 32.7 kW on old firmware"},
		{battery: "driver: sungrow, max_discharge_kw: 32.7"},
		{battery: "driver: deye, max_discharge_kw: 50", wantWarning: "on a low-voltage model"},
		{battery: "driver: victron, max_discharge_kw: 98"},
		{battery: "driver: victron, max_discharge_kw: 99", wantWarning: "33.0 kW on a phase"},
		{battery: "driver: victron, max_discharge_kw: 33, phases: 1", wantWarning: "33.0 kW on a phase"},
		{battery: "driver: victron, max_discharge_kw: 10", grid: "max_import_kw: 120"},
		{battery: "driver: victron, max_discharge_kw: 10, control: grid-setpoint", grid: "max_import_kw: 120", wantWarning: "40.0 kW on a phase"},
		{battery: small, grid: "max_import_kw: 30, meter: {driver: deye" + meterAt},
		{battery: small, grid: "max_export_kw: 40, meter: {driver: deye" + meterAt, wantWarning: "40.0 kW is beyond"},
		{battery: small, grid: "max_phase_import_kw: 14, meter: {driver: deye" + meterAt, wantWarning: "42.0 kW is beyond"},
		{battery: small, grid: "max_phase_import_kw: 35, meter: {driver: victron" + meterAt, wantWarning: "35.0 kW on a phase"},
	} {
		t.Run(c.battery+" "+c.grid, func(t *testing.T) {
			cfg, err := parseDevices(c.battery, c.grid)
			if c.wantError != "" {
				if !strings.Contains(fmt.Sprint(err), c.wantError) {
					t.Errorf("got %v, want %q in it", err, c.wantError)
				}
				return
			}
			testbed.Must(t, err)
			warnings := strings.Join(cfg.Warnings, "\n")
			wantCount := min(len(c.wantWarning), 1)
			testbed.WantEqual(t, "warnings of the range", strings.Count(warnings, "beyond the range"), wantCount)
			if !strings.Contains(warnings, c.wantWarning) {
				t.Errorf("got %s, want %q in it", warnings, c.wantWarning)
			}
		})
	}
}

func TestADevicesTimingIsReadAndDoesNotMakeItAnotherDevice(t *testing.T) {
	const battery = "driver: sma, max_discharge_kw: 10"
	plain, err := parseDevices(battery, "")
	testbed.Must(t, err)
	timed, err := parseDevices(battery+", timeout: 20s, pause_between_requests: 0s", `meter: {driver: sdm630, url: "tcp://192.0.2.8:502", pause_after_connect: 2s}`)
	testbed.Must(t, err)
	timing := timed.Batteries[0].Timing
	testbed.WantEqual(t, "the time-out", *timing.Timeout, 20*time.Second)
	testbed.WantEqual(t, "the pause between requests", *timing.BetweenRequests, 0)
	testbed.WantEqual(t, "the pause that is not set", timing.AfterConnect, nil)
	testbed.WantEqual(t, "the meter's pause", *timed.GridMeter.Device.Timing.AfterConnect, 2*time.Second)
	testbed.WantEqual(t, "the source", timed.Batteries[0].Source(), plain.Batteries[0].Source())
	withoutChoices := site.Device{Driver: "sma", URL: "tcp://192.0.2.7:502", Unit: 3}
	testbed.WantEqual(t, "the source of a device from before its driver had a choice", plain.Batteries[0].Source(), withoutChoices.Source())
}
