package battery

import (
	"math"
	"testing"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/drivers"
)

func TestALimitThatNoRegisterShowsIsLearntAndItsEndIsNoticed(t *testing.T) {
	for _, tick := range []time.Duration{time.Second, 30 * time.Second, 2 * time.Minute} {
		for _, sign := range []float64{-1, 1} {
			d := &device{soc: 0.5, allows: within(10e3, 10e3)}
			s := newSite(t, siteOptions{}, d)
			s.tick, s.loadW = tick, sign*40e3
			s.run(20*time.Second+3*tick, s.staysInControl, s.hasNoAlarm, func() { s.wantPower(0, sign*10e3) })
			limit, other := s.status().Charge, s.status().Discharge
			if sign > 0 {
				limit, other = other, limit
			}
			s.wantLimit(limit, Limit{10e3, Seen})
			s.wantLimit(other, Limit{100e3, Configured})
			s.wantRemark("at 10.0 of its 100 kW")
			if gotW := sign * *d.toldW; gotW != 15e3 {
				t.Errorf("it is asked for %.0f W, want a little more than its limit: 15000", gotW)
			}
			d.allows = nil
			s.run(4 * tick)
			s.wantPower(0, sign*40e3)
		}
	}
}

func TestPlansAreToldOfALimitThatFadesAndIsForgotten(t *testing.T) {
	s := newSite(t, siteOptions{}, &device{soc: 0.4, allows: within(30e3, 100e3)})
	s.loadW = -80e3
	s.run(time.Minute)
	got := s.samples[0].State.ExpectedCharge
	wantEqual(t, "the expected limit in kW", got.KW, 30)
	wantEqual(t, "the time for which it holds", got.HoldsUntil.Sub(s.now).Round(time.Minute), 3*time.Hour)
	wantEqual(t, "the time in which it fades", got.FadedBy.Sub(s.now).Round(time.Minute), 6*time.Hour)
	s.loadW, s.tick = 0, time.Minute
	s.run(7 * time.Hour)
	s.wantLimit(s.status().Charge, Limit{100e3, Configured})
}

func TestAChargeLimitIsExpectedAtTheSameHourOnLaterDaysUntilTheCellsTakeMore(t *testing.T) {
	d := &device{soc: 0.2, allows: within(10e3, 100e3)}
	s := newSite(t, siteOptions{}, d)
	s.tick, s.loadW = time.Minute, -50e3
	s.run(30 * time.Minute)
	s.loadW = 0
	s.run(23*time.Hour + 30*time.Minute)
	got := s.samples[0].State.ExpectedCharge.ByHourKW
	if got == nil {
		t.Fatal("a day later plans expect no limit, want one")
	}
	wantEqual(t, "the limit in the first hour", got[0], 10)
	if got[1] < 100 {
		t.Fatalf("the limit in the second hour is %g kW, want none", got[1])
	}
	d.allows, s.loadW = nil, -50e3
	s.run(5 * time.Minute)
	if got := s.samples[0].State.ExpectedCharge.ByHourKW; got != nil {
		t.Errorf("once the cells have taken more, plans expect %v", got)
	}
}

func TestATaperIsFollowedDownAndForgottenOnceTheChargeFalls(t *testing.T) {
	d := &device{soc: 0.9}
	d.allows = func(powerW float64) float64 { return max(powerW, -5e3-(1-d.soc)*400e3) }
	s := newSite(t, siteOptions{}, d)
	s.loadW = -90e3
	s.run(40*time.Minute, s.staysInControl, s.hasNoAlarm)
	if limitW, takesW := s.status().Charge.MaxW, -d.allows(-1e6); math.Abs(limitW-takesW) > 1500 {
		t.Errorf("the limit is %.0f W, and the cells take %.0f W", limitW, takesW)
	}
	s.loadW = 90e3
	s.run(10 * time.Minute)
	s.wantLimit(s.status().Charge, Limit{100e3, Configured})
}

func TestADeviceThatGivesHalfOfAnyCommandIsNotTalkedDown(t *testing.T) {
	s := newSite(t, siteOptions{}, &device{soc: 0.8, allows: func(powerW float64) float64 { return powerW / 2 }})
	s.loadW = 100e3
	s.run(5*time.Minute, s.staysInControl)
	s.wantPower(0, 50e3)
}

