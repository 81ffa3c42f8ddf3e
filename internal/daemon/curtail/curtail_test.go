package curtail

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/drivers"
)

// panels are an inverter of 100 kW with no socket.
type panels struct {
	sunW float64
	// limitW is nil while they are free.
	limitW  *float64
	err     error
	forever bool
	// reports may change a reading.
	reports func(*drivers.SolarReading)
	writes  int
}

func (p *panels) outputW() float64 {
	if p.limitW == nil {
		return p.sunW
	}
	return min(p.sunW, *p.limitW)
}

func (p *panels) Read() (drivers.SolarReading, error) {
	r := drivers.SolarReading{SolarW: new(p.outputW()), RatedW: 100e3, KeepsLimit: time.Minute}
	if p.forever {
		r.KeepsLimit = 0
	}
	if p.reports != nil {
		p.reports(&r)
	}
	return r, p.err
}

func (p *panels) Limit(maxOutputW float64) error {
	p.limitW = &maxOutputW
	p.writes++
	return nil
}

func (p *panels) Lift() error {
	p.limitW = nil
	p.writes++
	return nil
}

func (p *panels) Close() error { return nil }

// site has a battery that follows the load, and meters that are some ticks late.
type site struct {
	*testing.T
	limiter *Limiter
	arrays  []*panels
	now     time.Time

	loadW, maxChargeW, maxDischargeW float64
	export                           controller.ExportLimit
	// onTheWay are the net loads that the meters have not shown yet.
	onTheWay              []float64
	blind                 bool
	lagTicks              int
	batteryW, curtailedWh float64
}

func newSite(t *testing.T, observe bool, arrays ...*panels) *site {
	t.Helper()
	s := &site{T: t, arrays: arrays, now: time.Unix(1e9, 0), loadW: 10e3, export: controller.ExportLimit{KW: 5, Cause: controller.LimitExport}}
	o := Options{Observe: observe, Timeout: time.Minute, Now: func() time.Time { return s.now }}
	for _, p := range arrays {
		o.Inverters = append(o.Inverters, Inverter{Name: "array roof", Device: p, Battery: NoBattery, RangeW: 1e6})
	}
	s.limiter = New(o)
	return s
}

func (s *site) netW() float64 {
	netW := s.loadW
	for _, p := range s.arrays {
		netW -= p.outputW()
	}
	return netW
}

func (s *site) run(ticks int, checks ...func()) {
	for range ticks {
		s.onTheWay = append(s.onTheWay, s.netW())
		meteredW := s.onTheWay[max(len(s.onTheWay)-1-s.lagTicks, 0)]
		heldBackW := s.limiter.Read()
		s.batteryW = min(max(meteredW-heldBackW, -s.maxChargeW), s.maxDischargeW)
		s.curtailedWh += s.limiter.Limit(Need{Export: s.export, NetW: meteredW, LoadUnknown: s.blind, Lag: 11 * time.Second, BatteryW: []float64{s.batteryW}})
		s.now = s.now.Add(time.Second)
		for _, check := range checks {
			check()
		}
	}
}

func (s *site) want(what string, got, want float64) {
	s.Helper()
	if math.Abs(got-want) > 100 {
		s.Fatalf("at tick %d %s is %.0f, want %.0f", len(s.onTheWay), what, got, want)
	}
}

func (s *site) exports(wantW float64) func() {
	return func() { s.want("the export", s.batteryW-s.netW(), wantW) }
}

func TestExportSettlesAtTheLimitWithoutSwingingWhateverTheMetersLag(t *testing.T) {
	for _, lagTicks := range []int{0, 1, 5, 10} {
		s := newSite(t, false, &panels{sunW: 80e3})
		s.lagTicks = lagTicks
		s.run(1)
		s.run(60, s.exports(5e3))
		for _, loadW := range []float64{40e3, 2e3} {
			s.loadW = loadW
			s.run(lagTicks)
			s.run(60, s.exports(5e3))
		}
	}
}

func TestTheBatteryAbsorbsFirstAndTakesOverFromCurtailmentWhenItCan(t *testing.T) {
	for _, lagTicks := range []int{0, 5} {
		roof := &panels{sunW: 60e3}
		s := newSite(t, false, roof)
		s.lagTicks, s.maxChargeW = lagTicks, 100e3
		s.run(60, func() { s.want("the solar power", roof.outputW(), 60e3) })
		s.maxChargeW = 20e3
		s.run(60)
		s.want("the solar power", roof.outputW(), 35e3)
		s.maxChargeW = 100e3
		s.run(120)
		s.run(60, func() { s.want("the battery's power", s.batteryW, -50e3) })
		if roof.limitW != nil {
			t.Errorf("a limit of %.0f W is left", *roof.limitW)
		}
	}
}

func TestALimitDoesNotFollowACloudDownAndIsLiftedAtNight(t *testing.T) {
	roof := &panels{sunW: 60e3}
	s := newSite(t, false, roof)
	s.maxDischargeW = 100e3
	s.run(20)
	roof.sunW = 2e3
	s.run(20, s.exports(0))
	roof.sunW = 60e3
	s.run(20, s.exports(5e3))
	roof.sunW = 0
	s.run(31)
	writes := roof.writes
	s.run(600, s.exports(0))
	if roof.limitW != nil {
		t.Errorf("at night the limit is %.0f W, want none", *roof.limitW)
	}
	if got := roof.writes - writes; got != 0 {
		t.Errorf("at night there are %d more writes, want none", got)
	}
}

