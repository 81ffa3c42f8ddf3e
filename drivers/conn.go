package drivers

import (
	"errors"
	"fmt"
	"log"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/simonvetter/modbus"
)

const (
	requestTimeout = time.Second
	// redialPause spares a device that is starting, and makes calls fail fast while it is away.
	redialPause = time.Second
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
	client *modbus.ModbusClient
	open   bool

	dialErr  error
	dialedAt time.Time
}

// CheckURL says whether a device can be addressed by a URL.
func CheckURL(address string) error {
	u, err := url.Parse(address)
	if err == nil && u.Scheme == "tcp" && u.Hostname() != "" && address == "tcp://"+u.Host {
		if port, err := strconv.ParseUint(u.Port(), 10, 16); err == nil && port > 0 {
			return nil
		}
	}
	return fmt.Errorf("%q is no Modbus TCP address; write it like tcp://192.0.2.7:502", address)
}

// NewConn prepares a connection without dialling.
func NewConn(o Options) (*Conn, error) {
	if err := CheckURL(o.URL); err != nil {
		return nil, err
	}
	// Without a logger of its own the library would write to stdout.
	client, err := modbus.NewClient(&modbus.ClientConfiguration{URL: o.URL, Timeout: requestTimeout, Logger: log.New(o.Log, "", 0)})
	if err != nil {
		return nil, err
	}
	return &Conn{client: client}, client.SetUnitId(o.Unit)
}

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
	if err := c.request(func() error { return c.client.WriteRegisters(address, words) }); err != nil {
		return fmt.Errorf("write register %d: %w", address, err)
	}
	return nil
}

func (c *Conn) request(send func() error) error {
	if !c.open {
		if c.dialErr == nil || time.Since(c.dialedAt) >= redialPause {
			c.dialErr = c.client.Open()
			c.dialedAt = time.Now()
		}
		if c.dialErr != nil {
			return c.dialErr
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
