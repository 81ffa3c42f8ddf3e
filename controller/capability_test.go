package controller

import (
	"encoding/json"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// nightOf runs a battery of 100 kWh and 20 kW through the six cheap hours before a day that needs
// all of it, and gives its charging power in each.
func nightOf(t *testing.T, state func(midnight time.Time) BatteryState) (chargeKW []float64) {
	t.Helper()
	steady := func(time.Time) float64 { return 10 }
	c, today := taught(t, oneHome(plainBattery()), 7, steady)
	s := state(today)
	s.StoredKWh = Known(60)
	for hour := range 6 {
		at := today.Add(time.Duration(hour) * time.Hour)
		d := c.Decide(snapshot(at, cheapNights{t, at}, []BatteryState{s}, loadOf(10)))
		chargeKW = append(chargeKW, -d.PowerKW)
		s.StoredKWh.Value += plainBattery().StockKW(d.PowerKW)
	}
	return chargeKW
}

func TestAPlanStartsEarlierForAnExpectedLimitButNotForOneThatFadesInTime(t *testing.T) {
	limited := func(hours time.Duration) func(time.Time) BatteryState {
		return func(midnight time.Time) BatteryState {
			return BatteryState{MaxChargeKW: Known(5), ExpectedCharge: ExpectedLimit{KW: 5, HoldsUntil: midnight.Add(hours), FadedBy: midnight.Add(2 * hours)}}
		}
	}
	if got := nightOf(t, limited(6*time.Hour)); got[0] != 5 {
		t.Errorf("under a lasting limit it charges at %v kW, want 5 from the first hour", got)
	}
	if got := nightOf(t, limited(time.Hour)); got[0] > 0 {
		t.Errorf("under a limit that fades it charges at %v kW, want nothing in the first hour", got)
	}
}

func TestAPlanChargesBeforeTheHoursInWhichTheCellsAreUsuallyCold(t *testing.T) {
	byHourKW := new([24]float64)
	for hour := range byHourKW {
		byHourKW[hour] = 20
	}
	byHourKW[3], byHourKW[4] = 0, 0
	byHourKW[5] = 0
	got := nightOf(t, func(time.Time) BatteryState { return BatteryState{ExpectedCharge: ExpectedLimit{ByHourKW: byHourKW}} })
	if earlyKWh := got[0] + got[1] + got[2]; earlyKWh < 44 {
		t.Errorf("it charges at %v kW, want all 44 kWh in the first three hours", got)
	}
}

func TestAPlanIsMadeAnewWhenALimitAppearsWithinTheSlot(t *testing.T) {
	c, today := taught(t, oneHome(plainBattery()), 7, func(time.Time) float64 { return 10 })
	s := snapshot(today, cheapNights{t, today}, stored(60), loadOf(10))
	if got := c.Decide(s).PowerKW; got < 0 {
		t.Fatalf("with time to spare it already charges at %g kW", -got)
	}
	s.Batteries[0].MaxChargeKW = Known(5)
	s.Batteries[0].ExpectedCharge = ExpectedLimit{KW: 5, HoldsUntil: today.Add(day), FadedBy: today.Add(2 * day)}
	if got := c.Decide(s).PowerKW; got != -5 {
		t.Errorf("it gives %g kW, want -5", got)
	}
}

func TestSlowMetersKeepASteadyMarginFromTheSitesOwnSwings(t *testing.T) {
	site := Site{Slot: time.Hour, Tick: time.Second, Grid: Grid{MaxImportKW: new(40.0)}, Batteries: []Battery{plainBattery()}, Households: []Household{{ID: "a"}}}
	c := mustNew(t, site, Options{Policy: "self-consumption"})
	at := monday
	// chargeKW is the range of the charging power over a minute in which the meter reports every 10 s.
	chargeKW := func(loadKW float64) (lowest, highest float64) {
		lowest = math.Inf(1)
		for second := range 60 {
			s := snapshot(at, Price{0.3, 0.1}, stored(20), []HouseholdState{{NetKW: Measurement{loadKW, true, time.Duration(second%10) * time.Second}}})
			s.SlotStart, s.Override = at.Truncate(time.Hour), &Override{PowerKW: -20}
			powerKW := c.Decide(s).PowerKW
			lowest, highest = min(lowest, -powerKW), max(highest, -powerKW)
			at = at.Add(time.Second)
		}
		return lowest, highest
	}
	chargeKW(22)
	if lowest, highest := chargeKW(22); lowest != 14 || highest != 14 {
		t.Errorf("under a steady load it charges at %g to %g kW, want 14", lowest, highest)
	}
	chargeKW(33)
	if lowest, highest := chargeKW(22); lowest < 7 || highest > 7.1 {
		t.Errorf("after a rise of 11 kW it charges at %g to %g kW, want 7", lowest, highest)
	}
}

func TestTheLowestExportLimitIsNamedAndTheBatteryAbsorbsBeyondIt(t *testing.T) {
	for name, c := range map[string]struct {
		grid        Grid
		operatorKW  *float64
		exportPrice float64
		want        ExportLimit
		wantKW      float64
	}{
		"none":                          {Grid{}, nil, 0.9, ExportLimit{}, 20},
		"the site's":                    {Grid{MaxExportKW: new(8.0)}, new(9.0), 0.9, ExportLimit{8, LimitExport}, -7},
		"the operator's":                {Grid{MaxExportKW: new(8.0)}, new(3.0), 0.9, ExportLimit{3, LimitOperatorExport}, -12},
		"a negative price":              {Grid{AllowCurtailment: true}, new(3.0), -0.01, ExportLimit{0, LimitNegativePrice}, -15},
		"a price with no right to curb": {Grid{}, nil, -0.01, ExportLimit{}, -15},
	} {
		site := oneHome(plainBattery())
		site.Grid = c.grid
		s := snapshot(monday, Price{0.3, c.exportPrice}, stored(50), loadOf(-15))
		s.ExportLimitKW = c.operatorKW
		d := mustNew(t, site, Options{Policy: "lyapunov", Lyapunov: Lyapunov{V: new(100.0), ThetaKWh: new(80.0)}}).Decide(s)
		if d.Export != c.want {
			t.Errorf("%s: the limit is %+v, want %+v", name, d.Export, c.want)
		}
		if math.Abs(d.PowerKW-c.wantKW) > 1e-9 {
			t.Errorf("%s: the battery gives %g kW, want %g", name, d.PowerKW, c.wantKW)
		}
	}
}

// fullHours runs a site for some days, restarting each midnight, and gives the hours since its start at which the battery became full.
func fullHours(t *testing.T, site Site, policy string, days int, tariff func(time.Time) Tariff, netKW func(time.Time) float64) (hours []int, boughtKWh float64) {
	t.Helper()
	primed, today := taught(t, site, 7, netKW)
	c, storedKWh := primed, 10.0
	for hour := range 24 * days {
		at := today.Add(time.Duration(hour) * time.Hour)
		if hour%24 == 0 {
			var memory Memory
			text, err := json.Marshal(c.Memory())
			if err != nil || json.Unmarshal(text, &memory) != nil {
				t.Fatalf("%v: %s", err, text)
			}
			c = mustNew(t, site, Options{Policy: policy, Memory: memory})
		}
		powerKW := c.Decide(snapshot(at, tariff(at), stored(storedKWh), loadOf(netKW(at)))).PowerKW
		wasFull := storedKWh > 99.9
		storedKWh += site.Batteries[0].StockKW(powerKW)
		boughtKWh += max(-powerKW-max(-netKW(at), 0), 0)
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
		if grid.NoCharging && boughtKWh > 0 || boughtKWh > 20 {
			t.Errorf("%+v: it has bought %g kWh, of the 100 that the sun gives", grid, boughtKWh)
		}
	}
}

func TestWhateverTheDevicesShowCommandsAndProbesKeepTheLimitsAndOneDirection(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		site := Site{Slot: time.Hour, Tick: time.Second, Households: []Household{{ID: "a"}}, Grid: Grid{
			MaxImportKW: new(number(t, 0, 40, "import limit")), MaxExportKW: new(number(t, 0, 40, "export limit")),
			NoCharging: rapid.Bool().Draw(t, "no charging"), NoBatteryExport: rapid.Bool().Draw(t, "no export"),
			AllowCurtailment: rapid.Bool().Draw(t, "curtailment"),
		}}
		sometimes := func(low, high float64, name string) float64 {
			if rapid.Bool().Draw(t, "has "+name) {
				return number(t, low, high, name)
			}
			return 0
		}
		var states []BatteryState
		for i := range rapid.IntRange(1, 3).Draw(t, "batteries") {
			b := plainBattery()
			b.ID, b.ReserveKWh = string(rune('a'+i)), sometimes(0, 80, "reserve")
			b.FullChargeEvery = time.Duration(sometimes(1, 100, "full charge")) * time.Hour
			health := number(t, 0.2, 1, "health")
			site.Batteries = append(site.Batteries, b)
			states = append(states, BatteryState{
				StoredKWh: Known(health * number(t, 0, 100, "stored")), Health: Known(health), FloorKWh: Known(sometimes(0, 50, "floor")),
				MaxChargeKW: Known(20 - sometimes(0, 20, "cold")), MaxDischargeKW: Known(20 - sometimes(0, 20, "hot")),
				ExpectedCharge: ExpectedLimit{KW: number(t, 0, 20, "expected"), HoldsUntil: monday.Add(time.Hour), FadedBy: monday.Add(5 * time.Hour)},
				ProbeChargeKW:  sometimes(0, 9, "charge probe"), ProbeDischargeKW: sometimes(0, 9, "discharge probe"), TestKW: sometimes(-1, 1, "test"),
				Fill: Fill(rapid.IntRange(0, 2).Draw(t, "fill")), TopUpKW: sometimes(0, 30, "top-up"), Sinking: rapid.IntRange(0, 5).Draw(t, "sinking") == 5,
			})
		}
		netKW := number(t, -30, 30, "load")
		policy := rapid.SampledFrom([]string{"lookahead", "lyapunov", "self-consumption", "greedy"}).Draw(t, "policy")
		d := mustNew(t, site, Options{Policy: policy}).Decide(snapshot(monday, Price{number(t, -0.3, 1, "buy"), number(t, -0.3, 0.5, "sell")}, states, loadOf(netKW)))
		const slack = 1e-6
		var askedKW, lowestKW, highestKW float64
		for i, c := range d.Commands {
			kW := c.PowerKW + c.ProbeKW
			if !(c.PowerKW >= -states[i].MaxChargeKW.Value-slack && c.PowerKW <= states[i].MaxDischargeKW.Value+slack && math.Abs(kW) <= 20+slack) {
				t.Fatalf("%+v is beyond %+v", c, states[i])
			}
			if reserveKWh := site.Batteries[i].withHealth(states[i].Health).minKWh(); kW > slack && states[i].StoredKWh.Value <= reserveKWh {
				t.Fatalf("%+v spends the reserve of %+v", c, states[i])
			}
			askedKW += kW
			lowestKW, highestKW = min(lowestKW, kW), max(highestKW, kW)
		}
		if lowestKW < -slack && highestKW > slack {
			t.Fatalf("%+v has one battery feed another", d.Commands)
		}
		for _, totalKW := range []float64{d.PowerKW, askedKW} {
			gridKW := netKW - totalKW
			if totalKW < -slack && (gridKW > *site.Grid.MaxImportKW+slack || site.Grid.NoCharging && gridKW > slack) {
				t.Fatalf("%+v imports %g kW", d.Commands, gridKW)
			}
			if totalKW > slack && (-gridKW > *site.Grid.MaxExportKW+slack || site.Grid.NoBatteryExport && -gridKW > slack) {
				t.Fatalf("%+v exports %g kW", d.Commands, -gridKW)
			}
		}
	})
}

func TestThePhaseMarginCutsChargingFromTheGridAndNotOfSurplus(t *testing.T) {
	site := Site{Slot: time.Hour, Tick: time.Second, Grid: Grid{MaxPhaseImportKW: new(8.0)}, Batteries: []Battery{plainBattery()}, Households: []Household{{ID: "a"}}}
	c := mustNew(t, site, Options{Policy: "self-consumption"})
	for i, step := range []struct{ loadKW, wantKW float64 }{{-70, -20}, {-15, -15}, {0, 0}} {
		s := snapshot(monday.Add(time.Duration(i)*time.Second), Price{0.3, 0.1}, stored(20), []HouseholdState{{NetKW: Measurement{step.loadKW, true, 9 * time.Second}}})
		s.SlotStart, s.Override = monday, &Override{PowerKW: -20}
		if got := c.Decide(s).PowerKW; got != step.wantKW {
			t.Errorf("at a load of %g kW it gives %g kW, want %g", step.loadKW, got, step.wantKW)
		}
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
