package sunspec

import (
	"math"
	"testing"
	"time"

	"essd/drivers"
	"essd/hil"
	"essd/internal/sim/testbed"
)

// plant is a simulated hybrid of 200 kWh and 100 kW with 60 kW of sun, and its drivers.
type plant struct {
	*testing.T
	testbed.Clock
	truth   *hil.Battery
	device  *hil.Device
	options drivers.Options
	battery drivers.Battery
}

func newPlant(t *testing.T, personality string, adjust func(*hil.BatterySpec)) *plant {
	t.Helper()
	p := &plant{T: t}
	spec := hil.BatterySpec{
		CapacityWh: 2e5, InitialSoC: 0.5, MaxChargeW: 1e5, MaxDischargeW: 1e5, ChargeEfficiency: 0.95, DischargeEfficiency: 0.95,
		SolarW: 6e4, MaxOutputW: 1e5,
	}
	if adjust != nil {
		adjust(&spec)
	}
	var err error
	p.truth, err = hil.NewBattery(spec, p.Now)
	testbed.Must(t, err)
	p.serve(personality, hil.Rig{Unit: 1, Battery: p.truth})
	p.battery, err = New(p.options)
	testbed.Must(t, err)
	t.Cleanup(func() { _ = p.battery.Close() })
	p.Sleep(time.Second)
	return p
}

func (p *plant) serve(personality string, rig hil.Rig) {
	p.Helper()
	var err error
	p.device, err = hil.NewDevice(personality, rig)
	testbed.Must(p, err)
	server, err := hil.Serve("tcp://"+testbed.FreeAddress(p), p.device)
	testbed.Must(p, err)
	p.Cleanup(func() { _ = server.Close() })
	p.options = drivers.Options{URL: server.URL(), Unit: 1, RevertAfter: 30 * time.Second, Now: p.Now, Sleep: p.Sleep, Links: new(drivers.Links), Range: 2e5}
}

// tick reads and commands as the daemon does, and lets a second pass.
func (p *plant) tick(powerW float64) hil.BatteryState {
	p.Helper()
	_, err := p.battery.Read()
	testbed.Must(p, err)
	testbed.Must(p, p.battery.SetPower(powerW))
	p.Sleep(time.Second)
	return p.truth.State()
}

func (p *plant) hold(powerW float64, seconds int) (s hil.BatteryState) {
	p.Helper()
	for range seconds {
		s = p.tick(powerW)
	}
	return s
}

func full(s *hil.BatterySpec) { s.InitialSoC = 1 }

func curtailedShare(s hil.BatteryState) float64 { return s.CurtailedWh / (s.CurtailedWh + s.SolarWh) }

func TestAHybridsSetpointStaysWithinItsRating(t *testing.T) {
	p := newPlant(t, "sunspec", nil)
	if got, want := p.hold(1e5, 3).SetpointW, 1e5; got != want {
		t.Errorf("the setpoint is %g W, want %g W", got, want)
	}
}

func TestAHybridChargesAtItsWholeRating(t *testing.T) {
	p := newPlant(t, "sunspec", nil)
	r, err := p.battery.Read()
	testbed.Must(t, err)
	if got, want := *r.MaxChargeW, 1e5; got != want {
		t.Errorf("it may charge at %g W, want %g W", got, want)
	}
}

func TestCellsThatTakeLessThanTheyAreToldDoNotCostTheSolarPower(t *testing.T) {
	for name, c := range map[string]struct {
		adjust   func(*hil.BatterySpec)
		cold     float64
		commandW float64
	}{
		"cold":            {cold: 0.3, commandW: -37500},
		"cold at a limit": {cold: 0.3, commandW: -30000},
		"tapering":        {adjust: func(s *hil.BatterySpec) { s.InitialSoC, s.TaperFromSoC = 0.96, 0.9 }, commandW: -6e4},
		"full":            {adjust: full, commandW: -5e4},
		"full at rest":    {adjust: full},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := newPlant(t, "sunspec", c.adjust)
			if c.cold > 0 {
				p.truth.Inject(hil.Fault{Kind: hil.Cold, Value: c.cold})
			}
			began := p.Now()
			p.truth.SetSun(func(now time.Time) float64 { return 2e4 + 40*now.Sub(began).Seconds() })
			s := p.hold(c.commandW, 900)
			t.Logf("curtailed %.4f", curtailedShare(s))
			if got, most := curtailedShare(s), 0.02; got > most {
				t.Errorf("curtailed %.3f of the solar energy, want at most %g", got, most)
			}
			if !s.Controlled {
				t.Error("it is released, want it under control")
			}
		})
	}
}

