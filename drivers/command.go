package drivers

import (
	"errors"
	"math"
	"slices"
	"time"
)

// When says in which case a step of a command is written.
type When int

const (
	// Always suits a register that restarts a time-out, or cannot be read back.
	Always When = iota
	// IfDifferent suits a mode in the device's working memory.
	IfDifferent
	// Stored is IfDifferent for a setting in flash: it is given up on if the device does not keep it.
	Stored
)

// Step is one write of a command.
type Step struct {
	Register
	Value float64
	When  When
	// Joined sends it in the same request as the step before, whose register it must follow.
	// The two must be written Always.
	Joined bool
}

// present reads the registers of those steps that are written only if they differ.
func (c *Conn) present(steps ...Step) (Values, error) {
	var registers []Register
	for _, s := range steps {
		if s.When != Always {
			registers = append(registers, s.Register)
		}
	}
	return c.Fetch(registers...)
}

// Apply carries out steps in order, and stops at the first that fails. It writes none unless every
// value fits its register.
func (c *Conn) Apply(present Values, steps ...Step) error {
	encoded := make([][]uint16, len(steps))
	for i, s := range steps {
		var err error
		if encoded[i], err = c.dialect.encode(s.Register, s.Value); err != nil {
			return err
		}
	}
	for i := len(steps) - 1; i > 0; i-- {
		if steps[i].Joined {
			encoded[i-1] = append(encoded[i-1], encoded[i]...)
		}
	}
	for i, s := range steps {
		var err error
		switch have, read := present.words[s.Register]; {
		case s.Joined, s.Optional && s.When != Always && !read:
		case s.When == Stored:
			err = c.Store(s.Address, have, encoded[i])
		case s.When == Always || !slices.Equal(have, encoded[i]):
			err = c.Write(s.Address, encoded[i]...)
		}
		if err != nil && (!s.Optional || !errors.Is(err, ErrRefused) && !errors.Is(err, ErrNotKept)) {
			return err
		}
	}
	return nil
}

// Do is [Conn.present], then [Conn.Apply].
func (c *Conn) Do(steps ...Step) error {
	present, err := c.present(steps...)
	if err != nil {
		return err
	}
	return c.Apply(present, steps...)
}

// Pacer spares registers that may wear out. It lets a command through if it has moved by more than
// a dead band, or is due to be repeated.
type Pacer struct {
	DeadBandW float64
	// MinInterval holds back a command that asks for more. One that asks for less never waits,
	// since a limit of the grid may depend on it.
	MinInterval time.Duration
	// Repeat is how often a steady command is sent again.
	Repeat time.Duration

	sentW  float64
	sentAt time.Time
}

// DeadBandW is small beside any household's load, and above the noise of its meter.
const DeadBandW = 50

// RepeatFor is how often to repeat a command, so that one lost write does not let a time-out run out.
func RepeatFor(timeout time.Duration) time.Duration { return timeout / 3 }

// Send calls write if the command is due.
func (p *Pacer) Send(now time.Time, powerW float64, write func() error) error {
	since := now.Sub(p.sentAt)
	moved := math.Abs(powerW-p.sentW) > p.DeadBandW || (powerW == 0) != (p.sentW == 0)
	rises := powerW*p.sentW >= 0 && math.Abs(powerW) > math.Abs(p.sentW)
	if since >= 0 && since < p.Repeat && (!moved || rises && since < p.MinInterval) {
		return nil
	}
	p.Reset()
	err := write()
	if err == nil {
		p.sentW, p.sentAt = powerW, now
	}
	return err
}

// Reset makes the next command due, as it is after a release.
func (p *Pacer) Reset() { p.sentAt = time.Time{} }
