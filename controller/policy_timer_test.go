package controller

import (
	"testing"
	"time"
)

// daily is a tariff whose import price depends on the hour.
type daily func(hour int) float64

func (d daily) At(start time.Time) (Price, bool) { return Price{Import: d(start.Hour())}, true }

func TestTheTimerIsFullWhenTheCheapestTimeEndsAndOtherwiseFollowsTheLoad(t *testing.T) {
	battery := Battery{ID: "b", CapacityKWh: 10, MaxSoC: 1, MaxChargeKW: 5, MaxDischargeKW: 5, ChargeEfficiency: 1, DischargeEfficiency: 0.9}
	nightAt := func(price float64) daily {
		return func(hour int) float64 {
			if hour < 6 {
				return price
			}
			return 0.3
		}
	}
	cheapestAtNoon := daily(func(hour int) float64 { return 0.1 + 0.002*(float64(hour)-12.5)*(float64(hour)-12.5) })
	for name, c := range map[string]struct {
		tariff            daily
		hour              int
		storedKWh, wantKW float64
	}{
		"early in the band":          {nightAt(0.1), 1, 4, 1},
		"an hour before its last":    {nightAt(0.1), 4, 2, -3},
		"in its last hour":           {nightAt(0.1), 5, 6, -4},
		"full, in its last hour":     {nightAt(0.1), 5, 10, 0},
		"after it":                   {nightAt(0.1), 6, 4, 1},
		"on a flat tariff":           {nightAt(0.3), 5, 4, 1},
		"where losses cost more":     {nightAt(0.28), 5, 4, 1},
		"in the usually cheap hours": {cheapestAtNoon, 13, 6, -4},
		"after those":                {cheapestAtNoon, 14, 6, 1},
	} {
		timer := mustNew(t, oneHome(battery), Options{Policy: TimerPolicy})
		d := timer.Decide(snapshot(monday.Add(time.Duration(c.hour)*time.Hour), c.tariff, stored(c.storedKWh), loadOf(1)))
		wantNear(t, name, d.PowerKW, c.wantKW, 1e-9)
	}
}

func TestTheTimerKeepsItsEnergyInACheapBandThatHasNoSun(t *testing.T) {
	cheapNight := daily(func(hour int) float64 { return 0.1 + 0.2*float64(min(hour/6, 1)) })
	timer := mustNew(t, oneHome(plainBattery()), Options{Policy: TimerPolicy})
	for hour := range 24 {
		timer.Learn(snapshot(monday.Add(time.Duration(hour)*time.Hour), cheapNight, nil, loadOf(1)))
	}
	d := timer.Decide(snapshot(monday.Add(day), cheapNight, stored(90), loadOf(1)))
	wantNear(t, "power", d.PowerKW, 0, 1e-9)
}
