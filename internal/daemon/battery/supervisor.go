// Package battery supervises one real battery, which does not behave as its data sheet says.
//
// Start with [Supervisor]. In each tick the daemon calls [Supervisor.Read], gives the result to the
// controller, and passes the controller's answer to [Supervisor.Command]. The supervisor owns two
// things, which [Status] shows:
//
//   - The state of control: one of the five [telemetry.ControlState] values.
//   - The capability in each direction: the least of the configured rating, what the device
//     reports, and what it has just been seen to do.
//
// A device that gives less than it was told has a limit, and stays under control. It is released
// only if it moves against its command, obeys in neither direction, reports a fault or runs an
// island. The package reaches the device through [drivers.Battery] alone, and reads no clock but
// the one that it is given.
//
// read.go and command.go have the two halves of a tick, and obstacle.go lists what stops a device
// from being commanded. response.go judges whether a device obeys, and capability.go learns its
// limits from that.
//
// # Probes
//
// A limit that was seen can end without notice, so the supervisor keeps asking for a quarter more than the
// limit, or 5% of the rating, wherever more would be of use. A floor of the device's own, and a full battery,
// are tried for a minute in every ten.
//
// A device that refuses one direction is asked for 5% of its rating in the other, to tell a limit from a device
// that obeys nothing. If it is full, or may not charge from the grid, a minute's refusal to discharge above 50%
// is enough to release it. If the test must wait for another reason, the device stays under control with an
// alarm.
package battery

import (
	"errors"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/drivers"
	"essd/internal/daemon/worker"
	"essd/internal/site"
	"essd/telemetry"
)

const (
	// failureGrace is how long calls may fail before the device is given up and released. One lost
	// packet must neither switch its mode nor hand its share to another battery.
	failureGrace = 5 * time.Second
	// islandHold keeps an island standing through a grid that comes and goes.
	islandHold = 10 * time.Second
	// deadAfter is when a device that does not answer is no longer taken to be running by itself.
	deadAfter = 24 * time.Hour
)

// Options is what a [Supervisor] needs.
type Options struct {
	Battery site.Battery
	Device  drivers.Battery
	// Observe makes the supervisor read the device and never write to it.
	Observe bool
	// NoGridCharging means that the site's grid rules forbid charging from the grid.
	NoGridCharging bool
	// Timeout is how long, in real time, a tick waits for one call to the device.
	Timeout time.Duration
	Now     func() time.Time
	Log     zerolog.Logger
	// Memory and StoredKWh resume from an earlier run.
	Memory    Memory
	StoredKWh controller.Measurement
}

// Memory is what a supervisor has learnt and should keep across a restart. Its JSON form is stored.
type Memory struct {
	// Health is the last one that was accepted, or zero if the device has reported none.
	Health float64 `json:"health,omitempty"`
	// FloorSoC is the state of charge under which the device refuses to discharge, or zero.
	FloorSoC float64 `json:"floor_soc,omitempty"`
}

// Sample is what a battery did since it was last read. A field that is nil is unknown.
type Sample struct {
	// PowerW is the latest power. ChargedWh and DischargedWh are the counters, as of At.
	PowerW, ChargedWh, DischargedWh *float64
	// From is zero unless the power can be taken to have held from then until At.
	From, At  time.Time
	PeukertWh float64
	// SolarW is what a hybrid's own panels give. It is zero where the device reports none.
	SolarW float64
	// HasPanels means that the device's last reading had a solar power. SolarKnown is false while
	// that reading is out of date, or its solar power cannot be true.
	HasPanels, SolarKnown bool
	// State is the battery as the controller should see it.
	State controller.BatteryState
	// StoredKWh is known even where State leaves it out, to keep the controller from using the battery.
	// It is for the accounts, and is unknown until a jump of the state of charge has been confirmed.
	StoredKWh controller.Measurement
	Island    bool
}

