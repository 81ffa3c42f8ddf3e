package sunspec

import (
	"errors"
	"math"
	"testing"
	"time"

	"essd/drivers"
	"essd/hil"
	"essd/internal/sim/testbed"
)

func (p *plant) curtailer() drivers.Curtailer {
	p.Helper()
	c, err := NewCurtailer(p.options)
	testbed.Must(p, err)
	p.Cleanup(func() { _ = c.Close() })
	return c
}

// inverter is a simulated inverter whose panels could give 80% of its rating, with nothing to store it in.
type inverter struct {
	*plant
	layout limitLayout
	ratedW float64
	solarW func() float64
}

func forEachInverter(t *testing.T, test func(v inverter)) {
	t.Helper()
	t.Parallel()
	for personality, layout := range map[string]limitLayout{"sunspec": limitIn704, "fronius": limitInFronius123} {
		t.Run(personality, func(t *testing.T) {
			p := newPlant(t, personality, func(s *hil.BatterySpec) { s.InitialSoC, s.SolarW = 1, 8e4 })
			test(inverter{p, layout, 1e5, func() float64 { return p.truth.State().SolarW }})
		})
	}
	for personality, layout := range map[string]limitLayout{"sunspec-solar-700": limitIn704, "sunspec-solar": limitIn123} {
		t.Run(personality, func(t *testing.T) {
			p := &plant{T: t}
			gauge := hil.NewGauge(func(time.Time) float64 { return -2.4e5 })
			p.serve(personality, hil.Rig{Unit: 1, Gauge: gauge, Now: p.Now})
			test(inverter{p, layout, 3e5, func() float64 { return -gauge.Read(p.Now()).PowerW }})
		})
	}
}

// wantPercent lets a second pass, and wants the panels at a percentage of the rating.
func (v inverter) wantPercent(want float64, when string) {
	v.Helper()
	v.Sleep(time.Second)
	if got := 100 * v.solarW() / v.ratedW; math.Abs(got-want) > 1e-6 {
		v.Errorf("%s the panels give %g%%, want %g%%", when, got, want)
	}
}

func (v inverter) limit(c drivers.Curtailer, percent float64) {
	v.Helper()
	testbed.Must(v, c.Limit(v.ratedW*percent/100))
}

// setStanding sets a limit without a time-out, as an installer would.
func (v inverter) setStanding(percent float64) {
	v.Helper()
	other, err := newChain(v.options)
	testbed.Must(v, err)
	_, err = other.connect()
	testbed.Must(v, err)
	c, err := other.controls(v.layout.model)
	testbed.Must(v, err)
	at := v.layout
	testbed.Must(v, c.apply(setting{point: at.seconds}, setting{point: at.percent, value: percent}, setting{point: at.enabled, value: 1}))
}

func (v inverter) read(c drivers.Curtailer) drivers.SolarReading {
	v.Helper()
	r, err := c.Read()
	testbed.Must(v, err)
	return r
}

func TestACurtailerReadsThePanelsAndTheRating(t *testing.T) {
	forEachInverter(t, func(v inverter) {
		got := v.read(v.curtailer())
		if want := 0.8 * v.ratedW; *got.SolarW != want {
			v.Errorf("the panels give %g W, want %g W", *got.SolarW, want)
		}
		got.SolarW = nil
		if want := (drivers.SolarReading{RatedW: v.ratedW, StepW: v.ratedW / 1e4, KeepsLimit: 30 * time.Second}); got != want {
			v.Errorf("got %+v, want %+v", got, want)
		}
	})
}

func TestALimitIsRoundedDownAndEndsWithItsTimeout(t *testing.T) {
	forEachInverter(t, func(v inverter) {
		c := v.curtailer()
		v.limit(c, 20.019)
		v.wantPercent(20.01, "under the limit")
		v.Sleep(30 * time.Second)
		v.wantPercent(80, "after the time-out")
		v.limit(c, 20.019)
		v.wantPercent(20.01, "limited again")
	})
}

func TestALowerLimitNeverWaitsAndASteadyOneIsSeldomWritten(t *testing.T) {
	forEachInverter(t, func(v inverter) {
		c := v.curtailer()
		for _, percent := range []float64{40, 39.99, 0} {
			v.limit(c, percent)
			v.wantPercent(percent, "at once")
		}
		v.Sleep(raiseInterval)
		before := v.device.Writes()
		for range 100 {
			v.limit(c, 30)
			v.wantPercent(30, "while it is repeated")
		}
		if got, most := v.device.Writes()-before, 20; got > most {
			v.Errorf("100 calls made %d writes, want at most %d", got, most)
		}
	})
}

