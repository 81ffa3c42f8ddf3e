package drivers

import (
	"cmp"
	"fmt"
	"time"

	"github.com/simonvetter/modbus"
)

// mostReadWords is the most registers that Modbus allows in one read.
const mostReadWords = 125

// Conn is a driver's connection to one Modbus unit. It dials on the first request, and again after
// a failure. It is not safe for concurrent use, but several may share one socket or serial port
// through [Links].
type Conn struct {
	Options
	dialect Dialect
	link    *link
	writes  uint64
	// wroteAt is when the last write ended.
	wroteAt time.Time
	// session is the link's session at the last request, and learnt what that session has shown of each register.
	session uint64
	learnt  map[Register]knowledge
	unkept  map[setting]unkept
	slow    slowValues
}

// NewConn prepares a connection to the unit that the options name, without dialling. It fails if
// the URL is no Modbus address, or if another device has the same serial port with other settings.
func NewConn(o Options, d Dialect) (*Conn, error) {
	if o.Now == nil {
		o.Now = time.Now
	}
	if o.Sleep == nil {
		o.Sleep = time.Sleep
	}
	if o.Links == nil {
		o.Links = new(Links)
	}
	d = d.with(o.Timing)
	d.MaxRead = cmp.Or(d.MaxRead, mostReadWords)
	shared, err := o.Links.join(o, d)
	if err != nil {
		return nil, err
	}
	return &Conn{
		Options: o,
		dialect: d,
		link:    shared,
		learnt:  map[Register]knowledge{},
		unkept:  map[setting]unkept{},
	}, nil
}

// Writes gives the number of write requests that have been sent to the device, answered or not.
func (c *Conn) Writes() uint64 { return c.writes }

// Connected reports whether the connection of the last request is still up. If it is not, another
// device may answer next.
func (c *Conn) Connected() bool { return c.link.lasts(c.Unit, c.session) }

// ReadWords reads count holding registers, up to 125, in one request. It fails with [ErrUnreachable],
// with [ErrRefused], or with whatever else kept the device from answering.
func (c *Conn) ReadWords(address, count uint16) ([]uint16, error) {
	return c.read(readHolding, address, count)
}

func (c *Conn) read(f function, address, count uint16) ([]uint16, error) {
	words, err := c.exchange(request{function: f, address: address, count: count})
	if err == nil {
		c.reportAnswer(f, address, words)
		return words, nil
	}
	if f == readInput {
		return nil, fmt.Errorf("read input register %d: %w", address, err)
	}
	return nil, fmt.Errorf("read register %d: %w", address, err)
}

// Write sets the holding registers from an address on, in one request. It fails as [Conn.ReadWords]
// does, and always under [Options.ReadOnly]. A write that failed may still have been carried out.
func (c *Conn) Write(address uint16, words ...uint16) error {
	if c.ReadOnly {
		return fmt.Errorf("write register %d: the connection is for reading only", address)
	}
	write := request{function: writeMultiple, address: address, count: uint16(len(words)), words: words}
	if c.dialect.SingleWrites && len(words) == 1 {
		write.function = writeSingle
	}
	c.pauseBeforeWrite()
	_, err := c.exchange(write)
	c.wroteAt = c.Now()
	if err != nil {
		return fmt.Errorf("write register %d: %w", address, err)
	}
	return nil
}

// pauseBeforeWrite sleeps for what is left of the dialect's pause since the last write.
func (c *Conn) pauseBeforeWrite() {
	elapsed := max(c.Now().Sub(c.wroteAt), 0) // the clock may have been set back
	if elapsed < c.dialect.BetweenWrites {
		c.Sleep(c.dialect.BetweenWrites - elapsed)
	}
}

// exchange sends a request, and gives the registers that it read. Every request of every driver
// passes through here.
func (c *Conn) exchange(r request) (answer []uint16, err error) {
	sent := false
	session, err := c.link.request(c.Unit, c.Patient, func(client *modbus.ModbusClient) error {
		sent = true
		if r.isWrite() {
			c.writes++
		}
		trace := c.beginTrace(r)
		words, err := r.send(client)
		trace.end(words, err)
		answer = words
		return err
	})
	if !sent {
		c.traceUnsent(r, err)
	}
	if session != c.session {
		c.session = session
		clear(c.learnt)
	}
	return answer, err
}

// Close hangs up, also for those who share the connection. The next request dials again.
func (c *Conn) Close() error { return c.link.close(c.Unit) }
