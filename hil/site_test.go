package hil

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestReleasedBatteriesHoldTheGridAtZeroInTurn(t *testing.T) {
	p := newPlant(t)
	p.home(2500)
	first := p.battery(BatterySpec{SelfConsumes: true})
	second := p.battery(BatterySpec{SelfConsumes: true})
	p.pass(3 * time.Hour)
	p.near("the first's Wh", first.State().DischargedWh, 5000)
	p.near("the second's Wh", second.State().DischargedWh, 2500)
	p.near("the grid's Wh", p.State().GridWh, 0)
}

func TestAReleasedBatteryFeedsOneThatCharges(t *testing.T) {
	p := newPlant(t)
	released := p.battery(BatterySpec{SelfConsumes: true, RampWPerS: 1000})
	p.battery(BatterySpec{RampWPerS: 1000}).setCommand(true, -3000)
	p.pass(time.Minute)
	p.near("power", released.State().PowerW, 3000)
}

func TestPanelsComeFirstUnderASharedLimit(t *testing.T) {
	p := newPlant(t)
	b := p.battery(BatterySpec{SolarW: 6000, MaxOutputW: 5000})
	b.SetSun(func(at time.Time) float64 { return 3500 + float64(at.Unix()) })
	b.setCommand(true, 5000)
	p.pass(2000 * time.Second)
	p.near("power beside 3.5 kW of sun", b.State().PowerW, 1500)
	p.pass(time.Second)
	p.near("power beside 5.5 kW of sun", b.State().PowerW, -500)
}

func TestUnderAnOutputLimitTheCellsAbsorbFirst(t *testing.T) {
	p := newPlant(t)
	b := p.battery(BatterySpec{SolarW: 4000, InitialSoC: 0.7})
	grid := p.GridGauge()
	grid.Read(p.clock)
	b.limitOutput(1000, 2*time.Hour)
	p.pass(90 * time.Minute)
	p.near("charged Wh", b.State().ChargedWh, 3000)
	p.near("the panels' meter", b.PanelGauge().Read(p.clock).PowerW, -1000)
	p.near("grid power", grid.Read(p.clock).PowerW, -1000)
	p.is("limited", b.State().OutputLimited, true)
	p.pass(90 * time.Minute)
	p.is("limited after the time-out", b.State().OutputLimited, false)
	p.near("curtailed Wh", b.State().CurtailedWh, 3000)
	p.near("exported Wh", grid.Read(p.clock).ExportWh-40_000, 6000)
}

func TestALiftedOutputLimitIsGone(t *testing.T) {
	p := newPlant(t)
	b := p.battery(BatterySpec{SolarW: 4000, InitialSoC: 1})
	b.limitOutput(0, 0)
	p.pass(100 * time.Hour)
	p.near("solar power under the limit", b.State().SolarW, 0)
	b.liftOutputLimit()
	p.pass(time.Second)
	p.near("solar power", b.State().SolarW, 4000)
}

func TestTheGridGaugeSeesALimitedSolarInverter(t *testing.T) {
	p := newPlant(t)
	p.home(500)
	array := p.home(-4000)
	grid := p.GridGauge()
	grid.Read(p.clock)
	array.Limit(p.clock, 1000, time.Hour)
	p.near("grid power", grid.Read(p.clock).PowerW, -500)
	p.pass(2 * time.Hour)
	p.near("the array's Wh", array.Read(p.clock).ExportWh-40_000, 5000)
	p.near("the grid's Wh", grid.Read(p.clock).ExportWh-40_000, 4000)
	p.near("curtailed Wh", p.State().CurtailedWh, 3000)
	_, limited := array.LimitW(p.clock)
	p.is("limited after the time-out", limited, false)
}

func TestAGaugeWithoutASiteCanBeLimited(t *testing.T) {
	p := newPlant(t)
	array := NewGauge(func(time.Time) float64 { return -4000 })
	array.Read(p.clock)
	array.Limit(p.clock.Add(time.Hour), 1000, 0)
	array.Lift(p.clock.Add(2 * time.Hour))
	p.near("exported Wh", array.Read(p.clock.Add(3*time.Hour)).ExportWh-40_000, 9000)
}