func TestAnOfferThatFollowsWhatNearlyFullCellsTakeDoesNotHoldThePanelsDown(t *testing.T) {
	p := newPlant(t, "sunspec", func(s *hil.BatterySpec) { s.InitialSoC = 0.93 })
	p.truth.Inject(hil.Fault{Kind: hil.Cold, Value: 0.08})
	var s hil.BatteryState
	for range 600 {
		s = p.tick(min(2*s.PowerW, -5000))
	}
	if got, most := curtailedShare(s), 0.02; got > most {
		t.Errorf("curtailed %.3f of the solar energy, want at most %g", got, most)
	}
}

func TestBesideOtherBatteriesTheSearchForSunOvershootsLittle(t *testing.T) {
	p := newPlant(t, "sunspec", full)
	p.options.BesideOthers = true
	var err error
	p.battery, err = New(p.options)
	testbed.Must(t, err)
	sunW := 1e4
	p.truth.SetSun(func(time.Time) float64 { return sunW })
	p.hold(0, 30)
	sunW = 4.5e4
	var highestW float64
	for range 60 {
		highestW = max(highestW, p.tick(0).PowerW)
	}
	if highestW > 4000 {
		t.Errorf("the battery gave up to %g W, want at most 4000 W", highestW)
	}
	if got := p.truth.State().SolarW; got < 4.4e4 {
		t.Errorf("the panels give %g W, want 45000 W", got)
	}
}

func TestAHybridThatRampsDoesNotOvershootACharge(t *testing.T) {
	p := newPlant(t, "sunspec", func(s *hil.BatterySpec) { s.RampWPerS = 5000 })
	p.hold(0, 3)
	var lowestW float64
	for range 30 {
		lowestW = min(lowestW, p.tick(-5e4).PowerW)
	}
	if want := -5e4; math.Abs(lowestW-want) > 2000 {
		t.Errorf("it charges at up to %g W, want %g W", lowestW, want)
	}
}

func TestTheSetpointKeepsUnderAnOutputLimitAndRisesAfterIt(t *testing.T) {
	p := newPlant(t, "sunspec", full)
	curtailer := p.curtailer()
	for range 120 {
		testbed.Must(t, curtailer.Limit(1e4))
		if got := p.tick(-5000).SetpointW; got > 1e4 {
			t.Fatalf("the setpoint is %g W, want at most 10000 W", got)
		}
	}
	if got := p.truth.State(); got.SolarW != 1e4 {
		t.Errorf("under the limit the panels give %g W, want 10000 W", got.SolarW)
	}
	if got := p.truth.State(); got.DischargedWh > 1 {
		t.Errorf("under the limit the battery gave %g Wh, want none", got.DischargedWh)
	}
	testbed.Must(t, curtailer.Lift())
	if got := p.hold(-5000, 10).SolarW; got < 58000 {
		t.Errorf("ten seconds after the limit the panels give %g W, want 60000 W", got)
	}
}

func TestAHybridsSetpointDoesNotRestOnAWildSolarPower(t *testing.T) {
	p := newPlant(t, "sunspec", nil)
	p.hold(1e4, 5)
	driver := p.battery.(*battery)
	seen, err := driver.readSnapshot()
	testbed.Must(t, err)
	r := drivers.Reading{SolarW: new(360e6)}
	testbed.Must(t, driver.setpoint.complete(&r, seen))
	if r.Fault == "" {
		t.Error("got no fault, want one that names the solar power")
	}
	testbed.Must(t, driver.SetPower(1e4))
	if got, want := p.truth.State().SetpointW, 7e4; math.Abs(got-want) > 2e3 {
		t.Errorf("the setpoint is %g W, want about %g W", got, want)
	}
}
