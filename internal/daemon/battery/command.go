package battery

import (
	"cmp"
	"math"
	"time"

	"essd/controller"
	"essd/telemetry"
)

// Command carries out the battery's part of a decision, as far as the device's state allows. The
// caller says whether it is limiting the device's AC output, which makes a hybrid charge by itself.
// [Supervisor.Status] then has the outcome.
func (s *Supervisor) Command(c controller.Command, curtailed bool) {
	now := s.Now()
	s.capability.curtailed = curtailed
	unreachable := s.unreachable(now)

	var next telemetry.Setpoint
	switch {
	case s.Observe:
		next = s.observe(c, cmp.Or(unreachable, s.unusable(now)))
	case unreachable != "":
		next = s.wait(unreachable)
	default:
		next = s.control(c, now)
	}
	next.Released = next.State == telemetry.Released
	if next.State != s.setpoint.State {
		s.Log.Info().Str("state", string(next.State)).Str("reason", next.Reason).Msg("the battery's state has changed")
	}
	s.setpoint = next
}

// NoCommand begins the reason of an observed battery that essd would have left to itself.
const NoCommand = "essd would not command it: "

// observe says what the battery would have been told.
func (s *Supervisor) observe(c controller.Command, obstacle string) telemetry.Setpoint {
	if obstacle != "" || c.Release {
		return telemetry.Setpoint{State: telemetry.Observing, Reason: NoCommand + cmp.Or(obstacle, c.Reason)}
	}
	powerW := s.deadBand.apply(math.Round(c.PowerKW*1e3), c.Limit)
	return telemetry.Setpoint{State: telemetry.Observing, PowerW: int64(powerW), Reason: c.Reason, Limit: string(c.Limit)}
}

// wait tries to release a device that cannot be read, in case it still takes writes.
func (s *Supervisor) wait(why string) telemetry.Setpoint {
	s.response.restart()
	if s.readFailure.err != nil {
		s.sendRelease()
	}
	return telemetry.Setpoint{State: telemetry.Unreachable, Reason: why}
}

// control commands or releases a device that answers.
func (s *Supervisor) control(c controller.Command, now time.Time) telemetry.Setpoint {
	powerW := s.deadBand.apply(math.Round((c.PowerKW+c.ProbeKW)*1e3), c.Limit)
	switch why := s.unusable(now); {
	case why != "" && why == s.commandError():
		return s.retryCommands(now)
	case why != "":
		return s.release(why)
	case c.Release:
		return s.release(c.Reason)
	case s.standby.wantsRelease(powerW, now):
		return s.release("standby is draining it, and essd may not charge it, so it looks after itself")
	}
	if !s.worker.Busy() {
		s.response.commanded(powerW, now)
		s.sendPower(powerW)
	}
	if s.writeFailure.err != nil {
		s.response.restart()
		return telemetry.Setpoint{State: telemetry.Unreachable, Reason: s.commandError()}
	}
	s.retryAt = time.Time{}
	return telemetry.Setpoint{State: telemetry.Controlled, PowerW: int64(s.response.lastW()), Reason: c.Reason, Limit: string(c.Limit)}
}

// retryCommands releases a device that takes no commands, and tells it to rest now and then to see
// whether it does again. A release is sent between any two such commands.
func (s *Supervisor) retryCommands(now time.Time) telemetry.Setpoint {
	if !s.retryAt.IsZero() && !now.Before(s.retryAt) && !s.worker.Busy() {
		s.retryAt = time.Time{}
		s.sendPower(0)
	}
	if s.writeFailure.err == nil {
		return telemetry.Setpoint{State: telemetry.Controlled, Reason: "idle"}
	}
	if s.retryAt.IsZero() && !s.worker.Busy() {
		s.retryAt = now.Add(firstPause)
	}
	return s.release(s.commandError())
}

func (s *Supervisor) release(why string) telemetry.Setpoint {
	s.response.restart()
	s.sendRelease()
	if s.mode == modeReleased {
		return telemetry.Setpoint{State: telemetry.Released, Reason: why}
	}
	return telemetry.Setpoint{State: telemetry.Releasing, Reason: why}
}

// commandError is empty unless the last command failed.
func (s *Supervisor) commandError() string {
	if s.writeFailure.err == nil {
		return ""
	}
	return "cannot command the device: " + s.writeFailure.err.Error()
}

// deadBand leaves an inverter at rest for trifles. Running at such a power loses more than it
// moves, and a load that wanders about zero would reverse it all the time.
type deadBand struct {
	// startW is the least power to start for. A running inverter goes on down to half of it.
	startW float64
	lastW  float64
}

func (d *deadBand) apply(powerW float64, limit controller.Limit) float64 {
	leastW := d.startW
	if powerW*d.lastW > 0 {
		leastW /= 2
	}
	if math.Abs(powerW) < leastW && !mustBeExact(limit) {
		powerW = 0
	}
	d.lastW = powerW
	return powerW
}

// mustBeExact says whether a command serves something that resting would break.
func mustBeExact(limit controller.Limit) bool {
	switch limit {
	case controller.LimitImport, controller.LimitGridOperator, controller.LimitExport, controller.LimitOperatorExport,
		controller.LimitPeak, controller.LimitOverride:
		return true
	default:
		return false
	}
}
