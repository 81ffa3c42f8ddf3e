package drivers

import (
	"math"
	"time"
)

// DeadBandW is the usual [Pacer.DeadBandW]: small beside any household's load, and above the noise of its meter.
const DeadBandW = 50

// RepeatFor gives the interval at which to repeat a command, so that one lost write does not let
// the device's time-out run out.
func RepeatFor(timeout time.Duration) time.Duration { return timeout / 3 }

// Pacer is a write throttle, which spares registers that may wear out. It lets a command through if
// the power has moved by more than a dead band, or if the command is due to be repeated.
type Pacer struct {
	// DeadBandW is the greatest change that waits for the next repeat. A change to or from 0 W always counts.
	DeadBandW float64
	// MinInterval holds back a command that asks for more power. One that asks for less never waits,
	// since a limit of the grid may depend on it.
	MinInterval time.Duration
	// Repeat is how often a steady command is sent again.
	Repeat time.Duration

	sentW  float64
	sentAt time.Time
}

// Send calls write if a command of powerW is due at the time now, and gives write's error. A command
// that is held back is no error. After a failed write, the next command is due whatever its power.
func (p *Pacer) Send(now time.Time, powerW float64, write func() error) error {
	if !p.isDue(now, powerW) {
		return nil
	}
	p.Reset()
	if err := write(); err != nil {
		return err
	}
	p.sentW = powerW
	p.sentAt = now
	return nil
}

func (p *Pacer) isDue(now time.Time, powerW float64) bool {
	elapsed := now.Sub(p.sentAt)
	clockWentBack := elapsed < 0
	if clockWentBack || elapsed >= p.Repeat {
		return true
	}
	startsOrStops := (powerW == 0) != (p.sentW == 0)
	moved := startsOrStops || math.Abs(powerW-p.sentW) > p.DeadBandW
	if !moved {
		return false
	}
	sameDirection := powerW*p.sentW >= 0
	rises := sameDirection && math.Abs(powerW) > math.Abs(p.sentW)
	return !rises || elapsed >= p.MinInterval
}

// Reset makes the next command due. A driver calls it on a release, and when the device has left its control.
func (p *Pacer) Reset() { p.sentAt = time.Time{} }
