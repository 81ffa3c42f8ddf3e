package controller

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"
)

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

func oneHome(batteries ...Battery) Site {
	return Site{Slot: time.Hour, Tick: time.Hour, Batteries: batteries, Households: []Household{{ID: "a"}}}
}

func loadOf(kw float64) []HouseholdState { return []HouseholdState{{NetKW: Known(kw)}} }

func stored(kWh ...float64) (states []BatteryState) {
	for _, x := range kWh {
		states = append(states, BatteryState{StoredKWh: Known(x)})
	}
	return states
}

// taught has seen some days from monday on, and has been restarted since.
func taught(tb testing.TB, site Site, days int, netKW func(time.Time) float64) (c *Controller, today time.Time) {
	tb.Helper()
	c, today = mustNew(tb, site, Options{}), monday.AddDate(0, 0, days)
	for at := monday; at.Before(today); at = at.Add(site.Slot) {
		c.Learn(snapshot(at, nil, nil, loadOf(netKW(at))))
	}
	var memory Memory
	if text, err := json.Marshal(c.Memory()); err != nil || json.Unmarshal(text, &memory) != nil {
		tb.Fatalf("%v: %s", err, text)
	}
	return mustNew(tb, site, Options{Memory: memory}), today
}

// drive runs a site of one battery for some hours, and gives the grid's power in each and the stock at the end.
func drive(tb testing.TB, c *Controller, from time.Time, hours int, storedKWh float64, netKW func(time.Time) float64) (gridKW []float64, _ float64) {
	tb.Helper()
	peak := Peak{Until: from.AddDate(0, 0, 20)}
	for at := from; len(gridKW) < hours; at = at.Add(time.Hour) {
		s := snapshot(at, cheapNights{tb, at}, stored(storedKWh), loadOf(netKW(at)))
		s.Peak = peak
		d := c.Decide(s)
		gridKW, storedKWh = append(gridKW, netKW(at)-d.PowerKW), storedKWh+c.site.Batteries[0].StockKW(d.PowerKW)
		peak.KW = slices.Max(gridKW)
	}
	return gridKW, storedKWh
}

func TestLookaheadBuysJustEnoughToLastUntilTheSunAlsoAfterARestart(t *testing.T) {
	c, today := taught(t, oneHome(plainBattery()), 7, sunnyDay)
	_, storedKWh := drive(t, c, today, 6, 10, sunnyDay)
	// Running short costs five times what a spare kWh does, so the plan rounds up to its cells.
	if want := 10 + 20/0.9; storedKWh < want || storedKWh > want+90.0/cells {
		t.Errorf("by six it has stored %.1f kWh, want %.1f", storedKWh, want)
	}
}

func TestOnItsFirstDayLookaheadStoresSurplusAndServesLoad(t *testing.T) {
	for netKW, wantKW := range map[float64]float64{5: 5, -8: -8} {
		d := mustNew(t, oneHome(plainBattery()), Options{}).Decide(snapshot(monday, Price{0.3, 0.08}, stored(20), loadOf(netKW)))
		if math.Abs(d.PowerKW-wantKW) > 1e-9 {
			t.Errorf("with a load of %g kW it decides %+v", netKW, d)
		}
	}
}

func TestAnEmptyBatteryThatReportsNoDischargePowerIsStillCharged(t *testing.T) {
	c, today := taught(t, oneHome(plainBattery()), 7, sunnyDay)
	five := today.Add(5 * time.Hour)
	if d := c.Decide(snapshot(five, cheapNights{t, five}, []BatteryState{{StoredKWh: Known(10), MaxDischargeKW: Known(0)}}, loadOf(0))); d.PowerKW != -20 {
		t.Errorf("got %+v", d)
	}
}

