package battery

import (
	"fmt"
	"time"

	"essd/drivers"
)

// sendRelease releases the device, unless it has acknowledged a release since its last command. To a
// device that is resting, a second one would start its time-out again.
func (s *Supervisor) sendRelease() {
	s.endRestIfDue()
	if s.mode == modeReleased || s.mode == modeResting {
		return
	}
	device := s.Device
	s.call(releaseCall, func() (drivers.Reading, error) { return drivers.Reading{}, device.Release() })
}

// releaseAcknowledged records a release that the device took at a time.
func (s *Supervisor) releaseAcknowledged(at time.Time) {
	s.releaseDelay = drivers.ReleaseDelay(s.Device)
	if s.releaseDelay == 0 {
		s.mode = modeReleased
		return
	}
	s.mode = modeResting
	s.restingSince = at
}

// endRestIfDue counts a resting device as released once its time-out has passed.
func (s *Supervisor) endRestIfDue() {
	if s.mode == modeResting && s.Now().Sub(s.restingSince) >= s.releaseDelay {
		s.mode = modeReleased
	}
}

func (s *Supervisor) restingReason() string {
	return fmt.Sprintf("the device takes over after its time-out of %s", s.releaseDelay)
}

// releaseAtStop releases the device and waits for its answer. No other call may be under way.
func (s *Supervisor) releaseAtStop() error {
	s.endRestIfDue()
	leftAlone := s.mode == modeReleased || s.mode == modeResting
	if leftAlone && s.releaseDelay > 0 { // a release would take it under command again
		return nil
	}
	err := s.Device.Release()
	if err != nil {
		err = s.Device.Release() // on a fresh connection, should the old one have died unnoticed
	}
	if err != nil {
		return err
	}
	s.releaseAcknowledged(s.Now())
	return nil
}
