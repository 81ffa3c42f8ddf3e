package controller

import (
	"math"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

type expensiveEvenings struct{}

func (expensiveEvenings) At(t time.Time) (Price, bool) {
	if t.Hour() >= 17 {
		return Price{0.5, 0.05}, true
	}
	return Price{0.1 + 0.01*float64(t.Hour()), 0.05}, true
}

func TestAScheduleIsWhatHappensWhenEveryDayIsAlike(t *testing.T) {
	b := Battery{CapacityKWh: 20, MinSoC: 0.1, MaxSoC: 1, MaxChargeKW: 6, MaxDischargeKW: 6, ChargeEfficiency: 0.9, DischargeEfficiency: 0.9}
	const slot = 30 * time.Minute
	site := Site{Batteries: []Battery{b}, Households: []Household{{ID: "a"}, {ID: "b"}}, Slot: slot, Tick: slot}
	start := time.Date(2025, 3, 1, 0, 0, 0, 0, time.UTC)
	lastDay := start.Add(10 * day)
	overrideUntil := lastDay.Add(3 * time.Hour)
	for _, policy := range []string{"lookahead", "lyapunov", "self-consumption"} {
		c := mustNew(t, site, Options{Policy: policy})
		storedKWh := 2.0
		var schedule []Foreseen
		for at := start; at.Before(lastDay.Add(day)); at = at.Add(slot) {
			waveKW := 2 * math.Cos(float64(at.Hour())*math.Pi/12)
			s := snapshot(at, expensiveEvenings{}, stored(storedKWh), []HouseholdState{{NetKW: Known(1)}, {NetKW: Known(waveKW)}})
			if !at.Before(lastDay) && at.Before(overrideUntil) {
				s.Override = &Override{PowerKW: -1}
			}
			if at.Equal(lastDay) {
				schedule = c.Rehearse(s, overrideUntil, time.Time{})
			}
			powerKW := c.Decide(s).PowerKW
			storedKWh += b.StockKW(powerKW) * slot.Hours()
			if at.Before(lastDay) {
				continue
			}
			step := schedule[at.Sub(lastDay)/slot]
			what := policy + " at " + at.Format(time.TimeOnly)
			testbed.WantEqual(t, what+", start", step.Start, at)
			wantNear(t, what+", scheduled power", step.PowerKW, powerKW, 0.01)
			wantNear(t, what+", scheduled energy", step.StoredKWh, storedKWh, 0.01)
		}
	}
}
