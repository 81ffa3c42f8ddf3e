package controller

import (
	"testing"
	"time"
)

func TestGaugeRefinesACoarseReadingAndFollowsADrop(t *testing.T) {
	g := Gauge{Battery: plainBattery()}
	g.Observe(0.22)
	g.Flow(0.9, 15*time.Minute)
	g.Observe(0.22)
	wantNear(t, "stored energy within one reported percent", g.Stored.Value, 21.75, 1e-9)
	g.Observe(0.10)
	wantNear(t, "stored energy after a drop", g.Stored.Value, 10.5, 1e-9)
}
