package battery

import (
	"testing"
	"time"

	"essd/controller"
	"essd/drivers"
)

func TestTryingADeafBatteryAgainDoesNotMakeItFeedTheOther(t *testing.T) {
	const loadW = 10e3
	obedient := &device{soc: 0.5}
	deaf := &device{soc: 0.5, idleW: loadW}
	deaf.allows = func(float64) float64 { return loadW - obedient.powerW() }
	s := newSite(t, siteOptions{}, deaf, obedient)
	s.loadW = loadW
	s.override = &controller.Override{PowerKW: -150}
	s.run(30 * time.Second)
	s.wantAlarm("it is released for")
	s.run(10*time.Minute, s.neverOpposite)

	deaf.allows = nil
	s.run(16 * time.Minute)
	s.hasNoAlarm()
	s.wantPower(1, -150e3-deaf.powerW())
}

func TestRoomIsKeptUnderAnImportLimitForAHybridsTrialCharge(t *testing.T) {
	hybrid := &device{soc: 0.95, reports: func(r *drivers.Reading) {
		r.SolarW = new(0.0)
		r.MaxOutputW = new(100e3)
		r.MaxChargeW = new(0.0)
	}}
	s := newSite(t, siteOptions{grid: controller.Grid{MaxImportKW: new(40.0)}}, hybrid, &device{soc: 0.5})
	s.loadW = 10e3
	s.override = &controller.Override{PowerKW: -100}
	s.run(time.Minute)
	s.wantPower(1, -29e3)
}
