package controller

import (
	"fmt"
	"testing"
	"time"
)

// fullHours runs a site for some days, restarting each midnight. It returns the hours since the start
// at which the battery became full, and what the battery took from the grid.
func fullHours(t *testing.T, site Site, policy string, days int, tariff func(time.Time) Tariff, netKW func(time.Time) float64) (hours []int, boughtKWh float64) {
	t.Helper()
	c, today := taught(t, site, 7, netKW)
	storedKWh := 10.0
	for hour := range 24 * days {
		at := today.Add(time.Duration(hour) * time.Hour)
		if hour%24 == 0 {
			c = restarted(t, c, policy)
		}
		powerKW := c.Decide(snapshot(at, tariff(at), stored(storedKWh), loadOf(netKW(at)))).PowerKW
		wasFull := storedKWh > 99.9
		storedKWh += site.Batteries[0].StockKW(powerKW)
		surplusKW := max(-netKW(at), 0)
		boughtKWh += max(-powerKW-surplusKW, 0)
		if storedKWh > 99.9 && !wasFull {
			hours = append(hours, hour)
		}
	}
	return hours, boughtKWh
}

func TestAFullChargeComesInTheCheapHoursWithinEachInterval(t *testing.T) {
	b := plainBattery()
	b.MaxSoC, b.FullChargeEvery = 0.8, 5*day
	nights := func(at time.Time) Tariff { return cheapNights{t, at} }
	for _, policy := range []string{"lookahead", "self-consumption", "lyapunov"} {
		hours, _ := fullHours(t, oneHome(b), policy, 16, nights, func(time.Time) float64 { return 3 })
		if len(hours) < 3 || len(hours) > 4 {
			t.Fatalf("%s: it is full in the hours %v, want three or four times", policy, hours)
		}
		for i, hour := range hours {
			if hour%24 >= 6 {
				t.Errorf("%s: it becomes full at %d o'clock, want before six", policy, hour%24)
			}
			if i > 0 && hour-hours[i-1] > 5*24+6 {
				t.Errorf("%s: it is full in the hours %v, want every five days", policy, hours)
			}
		}
	}
}

func TestOnAFlatTariffAFullChargeTakesTheSurplusAndKeepsTheGridRules(t *testing.T) {
	b := plainBattery()
	b.MaxSoC, b.FullChargeEvery = 0.8, 30*day
	flat := func(time.Time) Tariff { return Price{0.3, 0.08} }
	for _, grid := range []Grid{{}, {NoCharging: true}} {
		site := oneHome(b)
		site.Grid = grid
		hours, boughtKWh := fullHours(t, site, "lookahead", 5, flat, sunnyDay)
		if len(hours) != 1 {
			t.Errorf("%+v: it is full in the hours %v, want once", grid, hours)
		}
		maxBoughtKWh := 20.0 // of the 100 that the panels give
		if grid.NoCharging {
			maxBoughtKWh = 0
		}
		wantBetween(t, fmt.Sprintf("energy bought under %+v", grid), boughtKWh, 0, maxBoughtKWh)
	}
}

func TestAFullChargeThatWasScheduledUnderAWrongClockStillComes(t *testing.T) {
	b := plainBattery()
	b.MaxSoC, b.FullChargeEvery = 0.8, 30*day
	future := monday.AddDate(4, 0, 0)
	c := mustNew(t, oneHome(b), Options{Memory: Memory{FullCharges: map[string]FullCharge{"": {From: future, Until: future.Add(time.Hour)}}}})
	c.Decide(snapshot(monday, Price{0.3, 0.1}, stored(20), loadOf(1)))
	if got := c.Memory().FullCharges[""].From; got.Sub(monday) > day {
		t.Errorf("it is to begin at %s", got)
	}
}
