package controller

import (
	"encoding/json"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

var monday = time.Date(2025, 1, 6, 0, 0, 0, 0, time.UTC)

// reporter is what [testing.T] and [rapid.T] have in common.
type reporter interface {
	Helper()
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

// wantNear fails the test unless got is within tolerance of want. NaN is near to nothing.
func wantNear(r reporter, what string, got, want, tolerance float64) {
	r.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		r.Errorf("%s: got %g, want %g ± %g", what, got, want, tolerance)
	}
}

// wantBetween fails the test unless got lies from low to high. NaN lies nowhere.
func wantBetween(r reporter, what string, got, low, high float64) {
	r.Helper()
	if !(got >= low && got <= high) {
		r.Errorf("%s: got %g, want %g to %g", what, got, low, high)
	}
}

// wantGridRulesKept fails the test if a battery power breaks a rule of the grid, which must have both limits.
func wantGridRulesKept(r reporter, grid Grid, netKW, powerKW, slackKW float64) {
	r.Helper()
	gridKW := netKW - powerKW
	if powerKW < -slackKW {
		maxImportKW := *grid.MaxImportKW
		if grid.NoCharging {
			maxImportKW = 0
		}
		wantBetween(r, "import while charging", gridKW, math.Inf(-1), maxImportKW+slackKW)
	}
	if powerKW > slackKW {
		maxExportKW := *grid.MaxExportKW
		if grid.NoBatteryExport {
			maxExportKW = 0
		}
		wantBetween(r, "export while discharging", -gridKW, math.Inf(-1), maxExportKW+slackKW)
	}
}

func number(t *rapid.T, low, high float64, name string) float64 {
	return low + (high-low)*float64(rapid.IntRange(0, 1000).Draw(t, name))/1000
}

func mustNew(r reporter, site Site, options Options) *Controller {
	r.Helper()
	c, err := New(site, options)
	if err != nil {
		r.Fatalf("make a controller: %v", err)
	}
	return c
}

func snapshot(at time.Time, tariff Tariff, batteries []BatteryState, households []HouseholdState) Snapshot {
	return Snapshot{Time: at, SlotStart: at, Tariff: tariff, Batteries: batteries, Households: households}
}

func plainBattery() Battery {
	return Battery{CapacityKWh: 100, MinSoC: 0.1, MaxSoC: 1, MaxChargeKW: 20, MaxDischargeKW: 20, ChargeEfficiency: 0.9, DischargeEfficiency: 0.9}
}

func oneHome(batteries ...Battery) Site {
	return Site{Slot: time.Hour, Tick: time.Hour, Batteries: batteries, Households: []Household{{ID: "a"}}}
}

func loadOf(kw float64) []HouseholdState { return []HouseholdState{{NetKW: Known(kw)}} }

// stored returns the states of batteries that hold the given energies.
func stored(kWh ...float64) []BatteryState {
	var states []BatteryState
	for _, x := range kWh {
		states = append(states, BatteryState{StoredKWh: Known(x)})
	}
	return states
}

// cheapNights costs 0.1 before six and 0.5 after, and fails a test that looks too far ahead.
type cheapNights struct {
	tb  testing.TB
	now time.Time
}

func (c cheapNights) At(start time.Time) (Price, bool) {
	if start.Sub(c.now) > 24*time.Hour {
		c.tb.Errorf("at %s the policy asks for the price at %s", c.now, start)
	}
	if start.Hour() < 6 {
		return Price{Import: 0.1}, true
	}
	return Price{Import: 0.5}, true
}

// hourly has a price for each hour from monday.
type hourly []Price

func (h hourly) At(start time.Time) (Price, bool) {
	if i := int(start.Sub(monday) / time.Hour); i >= 0 && i < len(h) {
		return h[i], true
	}
	return Price{}, false
}

// sunnyDay draws 20 kWh before the sun gives 100, and 30 after.
func sunnyDay(at time.Time) float64 {
	switch h := at.Hour(); {
	case h >= 6 && h < 10, h >= 18:
		return 5
	case h >= 10 && h < 15:
		return -20
	}
	return 0
}

// eveningPeak draws 4 kW, and 19 kW for the two hours from eight.
func eveningPeak(at time.Time) float64 {
	if at.Hour()/2 == 10 {
		return 19
	}
	return 4
}

// restarted returns a new controller for c's site, with c's memory after a round trip through JSON.
func restarted(tb testing.TB, c *Controller, policy string) *Controller {
	tb.Helper()
	text, err := json.Marshal(c.Memory())
	if err != nil {
		tb.Fatalf("store the memory: %v", err)
	}
	var memory Memory
	if err := json.Unmarshal(text, &memory); err != nil {
		tb.Fatalf("read the memory %s: %v", text, err)
	}
	return mustNew(tb, c.site, Options{Policy: policy, Memory: memory})
}

// taught returns a controller that has seen some days from monday on, and has been restarted since.
func taught(tb testing.TB, site Site, days int, netKW func(time.Time) float64) (c *Controller, today time.Time) {
	tb.Helper()
	c = mustNew(tb, site, Options{})
	today = monday.AddDate(0, 0, days)
	for at := monday; at.Before(today); at = at.Add(site.Slot) {
		c.Learn(snapshot(at, nil, nil, loadOf(netKW(at))))
	}
	return restarted(tb, c, DefaultPolicy), today
}

// drive runs a site of one battery for some hours. It returns the grid's power in each, and the stored energy at the end.
func drive(tb testing.TB, c *Controller, from time.Time, hours int, storedKWh float64, netKW func(time.Time) float64) (gridKW []float64, endKWh float64) {
	tb.Helper()
	peak := Peak{Until: from.AddDate(0, 0, 20)}
	for at := from; len(gridKW) < hours; at = at.Add(time.Hour) {
		s := snapshot(at, cheapNights{tb, at}, stored(storedKWh), loadOf(netKW(at)))
		s.Peak = peak
		d := c.Decide(s)
		gridKW = append(gridKW, netKW(at)-d.PowerKW)
		storedKWh += c.site.Batteries[0].StockKW(d.PowerKW)
		peak.KW = slices.Max(gridKW)
	}
	return gridKW, storedKWh
}

// twoHomes returns a site of two households with the given batteries.
func twoHomes(batteries ...Battery) Site {
	site := oneHome(batteries...)
	site.Households = append(site.Households, Household{ID: "b"})
	return site
}

// decideOnce returns the first decision of a new controller that follows the load unless told otherwise.
func decideOnce(r reporter, site Site, s Snapshot) Decision {
	r.Helper()
	return mustNew(r, site, Options{Policy: "self-consumption"}).Decide(s)
}
