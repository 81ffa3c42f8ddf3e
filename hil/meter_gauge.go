package hil

import (
	"sync"
	"time"
)

// Gauge is the measuring part of a meter or a solar inverter: it gives a power, and counts imported
// and exported energy. It takes a load to have been steady from one reading to the next.
type Gauge struct {
	site *Site
	// load is what an output limit acts on.
	load *load
	// measure is called with the site locked and up to date.
	measure func() measurement
	// standalone means that the site exists for this meter only, and has no clock but the times of the readings.
	standalone bool

	mu    sync.Mutex // taken before the site's
	shown Shown
	// netWh is what had flowed at the last reading, if there has been one.
	netWh       float64
	hasBeenRead bool
}

// Shown is what a meter shows. Power is positive when importing.
type Shown struct {
	PowerW, ImportWh, ExportWh float64
	// Unpowered means that a power cut has turned the meter off.
	Unpowered bool
}

// measurement is the power at a meter, and the net energy that has ever passed it.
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

// newGauge starts the counters above zero, like a real meter's. That past must not be billed.
func newGauge(site *Site, l *load, measure func() measurement) *Gauge {
	return &Gauge{site: site, load: l, measure: measure, shown: Shown{ImportWh: 1_200_000, ExportWh: 40_000}}
}

// NewGauge makes a meter for a load with some batteries beside it. The meter sees neither their panels
// nor a power cut, and they do not see its load. For all of that, use [Site.AddLoad].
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
	g.standalone = true
	return g
}

// advance brings the meter's site, which must be locked, up to a time.
func (g *Gauge) advance(now time.Time) {
	s := g.site
	if g.standalone && (s.at.IsZero() || !now.After(s.at)) {
		s.at = now
		s.sample()
		return
	}
	s.advance(now)
}

// Read counts the energy up to a time, and gives what the meter then shows.
func (g *Gauge) Read(now time.Time) Shown {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.site.mu.Lock()
	defer g.site.mu.Unlock()
	g.advance(now)
	m := g.measure()
	if g.hasBeenRead {
		g.shown.ImportWh += max(m.netWh-g.netWh, 0)
		g.shown.ExportWh += max(g.netWh-m.netWh, 0)
	}
	g.hasBeenRead = true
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

// Limit keeps the output of the measured solar inverter at or under maxW, from now until revertAfter
// has passed, or for good if that is zero. The grid meter of its [Site] sees the limited output.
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
