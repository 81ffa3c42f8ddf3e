package battery

import (
	"math"
	"testing"
	"time"

	"essd/internal/site"

	"essd/drivers"
	"essd/telemetry"
)

// serving is a half-full battery that has served 36 kW for ten seconds.
func serving(t *testing.T, o siteOptions) *testSite {
	t.Helper()
	s := newSite(t, o, &device{soc: 0.5})
	s.loadW = 36e3
	s.run(10 * time.Second)
	return s
}

// misreport runs the site for a while with changed readings.
func (s *testSite) misreport(lasting time.Duration, change func(*drivers.Reading), checks ...func()) {
	s.devices[0].reports = change
	s.run(lasting, checks...)
	s.devices[0].reports = nil
}

func showsPower(powerW float64) func(*drivers.Reading) {
	return func(r *drivers.Reading) { r.PowerW = &powerW }
}

func showsSoC(soc float64) func(*drivers.Reading) {
	return func(r *drivers.Reading) { r.SoC = &soc }
}

// wantBookedKWh wants the stored energy for the accounts to be that of the device's last reading.
func (s *testSite) wantBookedKWh() {
	s.Helper()
	got, wantKWh := s.samples[0].StoredKWh, 200*s.devices[0].soc
	if !got.Known || math.Abs(got.Value-wantKWh) > 0.05 {
		s.Errorf("after %s the stored energy is %+v, want %.2f kWh", s.now.Sub(epoch), got, wantKWh)
	}
}

func (s *testSite) booksNoStoredEnergy() {
	s.Helper()
	if got := s.samples[0].StoredKWh; got.Known {
		s.Fatalf("after %s the stored energy is %+v, want it unknown", s.now.Sub(epoch), got)
	}
}

func TestOneWildPowerIsNoEnergyAndChangesNoCommand(t *testing.T) {
	for _, wildW := range []float64{360e6, -360e6, 201e3, math.NaN()} {
		s := serving(t, siteOptions{})
		var gotWh float64
		integrate := func() {
			if sample := s.samples[0]; !sample.From.IsZero() {
				gotWh += *sample.PowerW * sample.At.Sub(sample.From).Hours()
			}
		}
		steady := func() { s.wantPower(0, 36e3) }
		s.misreport(time.Second, showsPower(wildW), integrate, steady)
		if got := s.status().PowerW; got != nil {
			t.Errorf("the status shows %g W, want no power", *got)
		}
		s.wantAlarm("a power of")
		s.run(9*time.Second, integrate, steady)
		if !(math.Abs(gotWh-100) < 1e-6) {
			t.Errorf("with %g W once: got %g Wh in ten seconds, want 100", wildW, gotWh)
		}
		s.wantBookedKWh()
		s.run(warningHold)
		s.hasNoAlarm()
	}
}

func TestAPowerAboveTheRatingAndWithinTheRangeCounts(t *testing.T) {
	s := serving(t, siteOptions{})
	s.misreport(time.Second, showsPower(199e3))
	if got := s.status().PowerW; got == nil || *got != 199e3 {
		t.Errorf("got %v, want 199 kW", got)
	}
}

func TestADeviceWhosePowerStaysWildIsReleasedUntilItEnds(t *testing.T) {
	s := serving(t, siteOptions{})
	s.misreport(10*time.Second, showsPower(3.6e6))
	s.wantState(telemetry.Released)
	s.wantAlarm("more than the 200 kW that it can have, such as 3600.0 kW")
	if got := s.samples[0].PowerW; got != nil {
		t.Errorf("the sample has %g W, want no power", *got)
	}
	s.run(2 * time.Second)
	s.wantPower(0, 36e3)
}

func TestEachFigureThatCannotBeTrueIsNamed(t *testing.T) {
	s := serving(t, siteOptions{})
	s.misreport(time.Second, func(r *drivers.Reading) {
		r.ChargedWh = new(-5.0)
		r.SolarW = new(400e3)
		r.MaxOutputW = new(100e3)
	})
	s.wantAlarm("a counter of -5 Wh and a solar power of 400.0 kW")
	if got := s.samples[0].ChargedWh; got != nil {
		t.Errorf("the sample has a counter of %g Wh, want none", *got)
	}
	s.wantPower(0, 36e3)
}

func TestAPassingStateOfChargeNeverReachesTheAccounts(t *testing.T) {
	for _, wild := range []float64{0, 0.2, 1} {
		for _, lasting := range []time.Duration{time.Second, time.Minute} {
			s := serving(t, siteOptions{})
			s.misreport(lasting, showsSoC(wild), s.booksNoStoredEnergy)
			s.wantRemark("has jumped from 50%")
			s.step()
			s.wantBookedKWh()
			s.wantAlarm("a passing state of charge of")
			s.wantPower(0, 36e3)
		}
	}
}

func TestOneLowStateOfChargeStopsTheDischargeAndStartsNoCharge(t *testing.T) {
	s := serving(t, siteOptions{battery: func(b *site.Battery) { b.ReserveKWh = 40 }})
	s.misreport(time.Second, showsSoC(0))
	s.wantPower(0, 0)
}

func TestOneStateOfChargeWithinTheBackupReserveStopsTheDischarge(t *testing.T) {
	s := serving(t, siteOptions{battery: func(b *site.Battery) { b.ReserveKWh = 40 }})
	s.misreport(time.Second, showsSoC(0.25))
	s.wantPower(0, 0)
}

func TestOneHighStateOfChargeDoesNotDischargeAnEmptyBattery(t *testing.T) {
	s := newSite(t, siteOptions{}, &device{soc: 0.09})
	s.loadW = 36e3
	s.run(10 * time.Second)
	s.misreport(time.Second, showsSoC(0.9))
	s.wantPower(0, 0)
}

func TestARealJumpSteersWithinSecondsAndIsBookedOnceItHasLasted(t *testing.T) {
	d := &device{soc: 0.09}
	s := newSite(t, siteOptions{}, d)
	s.loadW = 3600
	s.run(10 * time.Second)
	d.soc = 0.4
	s.run(socControlHold + time.Second)
	s.wantPower(0, 3600)
	s.run(time.Minute, s.booksNoStoredEnergy)
	s.run(time.Minute, s.hasNoAlarm)
	s.wantBookedKWh()
}
