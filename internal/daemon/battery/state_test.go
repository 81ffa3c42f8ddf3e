package battery

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/drivers"
	"essd/telemetry"
)

var errLost = errors.New("no reply")

func TestADeviceThatIsDeafOrContraryIsReleasedAndTakenBackOnceItObeys(t *testing.T) {
	for name, c := range map[string]struct {
		soc, loadW float64
		grid       controller.Grid
		allows     func(float64) float64
	}{
		"deaf to a discharge":           {0.4, 20e3, controller.Grid{}, within(0, 0)},
		"deaf to a charge":              {0.4, -20e3, controller.Grid{}, within(0, 0)},
		"deaf, where no test is lawful": {0.7, 20e3, controller.Grid{NoCharging: true}, within(0, 0)},
		"deaf and full":                 {1, 20e3, controller.Grid{}, within(0, 0)},
		"runs the other way":            {0.5, 20e3, controller.Grid{}, func(w float64) float64 { return -w }},
		"runs too fast":                 {0.5, 20e3, controller.Grid{}, func(w float64) float64 { return 2 * w }},
		"runs at rest":                  {0.5, 0, controller.Grid{}, func(float64) float64 { return 9e3 }},
	} {
		t.Run(name, func(t *testing.T) {
			d := &device{soc: c.soc, allows: c.allows}
			s := newSite(t, siteOptions{grid: c.grid}, d)
			s.loadW = c.loadW
			for d.releases == 0 && s.now.Sub(epoch) < 80*time.Second {
				s.step()
			}
			s.wantState(telemetry.Released)
			s.run(10*time.Minute, func() { s.wantAlarm("it is released for") })
			if d.releases > 7 {
				t.Errorf("it was released %d times in ten minutes", d.releases)
			}
			d.allows = nil
			s.run(16 * time.Minute)
			s.staysInControl()
			s.hasNoAlarm()
			s.wantPower(0, c.loadW)
		})
	}
}

func TestADeviceThatTakesNoChargeAndCannotBeTestedRaisesAnAlarm(t *testing.T) {
	s := newSite(t, siteOptions{grid: controller.Grid{NoBatteryExport: true}}, &device{soc: 0.4, allows: within(0, 0)})
	s.loadW = -20e3
	s.run(2*time.Minute, s.staysInControl)
	s.wantAlarm("took nothing")
}

func TestTheAlarmOfASelfRescueEndsWithIt(t *testing.T) {
	d := &device{soc: 0.1, idleW: -5e3, allows: func(float64) float64 { return -5e3 }}
	s := newSite(t, siteOptions{}, d)
	s.run(20 * time.Minute)
	s.wantAlarm("gave -5000 W for a command of 0 W")
	d.idleW, d.allows = 0, nil
	s.run(20 * time.Second)
	s.staysInControl()
	s.hasNoAlarm()
}

func TestAnIslandIsReleasedForAsLongAsItLasts(t *testing.T) {
	island := false
	s := newSite(t, siteOptions{}, &device{soc: 0.3, idleW: 8e3, reports: func(r *drivers.Reading) { r.Island = island }})
	s.step()
	island = true
	s.run(time.Hour, func() { s.wantState(telemetry.Released) }, func() { s.wantAlarm("power cut") })
	island = false
	s.run(5*time.Second, func() { s.wantState(telemetry.Released) })
	s.run(6 * time.Second)
	s.staysInControl()
	s.hasNoAlarm()
}

func TestReleasedIsSaidOnlyOnceTheDeviceHasAcknowledgedIt(t *testing.T) {
	d := &device{soc: 0.5}
	s := newSite(t, siteOptions{}, d)
	s.loadW = 20e3
	s.step()
	d.readError, d.commandError, d.releaseError = errLost, errLost, errLost
	s.run(time.Minute, func() { s.wantState(telemetry.Unreachable) })
	s.wantAlarm("cannot read the device: no reply")
	if s.status().PowerW != nil {
		t.Errorf("an unreachable device shows %g W", *s.status().PowerW)
	}
	d.readError = nil
	s.override = &controller.Override{Release: true}
	s.step()
	s.wantState(telemetry.Releasing)
	s.wantAlarm("cannot release the device")
	last := s.supervisors[0].Close()
	wantEqual(t, "the state after a stop that cannot release it", last.State, telemetry.Unreachable)
	wantEqual(t, "released", last.Released, false)
	d.releaseError = nil
	s.step()
	s.wantState(telemetry.Released)
}

func TestOneLostReplyDoesNotSwitchTheDevicesModeButALastingFailureDoes(t *testing.T) {
	for name, failing := range map[string]func(*device) *error{
		"reads":    func(d *device) *error { return &d.readError },
		"commands": func(d *device) *error { return &d.commandError },
	} {
		d := &device{soc: 0.5}
		s := newSite(t, siteOptions{}, d)
		s.loadW = 20e3
		s.step()
		*failing(d) = errLost
		s.run(2 * time.Second)
		*failing(d) = nil
		s.step()
		s.staysInControl()
		if d.releases != 0 {
			t.Errorf("after two failed %s it was released", name)
		}
		*failing(d) = errLost
		s.run(7 * time.Second)
		if d.toldW != nil {
			t.Errorf("after seven seconds of failed %s it is still under a command", name)
		}
		*failing(d) = nil
		s.run(12 * time.Second)
		s.wantPower(0, 20e3)
		s.hasNoAlarm()
	}
}

