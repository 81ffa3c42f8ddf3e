package drivers

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/simonvetter/modbus"
)

// Conn is a driver's line to one Modbus unit. It is not safe for concurrent use, but several may
// share a connection through [Links].
type Conn struct {
	Options
	dialect Dialect
	link    *link
	writes  uint64
	// session is the link's at the last request, and learnt what has been found out in it.
	session uint64
	learnt  map[Register]knowledge
	unkept  map[setting]unkept
	slow    slowValues
}

// NewConn prepares a connection without dialling.
func NewConn(o Options, d Dialect) (*Conn, error) {
	if o.Now == nil {
		o.Now = time.Now
	}
	if o.Sleep == nil {
		o.Sleep = time.Sleep
	}
	o.Links, d.MaxRead = cmp.Or(o.Links, new(Links)), cmp.Or(d.MaxRead, 125)
	l, err := o.Links.join(o, d)
	if err != nil {
		return nil, err
	}
	return &Conn{Options: o, dialect: d, link: l, learnt: map[Register]knowledge{}, unkept: map[setting]unkept{}}, nil
}

// Writes counts the write requests so far.
func (c *Conn) Writes() uint64 { return c.writes }

// Connected reports whether the connection of the last request is still up. If it is not, another
// device may answer next.
func (c *Conn) Connected() bool { return c.link.lasts(c.Unit, c.session) }

func (c *Conn) request(send func(*modbus.ModbusClient) error) error {
	session, err := c.link.request(c.Unit, c.Patient, send)
	if session != c.session {
		c.session = session
		clear(c.learnt)
	}
	return err
}

// ReadWords gives up to 125 holding registers from one request.
func (c *Conn) ReadWords(address, count uint16) ([]uint16, error) {
	return c.read(false, address, count)
}

func (c *Conn) read(input bool, address, count uint16) (words []uint16, err error) {
	table, name := modbus.HOLDING_REGISTER, "register"
	if input {
		table, name = modbus.INPUT_REGISTER, "input register"
	}
	err = c.request(func(client *modbus.ModbusClient) (err error) {
		words, err = client.ReadRegisters(address, count, table)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("read %s %d: %w", name, address, err)
	}
	return words, nil
}

// Write sets holding registers in one request. One that failed may still have been carried out.
func (c *Conn) Write(address uint16, words ...uint16) error {
	if c.ReadOnly {
		return fmt.Errorf("write register %d: the connection is for reading only", address)
	}
	err := c.request(func(client *modbus.ModbusClient) error {
		if c.writes++; c.dialect.SingleWrites && len(words) == 1 {
			return client.WriteRegister(address, words[0])
		}
		return client.WriteRegisters(address, words)
	})
	if err != nil {
		return fmt.Errorf("write register %d: %w", address, err)
	}
	return nil
}

// MaxAttempts spares the flash of a device that acknowledges a setting and does not keep it.
const MaxAttempts = 3

// ErrNotKept means that a setting has been written [MaxAttempts] times in a row to no effect.
var ErrNotKept = errors.New("the device does not keep the setting")

// forgiveAfter is when a setting that was given up on is tried again.
const forgiveAfter = 24 * time.Hour

// setting is a value at an address.
type setting struct {
	address uint16
	words   string
}

// unkept counts the writes of a setting since the device was last seen to have it.
type unkept struct {
	attempts int
	lastAt   time.Time
}

// Store changes a setting that may live in flash, if what it has differs from what is wanted. The
// log gets the value that was found, so that it can be put back by hand.
func (c *Conn) Store(address uint16, have, want []uint16) error {
	if delete(c.unkept, setting{address, fmt.Sprint(have)}); slices.Equal(have, want) {
		return nil
	}
	wanted := setting{address, fmt.Sprint(want)}
	u := c.unkept[wanted]
	if c.Now().Sub(u.lastAt).Abs() > forgiveAfter {
		u.attempts = 0
	} else if u.attempts >= MaxAttempts {
		return fmt.Errorf("register %d: %w", address, ErrNotKept)
	}
	err := c.Write(address, want...)
	if err == nil { // a refusal wears nothing, and a bad link says nothing of what the device keeps
		c.unkept[wanted] = unkept{u.attempts + 1, c.Now()}
		c.Log.Info().Uint16("register", address).Uints16("found", have).Uints16("written", want).Msg("changed a setting of the device")
	}
	return err
}

// Close hangs up, also for those who share the connection. The next request dials again.
func (c *Conn) Close() error { return c.link.close(c.Unit) }
