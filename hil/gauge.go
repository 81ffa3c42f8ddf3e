package hil

import (
	"sync"
	"time"
)

// Gauge is the works of a meter. It takes a load to have held from one look to the next.
type Gauge struct {
	netW      func(time.Time) float64
	batteries []*Battery

	mu    sync.Mutex
	at    time.Time
	shown Shown
	// loadW and batteriesWh are the load, and the batteries' net discharge, at the last look.
	loadW, batteriesWh float64
}

// Shown is what a meter shows. Power is positive when importing.
type Shown struct{ PowerW, ImportWh, ExportWh float64 }

// NewGauge measures a load with some batteries beside it. Like a real meter it has a past, which must not be billed.
func NewGauge(netW func(time.Time) float64, batteries ...*Battery) *Gauge {
	return &Gauge{netW: netW, batteries: batteries, shown: Shown{ImportWh: 1_200_000, ExportWh: 40_000}}
}

// Read counts up to a time.
func (g *Gauge) Read(now time.Time) Shown {
	g.mu.Lock()
	defer g.mu.Unlock()
	var batteriesW, batteriesWh float64
	for _, b := range g.batteries {
		s := b.State()
		batteriesW, batteriesWh = batteriesW+s.PowerW, batteriesWh+s.DischargedWh-s.ChargedWh
	}
	if !g.at.IsZero() {
		netWh := g.loadW*max(now.Sub(g.at).Hours(), 0) - (batteriesWh - g.batteriesWh)
		g.shown.ImportWh, g.shown.ExportWh = g.shown.ImportWh+max(netWh, 0), g.shown.ExportWh+max(-netWh, 0)
	}
	g.at, g.loadW, g.batteriesWh = now, g.netW(now), batteriesWh
	g.shown.PowerW = g.loadW - batteriesW
	return g.shown
}
