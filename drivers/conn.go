package drivers

import (
	"errors"
	"fmt"
	"log"
	"slices"
	"strings"
	"time"

	"github.com/simonvetter/modbus"
)

const (
	requestTimeout = time.Second
	// redialPause spares a device that is starting, and makes calls fail fast while it is away.
	redialPause = time.Second
	// rtuPause lets a late reply pass while the line is closed. RTU has no transaction id, so on an
	// open line that reply would be taken for the next answer, and so on for good.
	rtuPause = 3 * time.Second
)

// ErrRefused means that the device does not have, or does not allow, what was asked. Asking again
// will not help, unlike when it is busy or failing.
var ErrRefused = errors.New("refused by the device")

var (
	refusals = []error{modbus.ErrIllegalFunction, modbus.ErrIllegalDataAddress, modbus.ErrIllegalDataValue}
	// setbacks are the other exceptions. They too leave the link good.
	setbacks = []error{
		modbus.ErrServerDeviceFailure, modbus.ErrAcknowledge, modbus.ErrServerDeviceBusy,
		modbus.ErrMemoryParityError, modbus.ErrGWPathUnavailable, modbus.ErrGWTargetFailedToRespond,
	}
)

// Conn is the one owner of a Modbus connection. It dials when needed, and hangs up after any
// failure that may have left a reply on the wire. It is not safe for concurrent use.
type Conn struct {
	client    *modbus.ModbusClient
	now       func() time.Time
	open, rtu bool
	writes    uint64

	// Until pause has passed since failedAt, every request gives failure.
	failure  error
	failedAt time.Time
	pause    time.Duration
}

// NewConn prepares a connection without dialling.
func NewConn(o Options) (*Conn, error) {
	settings, err := parseURL(o.URL)
	if err != nil {
		return nil, err
	}
	// Without a logger of its own the library would write to stdout.
	settings.Timeout, settings.Logger = requestTimeout, log.New(o.Log, "", 0)
	c := &Conn{now: o.Now, rtu: !strings.HasPrefix(o.URL, "tcp:")}
	if c.now == nil {
		c.now = time.Now
	}
	if c.client, err = modbus.NewClient(settings); err != nil {
		return nil, err
	}
	return c, c.client.SetUnitId(o.Unit)
}

// Writes counts the write requests so far.
func (c *Conn) Writes() uint64 { return c.writes }

// Connected reports whether the link is up. If it is not, another device may answer next.
func (c *Conn) Connected() bool { return c.open }

// Read gives up to 125 holding registers from one request.
func (c *Conn) Read(address, count uint16) (words []uint16, err error) {
	err = c.request(func() (err error) {
		words, err = c.client.ReadRegisters(address, count, modbus.HOLDING_REGISTER)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("read register %d: %w", address, err)
	}
	return words, nil
}

// Write sets holding registers in one request. One that failed may still have been carried out.
func (c *Conn) Write(address uint16, words ...uint16) error {
	if err := c.request(func() error { c.writes++; return c.client.WriteRegisters(address, words) }); err != nil {
		return fmt.Errorf("write register %d: %w", address, err)
	}
	return nil
}

func (c *Conn) request(send func() error) error {
	if !c.open {
		if since := c.now().Sub(c.failedAt); c.failure != nil && since >= 0 && since < c.pause {
			return c.failure
		}
		if c.failure = c.client.Open(); c.failure != nil {
			c.failedAt, c.pause = c.now(), redialPause
			return c.failure
		}
		c.open = true
	}
	err := send()
	is := func(exception error) bool { return errors.Is(err, exception) }
	if slices.ContainsFunc(refusals, is) {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	if err != nil && !slices.ContainsFunc(setbacks, is) {
		_ = c.Close() // the request's failure is the one that matters
		if c.rtu {
			c.failure, c.failedAt, c.pause = err, c.now(), rtuPause
		}
	}
	return err
}

// Close hangs up. The next request dials again.
func (c *Conn) Close() error {
	if !c.open {
		return nil
	}
	c.open = false
	return c.client.Close()
}