func TestAReleasedBatteryRunsAnIslandUntilItIsEmpty(t *testing.T) {
	p := newPlant(t)
	home := p.home(1000)
	b := p.battery(BatterySpec{FloorSoC: 0.4})
	b.Inject(Fault{Kind: PowerCut, Until: p.clock.Add(8 * time.Hour)})
	p.pass(4 * time.Hour)
	p.is("dark under the floor", b.State().HomesDark, false)
	p.is("the grid meter is off", p.GridGauge().Read(p.clock).Unpowered, true)
	p.pass(3 * time.Hour)
	p.is("dark when empty", b.State().HomesDark, true)
	p.is("the home's meter is off", home.Read(p.clock).Unpowered, true)
	p.pass(2 * time.Hour)
	p.is("dark when the grid is back", b.State().HomesDark, false)
	p.near("unserved Wh", p.State().UnservedWh, 3000)
	p.near("the home's Wh", home.Read(p.clock).ImportWh-1_200_000, 6000)
	p.near("the grid's Wh", p.State().GridWh, 1000)
}

func TestUnderControlAnIslandNeedsASetpointThatCoversIt(t *testing.T) {
	for setpointW, wantW := range map[float64]float64{-500: 0, 0: 0, 900: 0, 1000: 1000, 4000: 1000} {
		p := newPlant(t)
		p.home(1000)
		b := p.battery(BatterySpec{})
		b.Inject(Fault{Kind: PowerCut})
		b.setCommand(true, setpointW)
		p.pass(time.Minute)
		p.near("power", b.State().PowerW, wantW)
		p.is("dark", b.State().HomesDark, wantW == 0)
	}
}

func TestAnIslandTurnsDownTheSurplusThatItCannotStore(t *testing.T) {
	p := newPlant(t)
	p.home(1000)
	array := p.home(-4000)
	p.battery(BatterySpec{InitialSoC: 0.7}).Inject(Fault{Kind: PowerCut})
	p.pass(2 * time.Hour)
	p.near("the array's power", array.Read(p.clock).PowerW, -1000)
	p.near("curtailed Wh", p.State().CurtailedWh, 3000)
}

func TestASiteConservesEnergyWhateverHappens(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	p := newPlant(t)
	traits := BatterySpec{Health: 0.8, TaperFromSoC: 0.8, FloorSoC: 0.1, StandbyW: 40, SelfConsumes: true, RampWPerS: 4000}
	plain := p.battery(traits)
	traits.SolarW = 7000
	traits.MaxOutputW = 5000
	hybrid := p.battery(traits)
	hybrid.setpointExcludesSolar = false
	array := Array(9000, 1, time.UTC)
	hybrid.SetSun(func(at time.Time) float64 { return -array(at) })
	gauges := []*Gauge{p.AddLoad(array), p.AddLoad(Community([]string{"a"}, 1, time.UTC)[0].NetW, plain, hybrid), p.home(900)}
	netWh := func() (sum float64) {
		for _, g := range gauges {
			shown := g.Read(p.clock)
			sum += shown.ImportWh - shown.ExportWh
		}
		return sum
	}
	startWh := netWh()
	kinds := []FaultKind{Cold, Hot, PowerCut, SelfRescue, RunsAgainst, IgnoresCommands, InverterFault}
	batteries := []*Battery{plain, hybrid}
	for range 500 {
		b := batteries[random.IntN(2)]
		b.Inject(Fault{Kind: kinds[random.IntN(len(kinds))], From: p.clock, Until: p.clock.Add(time.Hour), Value: random.Float64()})
		b.setCommand(random.IntN(2) == 0, 12000*random.Float64()-6000)
		hybrid.limitOutput(6000*random.Float64(), time.Hour)
		p.pass(time.Duration(random.IntN(7200)) * time.Second)
	}
	p.near("the meters' Wh against the grid's", netWh()-startWh, p.State().GridWh)
	for _, b := range batteries {
		s := b.State()
		p.near("stored Wh", s.StoredWh, 4000+s.ChargedWh-s.DischargedWh-s.StandbyWh)
	}
}
