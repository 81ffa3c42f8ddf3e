package drivers

import (
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/simonvetter/modbus"

	"essd/internal/sim/testbed"
)

// fakeDevice is a Modbus TCP server that is nothing but its registers, and records every request.
type fakeDevice struct {
	modbus.RequestHandler
	testbed.Clock
	url string

	mu    sync.Mutex
	words map[uint16]uint16
	// failures are the exceptions with which the next requests are answered.
	failures []error
	// forgetful acknowledges writes without keeping them.
	forgetful bool
	requests  []string
}

// newFakeDevice serves some registers, both as holding and as input registers. It refuses all others.
func newFakeDevice(t *testing.T, words map[uint16]uint16) *fakeDevice {
	t.Helper()
	d := &fakeDevice{url: "tcp://" + testbed.FreeAddress(t), words: words}
	server, err := modbus.NewServer(&modbus.ServerConfiguration{URL: d.url}, d)
	testbed.Must(t, err)
	testbed.Must(t, server.Start())
	t.Cleanup(func() { _ = server.Stop() })
	return d
}

// connect completes the options with the device's address and clock.
func (d *fakeDevice) connect(t *testing.T, o Options, dialect Dialect) *Conn {
	t.Helper()
	o.URL = d.url
	o.Unit = 7
	o.Now = d.Now
	o.Sleep = d.Sleep
	conn, err := NewConn(o, dialect)
	testbed.Must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func (d *fakeDevice) HandleHoldingRegisters(r *modbus.HoldingRegistersRequest) ([]uint16, error) {
	if r.IsWrite {
		return d.answer(fmt.Sprint("write ", r.Addr, " ", r.Args), r.Addr, r.Quantity, r.Args)
	}
	return d.answer(fmt.Sprint("read ", r.Addr, "+", r.Quantity), r.Addr, r.Quantity, nil)
}

func (d *fakeDevice) HandleInputRegisters(r *modbus.InputRegistersRequest) ([]uint16, error) {
	return d.answer(fmt.Sprint("read input ", r.Addr, "+", r.Quantity), r.Addr, r.Quantity, nil)
}

func (d *fakeDevice) answer(request string, address, count uint16, written []uint16) (words []uint16, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.requests = append(d.requests, request)
	if len(d.failures) > 0 {
		err = d.failures[0]
		d.failures = d.failures[1:]
		return nil, err
	}
	for i := range count {
		word, mapped := d.words[address+i]
		if !mapped {
			return nil, modbus.ErrIllegalDataAddress
		}
		words = append(words, word)
	}
	if !d.forgetful {
		for i, word := range written {
			d.words[address+uint16(i)] = word
		}
	}
	return words, nil
}

// change alters the device between two requests.
func (d *fakeDevice) change(alter func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	alter()
}

func (d *fakeDevice) failNext(exceptions ...error) {
	d.change(func() { d.failures = exceptions })
}

// wantRequests checks the requests that have arrived since its last call.
func (d *fakeDevice) wantRequests(t *testing.T, want ...string) {
	t.Helper()
	d.mu.Lock()
	defer d.mu.Unlock()
	if !slices.Equal(d.requests, want) {
		t.Errorf("the device got %q, want %q", d.requests, want)
	}
	d.requests = nil
}