func TestWhileABatteryRunsByItselfTheOtherDoesNotChargeFromTheGrid(t *testing.T) {
	loose := &device{soc: 0.5, readError: errLost}
	s := newSite(t, siteOptions{}, loose, &device{soc: 0.5})
	s.override = &controller.Override{PowerKW: -50}
	s.loadW = -10e3
	s.step()
	s.wantPower(1, -10e3)
	loose.readError = nil
	loose.reports = func(r *drivers.Reading) { r.Fault = "it has stopped" }
	s.step()
	s.wantPower(1, -50e3)
}

func TestASlowDeviceStaysInControlAndHoldsUpOneTickOnly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := &device{soc: 0.5}
		s := newSite(t, siteOptions{battery: func(b *site.Battery) { b.RevertAfter = 30 * time.Second }, options: func(o *Options) {
			o.Timeout = 2 * time.Second
			o.Now = time.Now
		}}, d)
		s.loadW = 20e3
		s.step()
		d.gate = make(chan struct{})
		var waited time.Duration
		for n := range 120 {
			began := time.Now()
			s.step()
			waited += time.Since(began)
			synctest.Wait()
			s.staysInControl()
			s.hasNoAlarm()
			time.Sleep(time.Second)
			if n%4 == 3 { // so each call takes four ticks
				d.gate <- struct{}{}
			}
			synctest.Wait()
			s.loadW = 30e3
		}
		s.wantPower(0, 30e3)
		if waited != 2*time.Second {
			t.Errorf("the ticks have waited %s in all, want 2s", waited)
		}
		s.step()
		time.Sleep(31 * time.Second)
		s.step()
		s.wantState(telemetry.Unreachable)
		close(d.gate)
	})
}

func TestAStopReleasesADeviceWhoseConnectionHadDied(t *testing.T) {
	s := serving(t, siteOptions{})
	s.devices[0].lostReleases = 1
	wantEqual(t, "the last state", s.supervisors[0].Close().State, telemetry.Released)
	s.wantPower(0, 0)
}

func TestAnObserverSaysWhatItWouldDoAndWritesNothing(t *testing.T) {
	d := &device{soc: 0.5, idleW: -7e3}
	s := newSite(t, siteOptions{options: func(o *Options) { o.Observe = true }}, d)
	s.loadW = 20e3
	s.run(2*time.Minute, func() { s.wantState(telemetry.Observing) }, s.hasNoAlarm)
	if got := s.status().Setpoint.PowerW; got != 20e3 {
		t.Errorf("it would command %d W, want 20000", got)
	}
	wantEqual(t, "has a command", s.status().HasCommand(), true)
	d.readError = errLost
	s.run(time.Minute, func() { s.wantState(telemetry.Observing) })
	wantEqual(t, "has a command without a reading", s.status().HasCommand(), false)
	why := "cannot read the device: " + errLost.Error()
	wantEqual(t, "why not", s.status().WhyNoCommand(), why)
	wantEqual(t, "the published reason", s.status().Setpoint.Reason, "essd would not command it: "+why)
	s.wantAlarm("cannot read")
	s.supervisors[0].Close()
	if d.writes != 0 {
		t.Errorf("it has written %d times", d.writes)
	}
}

func TestABatteryThatTakesNoCommandsLeavesTheLoadToTheOther(t *testing.T) {
	s := newSite(t, siteOptions{}, &device{soc: 0.6, commandError: errLost}, &device{soc: 0.6})
	s.loadW = 80e3
	s.run(7 * time.Second)
	s.run(time.Minute, func() { s.wantPower(1, 80e3) }, func() { s.wantAlarm("cannot command") })
	s.override = &controller.Override{PowerKW: -50}
	s.step()
	s.wantPower(1, 0)
}

func TestALostReadDoesNotHandTheBatterysShareToTheOther(t *testing.T) {
	d := &device{soc: 0.6}
	s := newSite(t, siteOptions{}, d, &device{soc: 0.6})
	s.loadW = 80e3
	s.step()
	d.readError = errLost
	s.run(10*time.Second, func() {
		if totalW := d.powerW() + s.devices[1].powerW(); totalW > 80e3+1 {
			t.Fatalf("after %s they give %.0f W together", s.now.Sub(epoch), totalW)
		}
	})
}

func TestCommandsThatTimeOutAreFollowedByARelease(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := &device{soc: 0.5}
		s := newSite(t, siteOptions{options: func(o *Options) { o.Timeout, o.Now = 2*time.Second, time.Now }}, d)
		s.loadW = 50e3
		s.step()
		d.commandError, d.commandTakes = errLost, 3*time.Second
		for range 40 {
			s.supervisors[0].Read()
			s.supervisors[0].Command(controller.Command{PowerKW: 50}, false)
			time.Sleep(time.Second)
			synctest.Wait()
		}
		s.supervisors[0].Close()
		if d.releases < 2 { // one is that of the close
			t.Error("it was never released")
		}
	})
}

func TestSeveralBatteriesReverseThroughRestUnlessTheImportLimitCannotWait(t *testing.T) {
	for loadW, firstW := range map[float64]float64{20e3: 0, 70e3: 10e3} {
		s := newSite(t, siteOptions{grid: controller.Grid{MaxImportKW: new(50.0)}}, &device{soc: 0.5}, &device{soc: 0.5})
		s.loadW = -40e3
		s.step()
		s.loadW = loadW
		s.override = &controller.Override{PowerKW: 10}
		s.step()
		s.wantPower(0, firstW)
		s.step()
		s.wantPower(0, max(firstW, 5e3))
	}
}
