package drivers

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// MaxAttempts is how often in a row [Conn.Store] writes one setting. It spares the flash of a
// device that acknowledges a setting and does not keep it.
const MaxAttempts = 3

// ErrNotKept means that a setting has been written [MaxAttempts] times in a row to no effect.
var ErrNotKept = errors.New("the device does not keep the setting")

// retryUnkeptAfter is when a setting that was given up on is tried again.
const retryUnkeptAfter = 24 * time.Hour

// setting is a value at an address. The words are text, so that a setting can be a map's key.
type setting struct {
	address uint16
	words   string
}

func newSetting(address uint16, words []uint16) setting {
	return setting{address: address, words: fmt.Sprint(words)}
}

// unkept counts the writes of a setting since the device was last seen to have it.
type unkept struct {
	attempts int
	lastAt   time.Time
}

// Store changes a setting that may live in flash. It takes the registers that the device has now
// and those that are wanted, and writes only if they differ. The log gets the value that was found,
// so that it can be put back by hand. Store fails as [Conn.Write] does, and with [ErrNotKept] for a
// day after [MaxAttempts] writes that the device did not keep.
func (c *Conn) Store(address uint16, have, want []uint16) error {
	delete(c.unkept, newSetting(address, have))
	if slices.Equal(have, want) {
		return nil
	}
	wanted := newSetting(address, want)
	earlier := c.unkept[wanted]
	if c.Now().Sub(earlier.lastAt).Abs() > retryUnkeptAfter {
		earlier.attempts = 0
	}
	if earlier.attempts >= MaxAttempts {
		return fmt.Errorf("register %d: %w", address, ErrNotKept)
	}
	if err := c.Write(address, want...); err != nil {
		// This is no attempt: a refusal wears nothing, and a bad link says nothing of what the device keeps.
		return err
	}
	c.unkept[wanted] = unkept{attempts: earlier.attempts + 1, lastAt: c.Now()}
	c.Log.Info().Uint16("register", address).Uints16("found", have).Uints16("written", want).Msg("changed a setting of the device")
	return nil
}
