package hil

import (
	"math"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

// plant is a site on a clock that the test moves.
type plant struct {
	*testing.T
	*Site
	clock time.Time
}

func newPlant(t *testing.T) *plant {
	t.Helper()
	p := &plant{T: t, clock: time.Unix(0, 0)}
	p.Site = NewSite(func() time.Time { return p.clock })
	return p
}

// battery adds a lossless battery of 10 kWh and 5 kW that is half full, with the traits given.
func (p *plant) battery(traits BatterySpec) *Battery {
	p.Helper()
	traits.CapacityWh = 10000
	traits.MaxChargeW = 5000
	traits.MaxDischargeW = 5000
	traits.ChargeEfficiency = 1
	traits.DischargeEfficiency = 1
	if traits.InitialSoC == 0 {
		traits.InitialSoC = 0.5
	}
	b, err := p.AddBattery(traits)
	testbed.Must(p, err)
	b.setpointExcludesSolar = true
	return b
}

// home adds a steady load, and has a first look at its gauge.
func (p *plant) home(netW float64) *Gauge {
	g := p.AddLoad(func(time.Time) float64 { return netW })
	g.Read(p.clock)
	return g
}

func (p *plant) pass(d time.Duration) {
	p.clock = p.clock.Add(d)
	p.State()
}

func (p *plant) near(what string, got, want float64) {
	p.Helper()
	if !(math.Abs(got-want) <= 1e-3) {
		p.Errorf("%s: got %g, want %g", what, got, want)
	}
}

func (p *plant) is(what string, got, want bool) {
	p.Helper()
	if got != want {
		p.Errorf("%s: got %t, want %t", what, got, want)
	}
}