func TestNeitherASlowRampNorAGlitchIsALimit(t *testing.T) {
	var rampedW float64
	var glitch bool
	d := &device{soc: 0.8, allows: func(powerW float64) float64 { return min(powerW, rampedW) }}
	d.reports = func(r *drivers.Reading) {
		if glitch {
			r.PowerW, r.MaxDischargeW, r.Health = new(0.0), new(0.0), new(0.5)
		}
	}
	s := newSite(t, siteOptions{options: func(o *Options) { o.Memory.Health = 1 }}, d)
	s.loadW = 80e3
	unlimited := func() {
		state := s.samples[0].State
		wantEqual(t, "the probe", state.ProbeDischargeKW, 0)
		wantEqual(t, "the expected limit", state.ExpectedDischarge, controller.ExpectedLimit{})
		wantEqual(t, "the health", state.Health.Value, 1)
	}
	s.run(2*time.Minute, func() { rampedW += 1e3 }, unlimited)
	glitch = true
	s.run(3*time.Second, unlimited)
	glitch = false
	s.run(time.Minute, unlimited)
	s.wantPower(0, 80e3)
}

func TestTheOtherBatteryMakesUpForALimitedOneWithinTheImportLimit(t *testing.T) {
	s := newSite(t, siteOptions{grid: controller.Grid{MaxImportKW: new(50.0)}}, &device{soc: 0.6, allows: within(20e3, 20e3)}, &device{soc: 0.6})
	s.override = &controller.Override{}
	s.loadW = 160e3
	s.run(20*time.Second, s.neverOpposite)
	s.run(5*time.Minute, s.staysInControl, func() {
		s.wantPower(0, 20e3)
		s.wantPower(1, 90e3)
	})
}

func TestAProbeKeepsTheImportLimitAlsoWhenTheDeviceFollowsIt(t *testing.T) {
	cold := &device{soc: 0.3, allows: within(20e3, 100e3)}
	s := newSite(t, siteOptions{grid: controller.Grid{MaxImportKW: new(132.0)}}, cold, &device{soc: 0.3})
	s.override = &controller.Override{PowerKW: -200}
	s.loadW = 10e3
	underLimit := func() {
		if importW := s.loadW - cold.powerW() - s.devices[1].powerW(); importW > 132e3+1 {
			t.Fatalf("the site imports %.0f W", importW)
		}
	}
	s.run(time.Minute, underLimit)
	cold.allows = nil
	s.run(time.Minute, underLimit)
	if totalW := cold.powerW() + s.devices[1].powerW(); math.Abs(totalW+122e3) > 1 {
		t.Errorf("together they give %.0f W, want -122000", totalW)
	}
}

func TestAReportedLimitIsKeptAndPlannedOnButNotThatOfAnEmptyBattery(t *testing.T) {
	d := &device{soc: 0.1, reports: func(r *drivers.Reading) { r.MaxChargeW, r.MaxDischargeW = new(20e3), new(0.0) }}
	s := newSite(t, siteOptions{}, d)
	s.loadW = -60e3
	s.run(time.Minute, func() { s.wantPower(0, -20e3) })
	s.wantLimit(s.status().Charge, Limit{20e3, Reported})
	state := s.samples[0].State
	wantEqual(t, "the expected limit in kW", state.ExpectedCharge.KW, 20)
	if got := state.ExpectedCharge.HoldsUntil.Sub(s.now); got < 5*time.Hour {
		t.Errorf("plans expect it for %s, want 5 hours or more", got)
	}
	if state.ExpectedDischarge != (controller.ExpectedLimit{}) {
		t.Errorf("plans expect %+v of an empty battery's discharge, want no limit", state.ExpectedDischarge)
	}
}

func TestAHybridsBatteryHasWhatThePanelsLeave(t *testing.T) {
	solarW := 70e3
	d := &device{soc: 0.8, reports: func(r *drivers.Reading) { r.SolarW, r.MaxOutputW = new(solarW), new(100e3) }}
	d.allows = func(powerW float64) float64 { return min(powerW, 100e3-solarW) }
	s := newSite(t, siteOptions{}, d)
	s.override = &controller.Override{PowerKW: 100}
	s.run(time.Minute, s.hasNoAlarm)
	if *d.toldW != 30e3 {
		t.Errorf("it is told %.0f W, want 30000", *d.toldW)
	}
	s.wantLimit(s.status().Discharge, Limit{30e3, SharedWithSolar})
	solarW = 120e3
	s.run(time.Minute, s.staysInControl, s.hasNoAlarm, func() { s.wantPower(0, -20e3) })
}

