package controller

import (
	"fmt"
	"testing"
	"time"

	"essd/internal/sim/testbed"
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

func TestAPlanIsMadeAnewWhenAPriceIsCorrectedWithinTheSlot(t *testing.T) {
	c, today := taught(t, oneHome(plainBattery()), 7, func(time.Time) float64 { return 10 })
	c.Decide(snapshot(today, Price{Import: 0.9}, stored(20), loadOf(10)))
	// By the first plan, a stored kWh would save 0.9, and the battery would charge at 0.3.
	d := c.Decide(snapshot(today, Price{Import: 0.3}, stored(20), loadOf(10)))
	wantBetween(t, "power on a flat tariff", d.PowerKW, 0, 10)
}

func TestAnUnknownPriceIsThatOfADayEarlierOrElseTheLastKnown(t *testing.T) {
	known := hourly{{Import: 0.1}, {Import: 0.2}, {Import: 0.3}}
	in := planInput{tariff: known, price: Price{Import: 0.9}}
	prices := in.pricesFrom(monday.Add(-time.Hour), time.Hour, 28)
	for hour, want := range map[int]float64{-1: 0.9, 1: 0.2, 3: 0.3, 23: 0.3, 24: 0.1, 25: 0.2} {
		testbed.WantEqual(t, fmt.Sprintf("price in hour %d", hour), prices[hour+1].Import, want)
	}
}
