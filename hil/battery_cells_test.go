package hil

import (
	"math"
	"testing"
	"time"
)

func TestFaultsDecideThePower(t *testing.T) {
	for name, c := range map[string]struct {
		fault            Fault
		setpointW, wantW float64
	}{
		"cold limits charging":      {Fault{Kind: Cold, Value: 0.2}, -5000, -1000},
		"frost stops charging":      {Fault{Kind: Cold}, -5000, 0},
		"cold leaves discharging":   {Fault{Kind: Cold}, 5000, 5000},
		"heat limits charging":      {Fault{Kind: Hot, Value: 0.4}, -5000, -2000},
		"heat limits discharging":   {Fault{Kind: Hot, Value: 0.4}, 5000, 2000},
		"a rescue beats a command":  {Fault{Kind: SelfRescue, Value: 700}, 5000, -700},
		"it runs against a command": {Fault{Kind: RunsAgainst}, 3000, -3000},
		"a deaf one self-consumes":  {Fault{Kind: IgnoresCommands}, -3000, 800},
	} {
		p := newPlant(t)
		p.home(800)
		b := p.battery(BatterySpec{SelfConsumes: true})
		b.Inject(c.fault)
		b.setCommand(true, c.setpointW)
		p.pass(time.Minute)
		p.near(name, b.State().PowerW, c.wantW)
	}
}

func TestAFadedBatteryHoldsLess(t *testing.T) {
	p := newPlant(t)
	b := p.battery(BatterySpec{Health: 0.7})
	b.setCommand(true, -5000)
	p.pass(5 * time.Hour)
	p.near("charged Wh", b.State().ChargedWh, 3500)
	p.near("reported state of charge", b.reportedSoC(), 1)
}

func TestTheTaperEndsInATailAndFillsTheCells(t *testing.T) {
	for soc, wantW := range map[float64]float64{0.7: -5000, 0.899: -2625, 0.999: -250} {
		p := newPlant(t)
		b := p.battery(BatterySpec{TaperFromSoC: 0.8, InitialSoC: soc})
		b.setCommand(true, -5000)
		p.pass(time.Second)
		p.near("power", b.State().PowerW, wantW)
		p.pass(5 * time.Hour)
		p.near("stored Wh", b.State().StoredWh, 10000)
	}
}

func TestOneLongStepEqualsManyShortOnes(t *testing.T) {
	storedWh := func(steps int) float64 {
		p := newPlant(t)
		b := p.battery(BatterySpec{TaperFromSoC: 0.6, StandbyW: 30, RampWPerS: 1000})
		b.setCommand(true, -4000)
		for range steps {
			p.pass(2 * time.Hour / time.Duration(steps))
		}
		return b.State().StoredWh
	}
	newPlant(t).near("stored Wh", storedWh(1), storedWh(7200))
}

func TestOnlyStandbyGoesUnderTheFloor(t *testing.T) {
	p := newPlant(t)
	b := p.battery(BatterySpec{FloorSoC: 0.2, StandbyW: 100})
	b.setCommand(true, 2900)
	p.pass(3 * time.Hour)
	p.near("discharged Wh", b.State().DischargedWh, 2900)
	p.near("stored Wh", b.State().StoredWh, 1800)
	p.pass(100 * time.Hour)
	p.near("stored Wh in the end", b.State().StoredWh, 0)
	p.near("standby Wh in the end", b.State().StandbyWh, 2100)
}

func TestFullCellsTakeWhatStandbyDrains(t *testing.T) {
	p := newPlant(t)
	b := p.battery(BatterySpec{InitialSoC: 1, StandbyW: 100, TaperFromSoC: 0.9})
	b.setCommand(true, -5000)
	p.pass(1000 * time.Hour)
	p.near("power", b.State().PowerW, -100)
	p.near("stored Wh", b.State().StoredWh, 10000)
}

func TestDriftShowsFullEarlyAndEndsWhenTrulyFull(t *testing.T) {
	p := newPlant(t)
	b := p.battery(BatterySpec{InitialSoC: 0.9, InitialDriftSoC: 0.02, DriftSoCPerDay: 0.01})
	p.pass(3 * 24 * time.Hour)
	p.near("reported after three days", b.reportedSoC(), 0.95)
	b.setCommand(true, -1000)
	p.pass(45 * time.Minute)
	p.near("reported while charging", b.reportedSoC(), 1)
	p.near("power while it shows full", b.State().PowerW, -1000)
	p.pass(time.Hour)
	p.near("drift when full", b.State().DriftSoC, 0)
}

func TestAFaultRepeats(t *testing.T) {
	p := newPlant(t)
	b := p.battery(BatterySpec{})
	b.Inject(
		Fault{Kind: SelfRescue, Value: 100, From: p.clock.Add(5 * time.Hour), Until: p.clock.Add(7 * time.Hour), Every: 24 * time.Hour},
		Fault{Kind: SoCDrop, Value: 0.1, From: p.clock.Add(time.Hour), Every: 24 * time.Hour},
	)
	p.pass(54 * time.Hour)
	p.near("charged Wh", b.State().ChargedWh, 500)
	p.near("stored Wh", b.State().StoredWh, 2500)
}

func TestImpossibleTraitsAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*BatterySpec){
		"health":   func(s *BatterySpec) { s.Health = 70 },
		"AC limit": func(s *BatterySpec) { s.MaxOutputW = -1 },
		"taper":    func(s *BatterySpec) { s.TaperFromSoC = math.NaN() },
		"floor":    func(s *BatterySpec) { s.FloorSoC = 2 },
		"standby":  func(s *BatterySpec) { s.StandbyW = math.Inf(1) },
		"drift":    func(s *BatterySpec) { s.InitialDriftSoC = 0.5 },
	} {
		spoilt := spec
		spoil(&spoilt)
		_, err := NewBattery(spoilt, time.Now)
		if err == nil {
			t.Errorf("%s: got no error, want one", name)
		}
	}
}