func withFloor(soc, floorSoC float64) *device {
	d := &device{soc: soc}
	d.allows = func(powerW float64) float64 {
		if d.soc <= floorSoC {
			return min(powerW, 0)
		}
		return powerW
	}
	return d
}

func TestAFloorOfTheDevicesOwnIsLearntAndBlocksNoCharge(t *testing.T) {
	for name, grid := range map[string]controller.Grid{"tested at once": {}, "no test allowed": {NoCharging: true}} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, siteOptions{grid: grid}, withFloor(0.302, 0.3))
			s.loadW = 20e3
			s.run(30*time.Minute, s.staysInControl, s.hasNoAlarm)
			s.wantRemark("floor of its own at 30%")
			if got := s.samples[0].State.FloorKWh; math.Abs(got.Value-60) > 1 {
				t.Errorf("the controller is told of a floor at %+v, want 60 kWh", got)
			}
			s.loadW = -50e3
			s.step()
			s.wantPower(0, -50e3)
		})
	}
}

func TestAFloorOutlastsARestartAndGoesWhenTheDeviceDropsIt(t *testing.T) {
	d := withFloor(0.3, 0.3)
	before := newSite(t, siteOptions{}, d)
	before.loadW = 20e3
	before.run(time.Minute)
	s := newSite(t, siteOptions{options: func(o *Options) { o.Memory = before.supervisors[0].Memory() }}, d)
	s.loadW = 20e3
	s.step()
	s.wantRemark("floor of its own at 30%")
	s.run(time.Hour)
	d.allows = nil
	s.run(45 * time.Minute)
	s.wantPower(0, 20e3)
	if got := s.status().FloorSoC; got != nil {
		t.Errorf("the floor is still at %g", *got)
	}
}

func TestFrozenCellsStayInControlAndStillDischarge(t *testing.T) {
	d := &device{soc: 0.4, allows: within(0, 100e3)}
	s := newSite(t, siteOptions{}, d)
	s.loadW = -50e3
	s.run(10*time.Minute, s.staysInControl, s.hasNoAlarm)
	s.wantLimit(s.status().Charge, Limit{0, Seen})
	if lostWh := (0.4 - d.soc) * 200e3; lostWh > 2 {
		t.Errorf("the test in the other direction has cost %.1f Wh", lostWh)
	}
	s.loadW = 30e3
	s.step()
	s.wantPower(0, 30e3)
}

func TestHealthShrinksTheCapacityAndNotTheReserve(t *testing.T) {
	d := &device{soc: 0.42, reports: func(r *drivers.Reading) { r.Health = new(0.7) }}
	s := newSite(t, siteOptions{battery: func(b *site.Battery) { b.ReserveKWh = 40 }}, d)
	s.loadW = 100e3
	s.step()
	s.wantRemark("its health is 70%, so it holds 140.0")
	// Of 58.8 kWh, 14 are under min_soc and 40 are the reserve. The rest is spread over the slot.
	s.wantPower(0, 4*4800)
}

func TestANewHealthCountsOnceItHasHeld(t *testing.T) {
	health := 0.9
	s := newSite(t, siteOptions{}, &device{soc: 0.5, reports: func(r *drivers.Reading) { r.Health = new(health) }})
	s.run(2 * time.Minute)
	health = 0.8
	s.run(time.Minute)
	if got := s.status().CapacityKWh; got != 180 {
		t.Errorf("within the minute the capacity is %g kWh, want 180", got)
	}
	s.step()
	if got := s.status().CapacityKWh; got != 160 {
		t.Errorf("after the minute the capacity is %g kWh, want 160", got)
	}
}

