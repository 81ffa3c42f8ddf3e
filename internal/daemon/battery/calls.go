package battery

import (
	"time"

	"essd/drivers"
)

// A quick device is read and commanded in every tick. A slow one has one call under way at a time,
// over as many ticks as that takes, and its reads and commands take turns.

// callKind is what a call asks of the device.
type callKind int

const (
	readCall callKind = iota
	commandCall
	releaseCall
)

// answer is the result of a call.
type answer struct {
	kind    callKind
	reading drivers.Reading
	err     error
	at      time.Time
}

// failure is a run of calls that have failed. The zero value is none.
type failure struct {
	err   error
	since time.Time
}

// note takes the result of one more call.
func (f *failure) note(err error, now time.Time) {
	if err == nil || f.err == nil {
		f.since = now
	}
	f.err = err
}

func (f failure) outlasts(d time.Duration, now time.Time) bool {
	return f.err != nil && now.Sub(f.since) >= d
}

// call makes a call unless another is under way, and takes its answer if that comes in time.
func (s *Supervisor) call(kind callKind, do func() (drivers.Reading, error)) {
	if s.worker.Busy() {
		return
	}
	if kind == commandCall {
		s.mode = modeCommanded
	}
	now := s.Now
	a, ready := s.worker.Do(func() answer {
		reading, err := do()
		return answer{kind, reading, err, now()}
	})
	if ready {
		s.take(a)
	}
}

// poll reads the device, unless a late answer brings a reading anyway.
func (s *Supervisor) poll() {
	a, ready := s.worker.Collect()
	if ready {
		s.take(a)
	}
	gotReading := ready && a.kind == readCall
	if !gotReading {
		s.call(readCall, s.Device.Read)
	}
}

func (s *Supervisor) sendPower(powerW float64) {
	device := s.Device
	s.call(commandCall, func() (drivers.Reading, error) { return drivers.Reading{}, device.SetPower(powerW) })
}

// take records an answer.
func (s *Supervisor) take(a answer) {
	if a.err != nil {
		s.failedCalls++
	}
	switch a.kind {
	case readCall:
		s.readFailure.note(a.err, a.at)
		if a.err == nil {
			s.unread = &a
		} else if a.at.Sub(s.readAt) >= failureGrace {
			s.readAt = time.Time{}
		}
	case commandCall:
		s.writeFailure.note(a.err, a.at)
	case releaseCall:
		s.releaseError = a.err
		if a.err == nil {
			s.releaseAcknowledged(a.at)
		}
	}
}
