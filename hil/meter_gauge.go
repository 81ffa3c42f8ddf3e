package hil

import (
	"sync"
	"time"
)

// Gauge is the works of a meter or a solar inverter. It takes a load to have held from one look to the next.
type Gauge struct {
	site *Site
	// load is what an output limit acts on.
	load *load
	// measure is called with the site locked and up to date.
	measure func() measurement
	// alone means that the site exists for this gauge only, and has no clock but the times of the looks.
	alone bool

	mu    sync.Mutex // taken before the site's
	shown Shown
	// netWh is what had flowed at the last look, if there has been one.
	netWh  float64
	looked bool
}

// Shown is what a meter shows. Power is positive when importing.
type Shown struct {
	PowerW, ImportWh, ExportWh float64
	// Unpowered means that a power cut has turned the meter off.
	Unpowered bool
}

// measurement is the power at a gauge, and the net energy that has ever passed it.
type measurement struct {
	powerW, netWh float64
	unpowered     bool
}

func (m *measurement) subtractCells(s BatteryState) {
	m.powerW -= s.PowerW
	m.netWh -= s.DischargedWh - s.ChargedWh
}

func (m *measurement) subtractPanels(s BatteryState) {
	m.powerW -= s.SolarW
	m.netWh -= s.SolarWh
}

// newGauge gives a gauge a past, like a real meter's, which must not be billed.
func newGauge(site *Site, l *load, measure func() measurement) *Gauge {
	return &Gauge{site: site, load: l, measure: measure, shown: Shown{ImportWh: 1_200_000, ExportWh: 40_000}}
}

// NewGauge measures a load with some batteries beside it. It sees neither their panels nor a power
// cut, and they do not see its load. For all of that, take the gauges of a [Site].
func NewGauge(netW func(time.Time) float64, batteries ...*Battery) *Gauge {
	l := &load{netW: netW}
	site := &Site{loads: []*load{l}, supply: fullSupply}
	g := newGauge(site, l, func() measurement {
		m := measurement{powerW: l.limitedW(site.at), netWh: l.netWh}
		for _, b := range batteries {
			m.subtractCells(b.State())
		}
		return m
	})
	g.alone = true
	return g
}

// advance brings the gauge's site, which must be locked, up to a time.
func (g *Gauge) advance(now time.Time) {
	s := g.site
	if g.alone && (s.at.IsZero() || !now.After(s.at)) {
		s.at = now
		s.sample()
		return
	}
	s.advance(now)
}

// Read counts up to a time.
func (g *Gauge) Read(now time.Time) Shown {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.site.mu.Lock()
	defer g.site.mu.Unlock()
	g.advance(now)
	m := g.measure()
	if g.looked {
		g.shown.ImportWh += max(m.netWh-g.netWh, 0)
		g.shown.ExportWh += max(g.netWh-m.netWh, 0)
	}
	g.looked = true
	g.netWh = m.netWh
	g.shown.PowerW = m.powerW
	g.shown.Unpowered = m.unpowered
	if m.unpowered {
		g.shown.PowerW = 0
	}
	return g.shown
}

// restartCounters sets both counters, as in a new meter, and returns what it then shows.
func (g *Gauge) restartCounters(wh float64) Shown {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.shown.ImportWh = wh
	g.shown.ExportWh = wh
	return g.shown
}

// Limit keeps the output of the gauge's solar inverter at or under maxW, from now until revertAfter
// has passed, or for good if that is zero. The grid gauge of its [Site] sees the limited output.
func (g *Gauge) Limit(now time.Time, maxW float64, revertAfter time.Duration) {
	g.setLimit(now, newOutputLimit(now, maxW, revertAfter))
}

// Lift ends the limit that [Gauge.Limit] set.
func (g *Gauge) Lift(now time.Time) { g.setLimit(now, outputLimit{}) }

func (g *Gauge) setLimit(now time.Time, limit outputLimit) {
	g.site.mu.Lock()
	defer g.site.mu.Unlock()
	g.advance(now)
	g.load.limit = limit
}

// LimitW gives the limit that [Gauge.Limit] set, and whether it still holds.
func (g *Gauge) LimitW(now time.Time) (float64, bool) {
	g.site.mu.Lock()
	defer g.site.mu.Unlock()
	return g.load.limit.at(now)
}