func TestTheForecastLearnsThatWeatherLasts(t *testing.T) {
	// Ten sunny days and ten dull ones take turns, so half of the past days are sunny either way.
	weather := func(at time.Time) float64 {
		if kw := sunnyDay(at); kw > 0 || int(at.Sub(monday)/day)/10%2 == 0 {
			return kw
		}
		return 2
	}
	for days, want := range map[int][2]float64{45: {-25, -13}, 55: {-5, 7}} {
		c, today := taught(t, oneHome(plainBattery()), days, weather)
		var noonKW mean
		for _, course := range (forecast{}).courses([]*outlook{{start: today, netKW: weather(today), past: c.memory.Loads[""]}}, time.Hour)[0] {
			noonKW.add(course[11])
		}
		if kw := noonKW.value(); kw < want[0] || kw > want[1] {
			t.Errorf("on day %d it expects %.1f kW at noon, and gets %g", days, kw, weather(today.Add(12*time.Hour)))
		}
	}
}

func TestHistorySurvivesGapsAChangeOfSlotAndPriming(t *testing.T) {
	const quarter = 15 * time.Minute
	var own, primer History
	for i, kw := range []float64{1, 2, 6} {
		own = own.with(monday.Add(time.Duration(i)*5*time.Minute), quarter, kw)
	}
	own = own.with(monday.Add(2*quarter), quarter, 7)
	for i := -1; i < 2; i++ {
		primer = primer.with(monday.Add(time.Duration(i)*quarter), quarter, 9)
	}
	for want, got := range map[string][]float64{
		"[0 7 NaN 3 NaN NaN]": own.before(monday.Add(3*quarter), quarter, 0)[:6],
		"[0 7 9 3 9 NaN]":     own.filledFrom(primer).before(monday.Add(3*quarter), quarter, 0)[:6],
		"[0 7 3 NaN]":         own.before(monday.Add(4*quarter), 2*quarter, 0)[:4],
	} {
		if fmt.Sprint(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func TestWearStopsCyclesThatDoNotPayForIt(t *testing.T) {
	steady := func(time.Time) float64 { return 3 }
	// A kWh bought for 0.1 delivers 0.81 kWh, so each one delivered gains 0.5 - 0.1/0.81 = 0.377.
	for wear, cycles := range map[float64]bool{0.36: true, 0.39: false} {
		b := plainBattery()
		b.WearCostPerKWh = wear
		c, today := taught(t, oneHome(b), 3, steady)
		if gridKW, _ := drive(t, c, today, 24, 10, steady); (slices.Min(gridKW) < 3) != cycles {
			t.Errorf("with wear of %g the grid gives %v", wear, gridKW)
		}
	}
}

func TestTheReserveIsNeverSpentAndIsRefilledFirst(t *testing.T) {
	b := plainBattery()
	b.ReserveKWh = 20
	for _, policy := range []string{"lookahead", "lyapunov", "self-consumption"} {
		for name, c := range map[string]struct {
			grid                     Grid
			storedKWh, netKW, wantKW float64
		}{
			"it is not spent":         {Grid{}, 32, 15, 1.8},
			"it is bought back":       {Grid{}, 21, 15, -10},
			"within the import limit": {Grid{MaxImportKW: new(18.0)}, 21, 15, -3},
			"or else from surplus":    {Grid{NoCharging: true}, 21, -4, -4},
		} {
			site := oneHome(b)
			site.Grid = c.grid
			noon := monday.Add(12 * time.Hour)
			d := mustNew(t, site, Options{Policy: policy, Lyapunov: Lyapunov{V: new(1000.0), ThetaKWh: new(40.0)}}).
				Decide(snapshot(noon, cheapNights{t, noon}, stored(c.storedKWh), loadOf(c.netKW)))
			if math.Abs(d.PowerKW-c.wantKW) > 1e-6 {
				t.Errorf("%s, %s: got %+v, want %g kW", policy, name, d, c.wantKW)
			}
		}
	}
	d := mustNew(t, oneHome(plainBattery(), b), Options{Policy: "self-consumption"}).Decide(snapshot(monday, Price{0.3, 0.1}, stored(10, 28.2), loadOf(-2)))
	if math.Abs(d.Commands[1].PowerKW+2) > 1e-6 {
		t.Errorf("the surplus should go to the battery that lacks its reserve: %+v", d)
	}
}

func TestAShortReserveThatCannotOrNeedNotBeRefilledLeavesTheOtherBatteryFree(t *testing.T) {
	short := plainBattery()
	short.ReserveKWh = 20
	for storedKWh, grid := range map[float64]Grid{29.9: {}, 20: {NoCharging: true}} {
		site := oneHome(plainBattery(), short)
		site.Grid = grid
		if d := mustNew(t, site, Options{}).Decide(snapshot(monday, Price{0.3, 0.1}, stored(100, storedKWh), loadOf(3))); d.Commands[0].PowerKW != 3 {
			t.Errorf("at %g kWh: %+v", storedKWh, d)
		}
	}
}

// eveningPeak draws 4 kW, and 19 kW for the two hours from eight.
func eveningPeak(at time.Time) float64 {
	if at.Hour()/2 == 10 {
		return 19
	}
	return 4
}

func TestLookaheadKeepsEnergyForAnOverloadAndRoomForSurplusAboveTheExportLimit(t *testing.T) {
	b := plainBattery()
	b.CapacityKWh = 30
	site := oneHome(b)
	site.Grid.MaxImportKW = new(10.0)
	c, today := taught(t, site, 5, eveningPeak)
	if gridKW, _ := drive(t, c, today, 24, 3, eveningPeak); slices.Max(gridKW) > 10+1e-6 {
		t.Errorf("the grid gives %v", gridKW)
	}

	noonSun := func(at time.Time) float64 { return map[int]float64{9: -10, 10: -10, 11: -22, 12: -22}[at.Hour()] }
	site.Grid = Grid{MaxExportKW: new(10.0)}
	c, today = taught(t, site, 5, noonSun)
	nine := today.Add(9 * time.Hour)
	if d := c.Decide(snapshot(nine, Price{0.3, 0.08}, stored(10), loadOf(-10))); d.PowerKW < 0 {
		t.Errorf("it should leave room for noon, but decides %+v", d)
	}
}

func TestADemandChargeFlattensTheImportAsFarAsItPays(t *testing.T) {
	// The day needs 126 kWh, so with losses no peak much under 5.6 kW can be held. Buying all of it
	// in the night takes 19 kW, and in 20 days each kW of that saves 20·6·(0.5·0.81 − 0.1) = 36.6.
	for charge, want := range map[float64][2]float64{100: {5.4, 6}, 10: {18, 24}} {
		site := oneHome(plainBattery())
		site.DemandChargePerKW = charge
		c, today := taught(t, site, 10, eveningPeak)
		if gridKW, _ := drive(t, c, today, 72, 30, eveningPeak); slices.Max(gridKW) < want[0] || slices.Max(gridKW) > want[1] {
			t.Errorf("at %g a kW the peak is %.2f kW, want %v", charge, slices.Max(gridKW), want)
		}
	}
}

func TestWithinASlotAnOvershootIsMadeGood(t *testing.T) {
	site := oneHome(plainBattery())
	site.DemandChargePerKW, site.Tick = 100, time.Minute
	c, today := taught(t, site, 10, func(time.Time) float64 { return 4 })
	var gridKW mean
	for minute := range 60 {
		netKW := 8.0
		if minute/10 == 1 {
			netKW = 50 // more than the battery can give
		}
		s := snapshot(today, Price{0.3, 0.1}, stored(40), loadOf(netKW))
		s.Time, s.Peak = today.Add(time.Duration(minute)*time.Minute), Peak{10, today.AddDate(0, 0, 20)}
		gridKW.add(netKW - c.Decide(s).PowerKW)
	}
	if gridKW.value() > 10 {
		t.Errorf("the slot's mean import is %.2f kW", gridKW.value())
	}
}

func FuzzAStoredHistoryIsRefusedOrWrittenBackAlike(f *testing.F) {
	f.Add("812 -40 ? 0 ")
	f.Add("1e3 NaN")
	f.Fuzz(func(t *testing.T, text string) {
		var first, second Profile
		if first.UnmarshalText([]byte(text)) != nil {
			return
		}
		if written, _ := first.MarshalText(); second.UnmarshalText(written) != nil || len(first) != len(second) {
			t.Errorf("%v is written as %q", first, written)
		}
	})
}
