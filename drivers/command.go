package drivers

import (
	"errors"
	"slices"
)

// When says in which case a [Step] of a command is written.
type When int

const (
	// Always suits a register that restarts a time-out, or cannot be read back.
	Always When = iota
	// IfDifferent writes only if the device has another value. It suits a mode in the device's working memory.
	IfDifferent
	// Stored is IfDifferent for a setting in flash: it is given up on if the device does not keep it.
	// See [Conn.Store].
	Stored
)

// Step is one write of a command. If its register is Optional, the command goes on where the device
// lacks the register, refuses the write or does not keep the value.
type Step struct {
	Register
	// Value is in essd's unit and sign. It is divided by the register's Scale.
	Value float64
	When  When
	// Joined sends the step in the same request as the step before, whose register it must follow.
	// The two must be written Always.
	Joined bool
}

// Do carries out a command. It reads the registers of the steps that are written only if they
// differ, and then calls [Conn.Apply]. It fails as [Conn.Fetch] and Apply do.
func (c *Conn) Do(steps ...Step) error {
	var compared []Register
	for _, step := range steps {
		if step.When != Always {
			compared = append(compared, step.Register)
		}
	}
	present, err := c.Fetch(compared...)
	if err != nil {
		return err
	}
	return c.Apply(present, steps...)
}

// Apply carries out steps in order, given the present values of the registers that are written only
// if they differ. It writes nothing unless every value fits its register. It stops at the first
// step that fails, with the error of [Conn.Write] or [Conn.Store].
func (c *Conn) Apply(present Values, steps ...Step) error {
	writes, err := c.encodeSteps(steps)
	if err != nil {
		return err
	}
	for i, step := range steps {
		if step.Joined {
			continue // it went with an earlier step
		}
		err := c.applyStep(present, step, writes[i])
		declined := errors.Is(err, ErrRefused) || errors.Is(err, ErrNotKept)
		if step.Optional && declined {
			continue
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// encodeSteps gives the words to write for each step, with those of the steps that are joined to it.
func (c *Conn) encodeSteps(steps []Step) ([][]uint16, error) {
	writes := make([][]uint16, len(steps))
	for i, step := range steps {
		words, err := c.dialect.encode(step.Register, step.Value)
		if err != nil {
			return nil, err
		}
		writes[i] = words
	}
	for i := len(steps) - 1; i > 0; i-- {
		if steps[i].Joined {
			writes[i-1] = append(writes[i-1], writes[i]...)
		}
	}
	return writes, nil
}

func (c *Conn) applyStep(present Values, step Step, want []uint16) error {
	have, wasRead := present.words[step.Register]
	switch {
	case step.When == Always:
		return c.Write(step.Address, want...)
	case step.Optional && !wasRead: // the device lacks the register
		return nil
	case step.When == Stored:
		return c.Store(step.Address, have, want)
	case slices.Equal(have, want):
		return nil
	}
	return c.Write(step.Address, want...)
}