func TestAFreshProcessLiftsOnlyALimitThatEssdLeft(t *testing.T) {
	forEachInverter(t, func(v inverter) {
		v.limit(v.curtailer(), 20)
		testbed.Must(v, v.curtailer().Lift())
		v.wantPercent(80, "after a lift")

		v.setStanding(70)
		before := v.device.Writes()
		testbed.Must(v, v.curtailer().Lift())
		if got := v.device.Writes() - before; got != 0 {
			v.Errorf("lifting another's limit made %d writes, want 0", got)
		}
	})
}

func TestAStandingLimitIsKeptAndPutBack(t *testing.T) {
	forEachInverter(t, func(v inverter) {
		v.setStanding(70)
		c := v.curtailer()
		for _, percent := range []float64{90, 20, 90, 20} {
			v.Sleep(raiseInterval)
			v.limit(c, percent)
			v.wantPercent(min(percent, 70), "limited")
		}
		testbed.Must(v, c.Lift())
		v.Sleep(time.Hour)
		v.wantPercent(70, "long after the lift")
	})
}

func TestALimitThatSomebodySetsMeanwhileStands(t *testing.T) {
	for _, standing := range []float64{10, 60} {
		t.Run("", func(t *testing.T) {
			forEachInverter(t, func(v inverter) {
				c := v.curtailer()
				v.limit(c, 30)
				v.limit(c, 30)
				v.setStanding(standing)
				v.Sleep(time.Minute)
				v.limit(c, 30)
				v.wantPercent(min(standing, 30), "limited")
				testbed.Must(v, c.Lift())
				v.Sleep(time.Hour)
				v.wantPercent(standing, "long after the lift")
			})
		})
	}
}

func TestACrashDoesNotEndAStandingLimit(t *testing.T) {
	forEachInverter(t, func(v inverter) {
		v.setStanding(70)
		c := v.curtailer()
		v.limit(c, 20)
		wantKeeps, wantPercent := 30*time.Second, 70.0
		if !v.layout.reverts { // the time-out of model 123 would end both limits
			wantKeeps, wantPercent = 0, 20
		}
		if got := v.read(c).KeepsLimit; got != wantKeeps {
			v.Errorf("it keeps a limit for %s, want %s", got, wantKeeps)
		}
		v.Sleep(time.Minute)
		v.read(v.curtailer())
		v.wantPercent(wantPercent, "after the crash")
		testbed.Must(v, v.curtailer().Lift())
		v.Sleep(time.Hour)
		v.wantPercent(wantPercent, "after a release")
	})
}

func TestATimeoutThatIsNotKeptIsNotWrittenForEver(t *testing.T) {
	p := newPlant(t, "sunspec", full)
	p.truth.Inject(hil.Fault{Kind: hil.ForgetsSettings})
	c := p.curtailer()
	for range 20 {
		testbed.Must(t, c.Limit(1e4))
		p.Sleep(15 * time.Second)
	}
	if got := p.truth.State().SettingWrites; got != drivers.MaxAttempts {
		t.Errorf("wrote to flash %d times, want %d", got, drivers.MaxAttempts)
	}
	r, err := c.Read()
	testbed.Must(t, err)
	if r.KeepsLimit != 0 {
		t.Errorf("it keeps a limit for %s, want for good", r.KeepsLimit)
	}
}

func TestABatteryInverterCannotBeCurtailed(t *testing.T) {
	p := newPlant(t, "sunspec", func(s *hil.BatterySpec) { s.SolarW = 0 })
	c := p.curtailer()
	if _, err := c.Read(); !errors.Is(err, drivers.ErrCannotCurtail) {
		t.Errorf("Read gives %v, want ErrCannotCurtail", err)
	}
	if err := c.Limit(0); !errors.Is(err, drivers.ErrCannotCurtail) {
		t.Errorf("Limit gives %v, want ErrCannotCurtail", err)
	}
}

func TestALimitThatCannotBeReadBackIsLeftAlone(t *testing.T) {
	// Models 121 and 123 as a real Sunny Boy shows them while it runs without a limit.
	m, add := newImage()
	add(121, 30, map[uint16]uint16{2: 368, 22: 1})
	add(123, 24, map[uint16]uint16{5: 0, 9: 1, 23: 0xFFFE})
	c, err := NewCurtailer(drivers.Options{URL: m.serve(t), Unit: 1, RevertAfter: time.Minute})
	testbed.Must(t, err)
	defer func() { _ = c.Close() }()
	if err := c.Limit(1000); !errors.Is(err, drivers.ErrCannotCurtail) {
		t.Errorf("got %v, want ErrCannotCurtail", err)
	}
}
