package hil

import (
	"slices"
	"sync"
	"time"
)

// Site is the homes, solar inverters and batteries behind one grid connection. They share one lock
// and move through time together, so each battery can react to all the rest. A site takes its loads
// and its sun to have held from one look to the next.
type Site struct {
	now func() time.Time

	mu        sync.Mutex
	at        time.Time
	batteries []*Battery
	loads     []*load
	supply    supply
	state     SiteState
}

// SiteState is the truth about a simulated site. Power and energy are positive when importing.
type SiteState struct {
	// GridW is the power at the grid connection in the last time step, and GridWh its net energy so far.
	GridW, GridWh float64
	// Island means that the grid has failed, and HomesDark that the homes have no power.
	Island, HomesDark bool
	// IslandFor is how long the grid has been down in all, and DarkFor how long the homes have had no power.
	IslandFor, DarkFor time.Duration
	// IslandDemandWh is the net energy that the consuming homes wanted during power cuts, and
	// UnservedWh the part of it that they went without.
	IslandDemandWh, UnservedWh float64
	// CurtailedWh is the solar energy lost to limits and to power cuts, that of hybrids included.
	CurtailedWh float64
}

// NewSite makes an empty site that runs on the clock now.
func NewSite(now func() time.Time) *Site {
	return &Site{now: now, at: now(), supply: fullSupply}
}

// AddBattery connects a new battery. Of several that self-consume, the one added first acts first.
// It fails if a value of the spec is out of range.
func (s *Site) AddBattery(spec BatterySpec) (*Battery, error) {
	err := spec.check()
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.advance(s.now())
	b := &Battery{spec: spec, site: s, now: s.now, mu: &s.mu, at: s.at, sunW: spec.SolarW}
	b.state.StoredWh = b.capacityWh() * spec.InitialSoC
	b.state.DriftSoC = spec.InitialDriftSoC
	s.batteries = append(s.batteries, b)
	return b, nil
}

// AddLoad connects a home or a solar inverter, and returns its meter. netW is its consumption less
// its generation; it is called with the site locked, so it must not look at the site. The meter also
// sees the batteries given, which must be this site's, and their panels.
func (s *Site) AddLoad(netW func(time.Time) float64, behind ...*Battery) *Gauge {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.advance(s.now())
	l := &load{netW: netW, wantedW: netW(s.at)}
	s.loads = append(s.loads, l)
	return newGauge(s, l, func() measurement {
		m := measurement{powerW: s.supply.scale(l.limitedW(s.at)), netWh: l.netWh, unpowered: s.homesDark()}
		for _, b := range behind {
			m.subtractCells(b.state)
			m.subtractPanels(b.state)
		}
		return m
	})
}

// GridGauge returns a new meter at the grid connection. That meter has no power during a power cut.
func (s *Site) GridGauge() *Gauge {
	return newGauge(s, &load{}, func() measurement {
		m := measurement{netWh: s.state.GridWh, unpowered: s.islanded()}
		for _, l := range s.loads {
			m.powerW += l.limitedW(s.at)
		}
		for _, b := range s.batteries {
			m.powerW -= b.state.PowerW + b.state.SolarW
		}
		return m
	})
}

// PanelGauge returns a new meter that sees a hybrid's panels alone, as the meter of an array does.
func (b *Battery) PanelGauge() *Gauge {
	return newGauge(b.site, &load{}, func() measurement {
		m := measurement{unpowered: b.site.homesDark()}
		m.subtractPanels(b.state)
		return m
	})
}

// State gives the site's true state now, whatever its meters report.
func (s *Site) State() SiteState {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.advance(s.now())
	state := s.state
	state.Island = s.islanded()
	state.HomesDark = s.homesDark()
	for _, b := range s.batteries {
		state.CurtailedWh += b.state.CurtailedWh
	}
	return state
}

func (s *Site) islanded() bool {
	return slices.ContainsFunc(s.batteries, func(b *Battery) bool { return b.faults.has(s.at, PowerCut) })
}

func (s *Site) homesDark() bool { return s.supply.dark && s.islanded() }