func TestAnImpossibleFigureIsUnknownAndRaisesAWarning(t *testing.T) {
	for want, glitch := range map[string]func(*drivers.Reading){
		"a health of 0%":                    func(r *drivers.Reading) { r.Health = new(0.0) },
		"a health of 650%":                  func(r *drivers.Reading) { r.Health = new(6.5) },
		"a health of NaN%":                  func(r *drivers.Reading) { r.Health = new(math.NaN()) },
		"a discharge limit of -5 W":         func(r *drivers.Reading) { r.MaxDischargeW = new(-5.0) },
		"a charge limit of 1000000000000 W": func(r *drivers.Reading) { r.MaxChargeW = new(1e12) },
		"an AC limit of NaN W":              func(r *drivers.Reading) { r.MaxOutputW = new(math.NaN()) },
	} {
		d := &device{soc: 0.5, reports: glitch}
		s := newSite(t, siteOptions{}, d)
		s.loadW = 20e3
		s.step()
		s.wantAlarm(want + ", which cannot be true")
		s.wantPower(0, 20e3)
		if got := s.status().CapacityKWh; got != 200 {
			t.Errorf("%s makes the capacity %g kWh", want, got)
		}
		d.reports = nil
		s.run(61 * time.Second)
		s.hasNoAlarm()
	}
}

func TestAFloorThatTheDeviceReportsIsAFloorAndNoLastingLimit(t *testing.T) {
	d := withFloor(0.202, 0.2)
	blocked := true
	d.reports = func(r *drivers.Reading) {
		if d.soc <= 0.2 && blocked {
			r.MaxDischargeW = new(0.0)
		}
	}
	s := newSite(t, siteOptions{}, d)
	s.loadW = 20e3
	s.run(time.Hour, s.staysInControl, s.hasNoAlarm)
	s.wantRemark("floor of its own at 20%")
	if got := s.samples[0].State.ExpectedDischarge; got != (controller.ExpectedLimit{}) {
		t.Errorf("plans expect %+v, which would keep the battery from ever being charged", got)
	}
	blocked, d.allows = false, nil
	s.step()
	s.wantPower(0, 20e3)
}

func TestABriefRefusalLeavesNoFloorBehind(t *testing.T) {
	d := &device{soc: 0.45}
	s := newSite(t, siteOptions{}, d)
	s.loadW = 50e3
	s.run(time.Minute)
	d.allows = within(100e3, 0)
	s.run(8 * time.Second)
	d.allows = nil
	s.run(8 * time.Second)
	s.wantPower(0, 50e3)
}

func TestOneOfTwoThatCannotDischargeIsNamedAndStillCharges(t *testing.T) {
	s := newSite(t, siteOptions{}, &device{soc: 0.7, allows: within(100e3, 0)}, &device{soc: 0.7})
	s.loadW = 40e3
	s.run(10*time.Minute, s.staysInControl, s.neverOpposite)
	s.wantPower(1, 40e3)
	s.wantAlarm("gave nothing")
	s.override = &controller.Override{PowerKW: -200}
	s.run(3 * time.Second) // of which the first is a rest
	s.wantPower(0, -100e3)
	s.hasNoAlarm()
}

func TestAFirstHealthThatDoesNotHoldIsNotKept(t *testing.T) {
	for name, next := range map[string]*float64{"none": nil, "another": new(1.0)} {
		health := new(0.25)
		s := newSite(t, siteOptions{}, &device{soc: 0.8, reports: func(r *drivers.Reading) { r.Health = health }})
		s.step()
		if got := s.supervisors[0].Memory().Health; got != 0 {
			t.Errorf("after one reading a health of %g would be stored", got)
		}
		health = next
		s.step()
		if got := s.status().CapacityKWh; got != 200 {
			t.Errorf("with %s after it, the capacity is %g kWh, want 200", name, got)
		}
	}
}

func TestCellsThatRefuseChargeWellShortOfFullAreNotFull(t *testing.T) {
	s := newSite(t, siteOptions{}, &device{soc: 0.9, reports: func(r *drivers.Reading) { r.MaxChargeW = new(0.0) }})
	s.step()
	if got := s.samples[0].State.Fill; got != controller.FillUnknown {
		t.Errorf("its fill is %d, want FillUnknown", got)
	}
}

func TestAReportedLimitNeverRaisesTheRating(t *testing.T) {
	s := serving(t, siteOptions{})
	s.misreport(time.Second, func(r *drivers.Reading) { r.MaxChargeW, r.MaxDischargeW = new(150e3), new(150e3) })
	wantEqual(t, "the most charge", s.samples[0].State.MaxChargeKW, controller.Known(100))
	wantEqual(t, "the most discharge", s.samples[0].State.MaxDischargeKW, controller.Known(100))
}
