package battery

import (
	"math"
	"time"

	"essd/controller"
)

const (
	// socSlack is how far a state of charge may move beyond what the power can explain. It lets one
	// step of a device that counts whole percents pass.
	socSlack = 0.015
	// Control goes by a jump once a further reading has confirmed it, socControlHold or more later.
	socControlHold = 3 * time.Second
	// A jump reaches the accounts once it has lasted for socBookHold and socBookReadings. A battery
	// management system that restarts can show 0% for many seconds.
	socBookHold, socBookReadings = 2 * time.Minute, 3
)

// socEstimator follows the reported state of charge, and holds back a jump until later readings
// confirm it. A real jump is common: a device corrects its own estimate when the cells reach a limit.
type socEstimator struct {
	accepted socSeries
	// jump is nil unless the latest readings do not continue the accepted ones.
	jump *socSeries
}

// socSeries is a run of readings, each of which can follow from the one before.
type socSeries struct {
	estimator controller.Gauge
	// soc is the latest reading, made at lastAt. firstSoC is the first, made at firstAt.
	soc, firstSoC   float64
	lastAt, firstAt time.Time
	readings        int
}

func (s *socSeries) continuesWith(soc, maxPerHour float64, now time.Time) bool {
	if s.readings == 0 {
		return true
	}
	hours := now.Sub(s.lastAt).Abs().Hours()
	return math.Abs(soc-s.soc) <= socSlack+maxPerHour*hours
}

func (s *socSeries) add(soc float64, now time.Time) {
	if s.readings == 0 {
		s.firstSoC = soc
		s.firstAt = now
	}
	s.soc = soc
	s.lastAt = now
	s.readings++
}

func (s *socSeries) lasted() time.Duration { return s.lastAt.Sub(s.firstAt) }

// flow accounts for an AC power that was held for a while.
func (e *socEstimator) flow(powerKW float64, held time.Duration) {
	e.accepted.estimator.Flow(powerKW, held)
	if e.jump != nil {
		e.jump.estimator.Flow(powerKW, held)
	}
}

// observe takes a reading, and the fastest that power can move the state of charge. It gives the
// jump that the reading has shown to be false, or nil.
func (e *socEstimator) observe(soc, maxPerHour float64, now time.Time) (refuted *socSeries) {
	switch {
	case e.jump != nil && e.jump.continuesWith(soc, maxPerHour, now) && e.nearerToJump(soc):
		e.jump.add(soc, now)
		if e.jump.lasted() >= socBookHold && e.jump.readings >= socBookReadings {
			e.accepted = *e.jump
			e.jump = nil
		}
		return nil
	case e.accepted.continuesWith(soc, maxPerHour, now):
		refuted = e.jump
		e.jump = nil
		e.accepted.add(soc, now)
	default:
		refuted = e.jump
		e.jump = &socSeries{estimator: controller.Gauge{Battery: e.accepted.estimator.Battery}}
		e.jump.add(soc, now)
	}
	return refuted
}

// nearerToJump settles a reading that could continue either series, since the reach of the accepted
// one grows with its age.
func (e *socEstimator) nearerToJump(soc float64) bool {
	return math.Abs(soc-e.jump.soc) < math.Abs(soc-e.accepted.soc)
}

// estimate corrects the stored energy by the latest reading.
func (e *socEstimator) estimate(capacityKWh float64) {
	latest := &e.accepted
	if e.jump != nil {
		latest = e.jump
	}
	latest.estimator.Battery.CapacityKWh = capacityKWh
	latest.estimator.Observe(latest.soc)
}

// forControl returns the series that control goes by.
func (e *socEstimator) forControl() *socSeries {
	if e.jump != nil && e.jump.lasted() >= socControlHold {
		return e.jump
	}
	return &e.accepted
}

// bookedKWh is the stored energy for the accounts. It is unknown while a jump is pending.
func (e *socEstimator) bookedKWh() controller.Measurement {
	if e.jump != nil {
		return controller.Measurement{}
	}
	return e.accepted.estimator.Stored
}

// restrain stops a battery that, if a jump that control does not go by yet is true, has reached a
// state-of-charge limit. Such a jump never makes it move.
func (e *socEstimator) restrain(state *controller.BatteryState) {
	if e.jump == nil || e.forControl() == e.jump {
		return
	}
	b := e.jump.estimator.Battery
	if e.jump.soc*b.CapacityKWh <= b.MinSoC*b.CapacityKWh+b.ReserveKWh {
		state.MaxDischargeKW = controller.Known(0)
		state.ProbeDischargeKW = 0
	}
	if e.jump.soc >= b.MaxSoC {
		state.MaxChargeKW = controller.Known(0)
		state.ProbeChargeKW = 0
	}
}

// forgetTimes accepts the next reading as it is, since the time from the last one is unknown.
func (e *socEstimator) forgetTimes() {
	e.accepted.readings = 0
	e.jump = nil
}
