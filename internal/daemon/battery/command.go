package battery

import (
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
		s.leftAloneFor, s.leftAlone = s.wouldLeaveAlone(c, now)
		next = s.propose(c)
	case unreachable.exists():
		next = s.wait(unreachable.reason)
	default:
		next = s.control(c, now)
	}
	next.Released = next.State == telemetry.Released
	if next.State != s.setpoint.State {
		s.Log.Info().Str("state", string(next.State)).Str("reason", next.Reason).Msg("the battery's state has changed")
	}
	s.setpoint = next
}

// wouldLeaveAlone reports whether, and why, essd would not command an observed battery.
func (s *Supervisor) wouldLeaveAlone(c controller.Command, now time.Time) (reason string, leftAlone bool) {
	if o := s.unreachable(now); o.exists() {
		return o.reason, true
	}
	if o := s.unusable(now); o.exists() {
		return o.reason, true
	}
	if c.Release {
		return c.Reason, true
	}
	return "", false
}

// propose returns what an observed battery would have been told.
func (s *Supervisor) propose(c controller.Command) telemetry.Setpoint {
	if s.leftAlone {
		return telemetry.Setpoint{State: telemetry.Observing, Reason: "essd would not command it: " + s.leftAloneFor}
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
	askedW := math.Round((c.PowerKW + c.ProbeKW) * 1e3)
	powerW := s.deadBand.apply(askedW, c.Limit)
	unusable := s.unusable(now)
	switch {
	case unusable.kind == commandsFail:
		return s.retryCommands(now)
	case unusable.exists():
		return s.release(unusable.reason)
	case c.Release:
		return s.release(c.Reason)
	}
	s.standby.noteCommand(powerW, now)
	if s.standby.wantsRelease(now) {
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
	due := !s.retryAt.IsZero() && !now.Before(s.retryAt)
	if due && !s.worker.Busy() {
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
	if s.mode == modeResting {
		why += "; " + s.restingReason()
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
