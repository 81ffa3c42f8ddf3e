package drivers

import (
	"time"

	"github.com/rs/zerolog"
)

// trace is the log line of a request that awaits its answer. The zero value logs nothing.
type trace struct {
	line  *zerolog.Event
	began time.Time
}

// beginTrace starts the line of a request that is about to be sent, if [Options.Trace] wants one.
func (c *Conn) beginTrace(r request) trace {
	line := c.traceLine(r)
	if line == nil {
		return trace{}
	}
	return trace{line: line, began: time.Now()} // the wire takes real time, whatever Options.Now says
}

// end logs the request with its answer: the registers that were read, or the error.
func (t trace) end(answer []uint16, err error) {
	if t.line == nil {
		return
	}
	if len(answer) > 0 {
		t.line.Uints16("values", answer)
	}
	tookMs := float64(time.Since(t.began).Microseconds()) / 1000
	t.line.Err(err).Float64("took_ms", tookMs).Msg("Modbus request")
}

// traceUnsent logs a request that never reached the wire, because the device cannot be connected to
// or is left alone after a failure.
func (c *Conn) traceUnsent(r request, cause error) {
	c.traceLine(r).Err(cause).Msg("Modbus request not sent")
}

// traceLine describes a request. It gives nil if tracing is off.
func (c *Conn) traceLine(r request) *zerolog.Event {
	line := c.Trace.Trace() //nolint:zerologlint // the caller adds the answer and sends the line
	if line == nil {
		return nil
	}
	// The link's URL is a scheme with a host and port, or with a path. Options.URL may hold a password.
	line.Str("device", c.link.settings.URL).Uint8("unit", c.Unit)
	line.Uint8("function", uint8(r.function)).Uint16("register", r.address).Uint16("count", r.count)
	if r.isWrite() {
		line.Uints16("values", r.words)
	}
	return line
}
