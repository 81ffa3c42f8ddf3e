package controller

import (
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestTheOracleIsRefusedWithoutAFuture(t *testing.T) {
	if _, err := New(oneHome(plainBattery()), Options{Policy: OraclePolicy}); err == nil {
		t.Error("got a controller, want an error")
	}
}

func TestGreedyChargesFromTheGridOnlyAtTheLowestOfSeveralPrices(t *testing.T) {
	c := mustNew(t, oneHome(plainBattery()), Options{Policy: "greedy"})
	for hour, step := range []struct {
		name          string
		price, wantKW float64
	}{
		{"at the only price so far", 0.3, 2},
		{"at a lower price", 0.1, -20},
		{"at the higher price again", 0.3, 2},
	} {
		at := monday.Add(time.Duration(hour) * time.Hour)
		d := c.Decide(snapshot(at, Price{Import: step.price}, stored(50), loadOf(2)))
		testbed.WantEqual(t, "power "+step.name, d.PowerKW, step.wantKW)
	}
}
