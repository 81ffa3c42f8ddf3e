package battery

import (
	"math"
	"time"

	"essd/controller"
)

// Read reads the device and learns from what it shows. While a slow device's answer is on its way,
// the sample repeats the last power and state of charge, and has no energy. The last power also
// stands in for one that cannot be true, for as long as it would for a read that fails.
func (s *Supervisor) Read() Sample {
	s.poll()
	now := s.Now()
	var sample Sample
	if a := s.unread; a != nil {
		s.unread = nil
		sample = s.measure(*a)
	}
	sample.Island = s.islanded(now)
	sample.HasPanels = s.capability.hasPanels
	if s.unreachable(now).exists() {
		sample.State.SelfControlled = !s.Observe && !s.readFailure.outlasts(deadAfter, now)
		return sample
	}
	sample.PowerW = s.reading.PowerW
	if s.powerFailure.err != nil && !s.powerFailure.outlasts(failureGrace, now) {
		sample.PowerW = s.lastPowerW
	}
	sample.SolarW = s.capability.solarW
	sample.SolarKnown = s.capability.solarKnown
	if s.reading.SoC != nil {
		sample.StoredKWh = s.soc.bookedKWh()
	}
	if s.unusable(now).exists() {
		sample.State.SelfControlled = !s.Observe && !s.restsOnFault()
		return sample
	}
	sample.State = s.capability.state(now)
	sample.State.StoredKWh = s.soc.forControl().estimator.Stored
	s.soc.restrain(&sample.State)
	sample.State.Sinking = s.standby.sinking()
	sample.State.SelfControlled = s.suspension.onTrial()
	return sample
}

// measure takes a new reading, and gives the energy since the one before.
func (s *Supervisor) measure(a answer) Sample {
	previous := s.reading
	r := s.screen(a.reading, a.at)
	sample := Sample{ChargedWh: r.ChargedWh, DischargedWh: r.DischargedWh, At: a.at}
	held := a.at.Sub(s.powerAt)
	unbroken := !s.readAt.IsZero() && held > 0 && held <= s.Battery.RevertAfter
	if r.PowerW != nil && unbroken {
		sample.From = s.powerAt
		sample.PeukertWh = s.Battery.PeukertLossKW(*r.PowerW/1e3) * held.Hours() * 1e3
		s.soc.flow(*r.PowerW/1e3, held)
	}
	s.reading, s.readAt = r, a.at
	if s.powerFailure.err == nil {
		s.lastPowerW, s.powerAt = r.PowerW, a.at
	}
	if r.Island {
		s.islandAt = a.at
	}
	s.capability.read(r, a.at)
	if r.SoC == nil {
		return sample
	}
	s.soc.estimate(s.capability.capacityKWh())
	if s.Observe || r.PowerW == nil {
		return sample
	}
	s.standby.observe(*r.SoC, *r.PowerW, s.mode == modeReleased, a.at)
	if s.mode == modeReleased {
		s.suspension.observeReleased(*r.PowerW, s.capability.scale.toleranceW, a.at)
	} else if r.Fault == "" && !r.Island {
		v := s.response.observe(*r.PowerW, s.capability.leeway(previous), a.at)
		s.learn(v, a.at)
	}
	return sample
}

// learn acts on how the device has answered its commands.
func (s *Supervisor) learn(v verdict, now time.Time) {
	estimator := s.soc.forControl().estimator
	storedSoC := estimator.Stored.Value / estimator.Battery.CapacityKWh
	s.capability.learn(v, storedSoC, now)
	refused, ignoresCommands := s.capability.ignoresCommands(now)
	switch {
	case v.kind == disobeys:
		s.suspend(v, now)
	case ignoresCommands:
		s.capability.floor = floor{}
		s.suspend(refused, now)
	default:
		s.suspension.observeControlled(v, s.capability.scale.noiseW, now)
	}
}

// suspend gives up on the device for a while. What it has done of late shows no limit, so that is forgotten.
func (s *Supervisor) suspend(v verdict, now time.Time) {
	s.capability.forgetLearnt()
	s.suspension.begin(v, now)
}

// restsOnFault says whether the device has stopped, so that it cannot work against another.
func (s *Supervisor) restsOnFault() bool {
	r := s.reading
	return r.Fault != "" && (r.PowerW == nil || math.Abs(*r.PowerW) <= s.capability.scale.noiseW)
}

func kilowatts(w float64) controller.Measurement { return controller.Known(w / 1e3) }
