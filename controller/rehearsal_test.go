package controller

import (
	"math"
	"testing"
	"time"
)

type dearEvenings struct{}

func (dearEvenings) At(t time.Time) (Price, bool) {
	if t.Hour() >= 17 {
		return Price{0.5, 0.05}, true
	}
	return Price{0.1 + 0.01*float64(t.Hour()), 0.05}, true
}

func TestARehearsalIsWhatHappensWhenEveryDayIsAlike(t *testing.T) {
	b := Battery{CapacityKWh: 20, MinSoC: 0.1, MaxSoC: 1, MaxChargeKW: 6, MaxDischargeKW: 6, ChargeEfficiency: 0.9, DischargeEfficiency: 0.9}
	const slot = 30 * time.Minute
	for _, policy := range []string{"lookahead", "lyapunov", "self-consumption"} {
		c, err := New(Site{Batteries: []Battery{b}, Households: []Household{{ID: "a"}, {ID: "b"}}, Slot: slot, Tick: slot}, Options{Policy: policy})
		if err != nil {
			t.Fatal(err)
		}
		start, storedKWh := time.Date(2025, 3, 1, 0, 0, 0, 0, time.UTC), 2.0
		eve, held := start.Add(10*day), 3*time.Hour
		var foreseen []Foreseen
		for at := start; at.Before(eve.Add(day)); at = at.Add(slot) {
			s := Snapshot{
				Time: at, SlotStart: at, Tariff: dearEvenings{}, Batteries: []BatteryState{{StoredKWh: Known(storedKWh)}},
				Households: []HouseholdState{{NetKW: Known(1)}, {NetKW: Known(2 * math.Cos(float64(at.Hour())*math.Pi/12))}},
			}
			if !at.Before(eve) && at.Before(eve.Add(held)) {
				s.Override = &Override{PowerKW: -1}
			}
			if at.Equal(eve) {
				foreseen = c.Rehearse(s, eve.Add(held), time.Time{})
			}
			powerKW := c.Decide(s).PowerKW
			if storedKWh += b.StockKW(powerKW) * slot.Hours(); at.Before(eve) {
				continue
			}
			if f := foreseen[at.Sub(eve)/slot]; !f.Start.Equal(at) || math.Abs(f.PowerKW-powerKW) > 0.01 || math.Abs(f.StoredKWh-storedKWh) > 0.01 {
				t.Errorf("%s gives %g kW and has %g kWh, but foresaw %+v", policy, powerKW, storedKWh, f)
			}
		}
	}
}