func TestAnArrayInTheShadeWastesNoPartOfTheLimit(t *testing.T) {
	s := newSite(t, false, &panels{sunW: 90e3}, &panels{sunW: 3e3})
	s.export.KW = 30
	s.run(30)
	if exportW := -s.netW(); exportW < 29e3 || exportW > 30e3+1 {
		t.Errorf("the site exports %.0f W, want just about 30000", exportW)
	}
}

func TestCurtailedEnergyIsEstimatedFromTheLastFreeOutput(t *testing.T) {
	s := newSite(t, false, &panels{sunW: 60e3})
	s.run(3602)
	s.want("the curtailed energy", s.curtailedWh, 45e3)
	s.want("the power held back", s.limiter.Status().HeldBackW, 45e3)
}

func TestALimitIsLiftedWithItsCauseAndOnClose(t *testing.T) {
	for name, end := range map[string]func(*site){
		"its cause": func(s *site) { s.export = controller.ExportLimit{}; s.run(1) },
		"a close":   func(s *site) { s.limiter.Close() },
	} {
		roof := &panels{sunW: 60e3}
		s := newSite(t, false, roof)
		s.run(5)
		s.want("the solar power", roof.outputW(), 15e3)
		end(s)
		if roof.limitW != nil {
			t.Errorf("the limit outlasts %s", name)
		}
	}
}

func TestAnInverterThatFailsIsNamedAndTheOthersGiveUpMore(t *testing.T) {
	s := newSite(t, false, &panels{sunW: 60e3, forever: true}, &panels{sunW: 10e3, err: errors.New("no reply")})
	s.run(1)
	s.run(20, s.exports(5e3))
	status := s.limiter.Status()
	if got := strings.Join(status.Errors, ""); got != "array roof: no reply" {
		t.Errorf("the errors are %q", got)
	}
	if !strings.Contains(status.Risk, "no time-out") {
		t.Errorf("the risk is %q, want one about the time-out", status.Risk)
	}
}

func TestAnObserverWorksTheLimitOutAndWritesNothing(t *testing.T) {
	roof := &panels{sunW: 60e3}
	s := newSite(t, true, roof)
	s.run(60)
	s.want("the limit", *s.limiter.Status().LimitW, 15e3)
	s.limiter.Close()
	if roof.writes != 0 {
		t.Errorf("it has written %d times", roof.writes)
	}
}

func TestALimitOfNextToNothingStillEndsWithTheSun(t *testing.T) {
	for _, loadW := range []float64{0, 1500} {
		roof := &panels{sunW: 80e3}
		s := newSite(t, false, roof)
		s.loadW, s.export.KW = loadW, 0
		s.run(60, func() { s.want("the solar power", roof.outputW(), max(loadW, 200)) })
		roof.sunW = 0
		s.run(40)
		s.curtailedWh = 0
		s.run(600)
		s.want("the energy curtailed at night", s.curtailedWh, 0)
		if roof.limitW != nil {
			t.Errorf("at night a limit of %.0f W is left", *roof.limitW)
		}
	}
}

func TestOneLostReadLiftsNoLimit(t *testing.T) {
	roof := &panels{sunW: 80e3}
	s := newSite(t, false, roof)
	s.lagTicks = 5
	s.run(30)
	roof.err = errors.New("no reply")
	s.run(1)
	roof.err = nil
	s.run(60, s.exports(5e3))
}

func TestWithoutMetersAGridLimitIsKeptAsIfThereWereNoLoad(t *testing.T) {
	for cause, wantW := range map[controller.Limit]float64{controller.LimitExport: 5e3, controller.LimitNegativePrice: 15e3} {
		roof := &panels{sunW: 80e3}
		s := newSite(t, false, roof)
		s.export.Cause = cause
		s.run(30)
		s.blind = true
		s.run(120, func() { s.want("the solar power", roof.outputW(), wantW) })
	}
}

func TestAWildReadingMovesNoLimitAndIsNoCurtailedEnergy(t *testing.T) {
	for figure, change := range map[string]func(*drivers.SolarReading){
		"360000.0 kW of solar power": func(r *drivers.SolarReading) { r.SolarW = new(360e6) },
		"a rating of 360000.0 kW":    func(r *drivers.SolarReading) { r.RatedW = 360e6 },
	} {
		roof := &panels{sunW: 51e3}
		s := newSite(t, false, roof)
		s.run(30)
		beforeWh := s.curtailedWh
		roof.reports = change
		s.run(1, s.exports(5e3))
		if got := strings.Join(s.limiter.Status().Errors, "; "); !strings.Contains(got, figure) {
			t.Errorf("the errors are %q, want %q", got, figure)
		}
		roof.reports = nil
		s.run(99, s.exports(5e3))
		s.want("the curtailed energy in Wh", s.curtailedWh-beforeWh, 1000)
	}
}

// The panels give 80 kW, the load is 10 kW, and 5 kW may be exported.
func TestALimitAllowsForTheBatterysPower(t *testing.T) {
	for name, c := range map[string]struct {
		battery               int
		batteryW, wantOutputW float64
	}{
		"panels feed another inverter's battery": {NoBattery, -20e3, 35e3},
		"panels do not yield to a discharge":     {NoBattery, 4e3, 15e3},
		"a hybrid's charge is not AC output":     {0, -20e3, 15e3},
		"a hybrid's discharge is AC output":      {0, 4e3, 19e3},
	} {
		t.Run(name, func(t *testing.T) {
			roof := &panels{sunW: 80e3}
			s := newSite(t, false, roof)
			s.limiter.inverters[0].Battery = c.battery
			s.limiter.Read()
			s.limiter.Limit(Need{Export: s.export, NetW: s.netW(), BatteryW: []float64{c.batteryW}})
			s.want("the inverter's output", roof.outputW(), c.wantOutputW)
		})
	}
}