// Supervisor owns one device. It is not safe for concurrent use.
type Supervisor struct {
	Options
	worker worker.Worker[answer]

	// reading is the last good one, from readAt. readAt is zero if there is none.
	reading drivers.Reading
	readAt  time.Time
	// startedAt stands in for the time of a reading until there is one.
	startedAt, islandAt time.Time
	// unread is a reading that has come in and has not been given out as a sample yet.
	unread *answer
	// powerFailure is a run of readings whose power cannot be true. lastPowerW is the power of the
	// last reading that was not one of those, from powerAt.
	powerFailure failure
	lastPowerW   *float64
	powerAt      time.Time

	mode                      deviceMode
	readFailure, writeFailure failure
	// retryAt is when a device that takes no commands is sent the next. It is zero until a release has been sent.
	retryAt time.Time
	// restingSince is when the device last entered modeResting, and releaseDelay how long that lasts.
	releaseDelay time.Duration
	restingSince time.Time
	failedCalls  uint64
	releaseError error

	soc        socEstimator
	capability capability
	response   response
	suspension suspension
	standby    standby
	deadBand   deadBand

	setpoint telemetry.Setpoint
	// leftAlone is set for an observed battery that essd would not command, with leftAloneFor the reason.
	leftAlone    bool
	leftAloneFor string
}

// deviceMode is what the device has last been asked to be.
type deviceMode int

const (
	// modeUnknown is the mode at a start: an earlier run may have left a command behind.
	modeUnknown deviceMode = iota
	// modeCommanded holds from the moment that a command is sent, since one that fails may still have been carried out.
	modeCommanded
	// modeResting holds from the release of a [drivers.SilentReleaser] until its time-out has passed.
	modeResting
	// modeReleased holds only once the device has acknowledged the release, and has taken over.
	modeReleased
)

// New makes a supervisor. It does not touch the device yet.
func New(o Options) *Supervisor {
	s := &Supervisor{Options: o, mode: modeUnknown, startedAt: o.Now()}
	s.Log = o.Log.Sample(&zerolog.BurstSampler{Burst: 30, Period: time.Minute}) // a flapping device must not fill the journal
	s.worker.Timeout = o.Timeout
	s.soc.accepted.estimator = controller.Gauge{Battery: o.Battery.Battery, Stored: o.StoredKWh}
	scale := scaleOf(o.Battery.Battery)
	s.capability = newCapability(o.Battery, o.NoGridCharging, o.Memory)
	s.response = response{scale: scale}
	s.standby = standby{minSoC: o.Battery.MinSoC, noiseW: scale.noiseW}
	s.deadBand = deadBand{startW: scale.deadBandW}
	return s
}

// Memory gives what should be kept across a restart.
func (s *Supervisor) Memory() Memory {
	m := Memory{FloorSoC: s.capability.floor.soc}
	if h := s.capability.health; h.confirmed {
		m.Health = h.accepted
	}
	return m
}

// ClockWasSet tells the supervisor that the clock has stepped. It forgets whatever it has timed.
func (s *Supervisor) ClockWasSet() {
	now := s.Now()
	s.unread = nil
	s.startedAt = now
	s.readAt = time.Time{}
	s.powerAt = time.Time{}
	s.islandAt = time.Time{}
	s.retryAt = time.Time{}
	s.restingSince = now
	s.readFailure.since = now
	s.writeFailure.since = now
	s.powerFailure.since = now
	s.soc.forgetTimes()
	s.response.restart()
	s.capability = newCapability(s.Battery, s.NoGridCharging, s.Memory())
	s.suspension.until = now
	s.standby.blockedSince = time.Time{}
}

// Close releases the device, unless it is only observed, and drops the connection. It gives the
// last setpoint to publish.
func (s *Supervisor) Close() telemetry.Setpoint {
	last := telemetry.Setpoint{State: telemetry.Observing, Reason: "essd has stopped"}
	if s.Observe {
		_ = s.worker.Finish(s.Device.Close) // nothing is lost with a connection that only reads
		return last
	}
	var closeError error
	err := s.worker.Finish(func() error {
		err := s.releaseAtStop()
		closeError = s.Device.Close()
		return err
	})
	if err != nil {
		s.Log.Error().Err(errors.Join(err, closeError)).Msg("could not release the battery; its own time-out, if it has one, will")
		last.State = telemetry.Unreachable
		last.Reason = "essd has stopped, and could not release the device"
		return last
	}
	if s.mode == modeResting {
		s.Log.Info().AnErr("closing", closeError).Msg("the battery rests until its own time-out releases it")
		last.State = telemetry.Releasing
		last.Reason += "; " + s.restingReason()
		return last
	}
	s.Log.Info().AnErr("closing", closeError).Msg("released the battery")
	last.State = telemetry.Released
	last.Released = true
	return last
}
