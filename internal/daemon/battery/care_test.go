package battery

import (
	"math/rand/v2"
	"testing"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/drivers"
	"essd/telemetry"
)

func TestASinkingBatteryIsRechargedToItsMinimum(t *testing.T) {
	d := &device{soc: 0.1}
	s := newSite(t, siteOptions{}, d)
	s.loadW = 5e3
	s.run(19*time.Second, func() { d.soc -= 0.001 }, func() { s.wantPower(0, 0) })
	d.soc = 0.079
	s.step()
	s.wantPower(0, -25e3)
	var highestSoC float64
	s.run(time.Hour, s.staysInControl, s.hasNoAlarm, func() { highestSoC = max(highestSoC, d.soc) })
	s.wantPower(0, 0)
	if highestSoC < 0.0999 || highestSoC > 0.101 {
		t.Errorf("it has been charged to %g, want 0.1", highestSoC)
	}
}

func TestASinkingBatteryThatMayNotBeChargedIsReleasedAndThenNamed(t *testing.T) {
	d := &device{soc: 0.1}
	s := newSite(t, siteOptions{grid: controller.Grid{NoCharging: true}}, d)
	s.loadW = 5e3
	s.run(22*time.Second, func() { d.soc -= 0.001 })
	s.run(15*time.Second, s.hasNoAlarm)
	s.wantState(telemetry.Released)
	d.soc -= 0.01
	s.step()
	s.wantAlarm("is still sinking")
	s.loadW = -5e3
	s.step()
	s.wantPower(0, -5e3)
}

func TestASinkingBatteryThatDischargesWhenReleasedIsHeld(t *testing.T) {
	d := &device{soc: 0.03, idleW: 5e3}
	s := newSite(t, siteOptions{grid: controller.Grid{NoCharging: true}}, d)
	s.loadW = 5e3
	s.run(30 * time.Second)
	if d.releases != 1 {
		t.Errorf("it was released %d times, want 1", d.releases)
	}
	s.run(time.Hour, s.staysInControl, func() { s.wantPower(0, 0) })
}

func drifted() *device {
	return &device{soc: 0.93, allows: within(8e3, 100e3), reports: func(r *drivers.Reading) { r.SoC = new(1.0) }}
}

func TestABatteryThatShowsFullIsOfferedTheSurplusAndNoMore(t *testing.T) {
	d := drifted()
	s := newSite(t, siteOptions{}, d)
	s.loadW = -30e3
	s.step()
	s.wantPower(0, -5e3)
	s.run(5*time.Minute, s.staysInControl, s.hasNoAlarm, func() { s.wantPower(0, -8e3) })
	s.loadW = -3e3
	s.step()
	s.wantPower(0, -3e3)
	if got := s.samples[0].State.Fill; got != controller.FillShown {
		t.Errorf("while it takes power its fill is %d, want FillShown", got)
	}
	d.allows = within(0, 100e3)
	s.run(time.Minute, s.staysInControl, s.hasNoAlarm)
	if got := s.samples[0].State.Fill; got != controller.FillComplete {
		t.Errorf("once it takes nothing its fill is %d, want FillComplete", got)
	}
}

func TestUnderALowerMaxSoCAFullBatteryIsOfferedNothing(t *testing.T) {
	s := newSite(t, siteOptions{battery: func(b *site.Battery) { b.MaxSoC = 0.9 }}, drifted())
	s.loadW = -30e3
	s.run(time.Minute, func() { s.wantPower(0, 0) })
}

func TestTheInverterRestsForTriflesButNotAtAGridLimit(t *testing.T) {
	s := newSite(t, siteOptions{grid: controller.Grid{MaxImportKW: new(50.0)}}, &device{soc: 0.5})
	random := rand.New(rand.NewPCG(1, 1))
	s.run(time.Minute, func() { s.wantPower(0, 0) }, func() { s.loadW = 900*random.Float64() - 450 })
	for _, c := range []struct{ loadW, wantW float64 }{{600, 600}, {300, 300}, {200, 0}, {300, 0}} {
		s.loadW = c.loadW
		s.step()
		s.wantPower(0, c.wantW)
	}
	s.override = &controller.Override{}
	s.loadW = 50_200
	s.step()
	s.wantPower(0, 200)
}
