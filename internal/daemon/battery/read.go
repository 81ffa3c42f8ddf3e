package battery

import (
	"cmp"
	"fmt"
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
	if s.unreachable(now) != "" {
		sample.State.SelfControlled = !s.Observe && !s.readFailure.outlasts(deadAfter, now)
		return sample
	}
	sample.PowerW = s.reading.PowerW
	if s.powerFailure.err != nil && !s.powerFailure.outlasts(failureGrace, now) {
		sample.PowerW = s.lastPowerW
	}
	sample.SolarW = s.capability.solarW
	if s.reading.SoC != nil {
		sample.StoredKWh = s.soc.bookedKWh()
	}
	if s.unusable(now) != "" {
		sample.State.SelfControlled = !s.Observe && !s.restsOnFault()
		return sample
	}
	sample.State = s.capability.state(now)
	sample.State.StoredKWh = s.soc.steering().gauge.Stored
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
	if r.PowerW != nil && !s.readAt.IsZero() && held > 0 && held <= s.Battery.RevertAfter {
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
		s.learn(s.response.observe(*r.PowerW, s.capability.leeway(previous), a.at), a.at)
	}
	return sample
}

// learn acts on how the device has answered its commands.
func (s *Supervisor) learn(v verdict, now time.Time) {
	gauge := s.soc.steering().gauge
	storedSoC := gauge.Stored.Value / gauge.Battery.CapacityKWh
	s.capability.learn(v, storedSoC, now)
	refused, deaf := s.capability.deaf(now)
	switch {
	case v.kind == disobeys:
		s.suspend(v, now)
	case deaf:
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

func (s *Supervisor) islanded(now time.Time) bool {
	if s.islandAt.IsZero() {
		return false
	}
	return now.Sub(s.islandAt) < islandHold || s.reading.Island && s.unreachable(now) == ""
}

const noAnswerYet = "the device has not answered yet"

// unreachable says why there is no reading to go by, or is empty if there is one. A reading serves
// for failureGrace while reads fail, and for as long as the device keeps a command while they are slow.
func (s *Supervisor) unreachable(now time.Time) string {
	silentFor := now.Sub(cmp.Or(s.readAt, s.startedAt))
	switch {
	case s.readFailure.err != nil && s.readAt.IsZero():
		return "cannot read the device: " + s.readFailure.err.Error()
	case silentFor > s.Battery.RevertAfter:
		return fmt.Sprintf("cannot read the device: it has not answered for over %s", s.Battery.RevertAfter)
	case s.readAt.IsZero():
		return noAnswerYet
	}
	return ""
}

const powerCut = "power cut: the device runs an island, and supplies the homes by itself until the grid is back"

// unusable says why a device that answers must not be commanded, or is empty if it may be.
func (s *Supervisor) unusable(now time.Time) string {
	switch {
	case s.islanded(now):
		return powerCut
	case s.reading.SoC == nil:
		return "the device gives no state of charge from 0 to 100%"
	case s.reading.Fault != "":
		return s.reading.Fault
	case s.powerFailure.outlasts(failureGrace, now):
		return s.powerFailure.err.Error()
	case s.takesNoCommands(now):
		return s.commandError()
	case s.suspension.holds(now):
		return s.suspension.alarm
	}
	return ""
}

func (s *Supervisor) takesNoCommands(now time.Time) bool {
	return s.writeFailure.outlasts(failureGrace, now)
}

// restsOnFault says whether the device has stopped, so that it cannot work against another.
func (s *Supervisor) restsOnFault() bool {
	r := s.reading
	return r.Fault != "" && (r.PowerW == nil || math.Abs(*r.PowerW) <= s.capability.scale.noiseW)
}

func kilowatts(w float64) controller.Measurement { return controller.Known(w / 1e3) }
