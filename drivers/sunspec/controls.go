package sunspec

import (
	"errors"
	"fmt"
	"slices"

	"essd/drivers"
)

// controls is a model that takes commands, as it was just read.
type controls struct {
	block
	model
	conn *drivers.Conn
	// unkept is set once a stored setting has been given up on.
	unkept bool
}

func (c *chain) controls(id uint16) (*controls, error) {
	d := c.devices[0]
	m, _ := d.find(id)
	words, err := c.read(d, id)
	return &controls{block: words, model: m, conn: c.Conn}, err
}

// setting is a value for one point of a model that takes commands.
type setting struct {
	point
	value float64
	when  drivers.When
	// optional settings are skipped where the device lacks them.
	optional bool
}

// apply writes settings in order, and stops at the first that fails. A stored one that the device
// does not keep is no failure: it sets c.unkept.
func (c *controls) apply(settings ...setting) error {
	for _, s := range settings {
		if s.optional && c.value(s.point) == nil {
			continue
		}
		words, fits := c.encode(s.point, s.value)
		if !fits {
			return fmt.Errorf("model %d cannot hold %g at offset %d", c.id, s.value, s.offset)
		}
		err := c.write(s, words)
		if errors.Is(err, drivers.ErrNotKept) {
			c.unkept = true
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (c *controls) write(s setting, want []uint16) error {
	address := uint16(c.address + s.offset)
	have := c.block[s.offset : s.offset+s.words]
	switch {
	case s.when == drivers.Stored:
		return c.conn.Store(address, have, want)
	case s.when == drivers.Always || !slices.Equal(have, want):
		return c.conn.Write(address, want...)
	}
	return nil
}

// warning is the reading's Caution after a command, given the point of the time-out.
func (c *controls) warning(timer point) string {
	switch {
	case c.value(timer) == nil:
		return drivers.NoTimeout
	case c.unkept:
		return drivers.TimeoutUnsure
	}
	return ""
}
