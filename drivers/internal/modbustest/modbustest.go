// Package modbustest serves bare registers over Modbus TCP, for tests of what exactly a driver reads
// and writes. Nothing behind the registers moves: for a device that behaves, see package hil.
package modbustest

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/simonvetter/modbus"
)

// Device answers at every unit id, with one table for holding and input registers. A register that
// has not been set reads as 0. It records every request.
type Device struct {
	// URL is the device's Modbus address.
	URL string

	tb      testing.TB
	mu      sync.Mutex
	words   map[uint16]uint16
	refused []uint16
	// refusedValues may not be written to any register.
	refusedValues []uint16
	// failures are the exceptions with which the next requests are answered.
	failures  []error
	forgetful bool
	requests  []string
}

// Serve starts a device at a host and port. It stops with the test.
func Serve(tb testing.TB, address string) *Device {
	tb.Helper()
	d := &Device{URL: "tcp://" + address, tb: tb, words: map[uint16]uint16{}}
	server, err := modbus.NewServer(&modbus.ServerConfiguration{URL: d.URL}, handler{device: d})
	if err != nil {
		tb.Fatal(err)
	}
	if err := server.Start(); err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = server.Stop() })
	return d
}

// Set gives values to the registers from an address on.
func (d *Device) Set(address uint16, words ...uint16) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.set(address, words)
}

func (d *Device) set(address uint16, words []uint16) {
	for i, word := range words {
		d.words[address+uint16(i)] = word
	}
}

// Refuse makes the device reject every request that includes one of some addresses.
func (d *Device) Refuse(addresses ...uint16) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.refused = addresses
}

// RefuseValue makes the device reject every write that includes a word.
func (d *Device) RefuseValue(word uint16) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.refusedValues = append(d.refusedValues, word)
}

// FailNext answers the next requests with Modbus exceptions, one each.
func (d *Device) FailNext(exceptions ...error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.failures = exceptions
}

// Forget makes the device acknowledge writes without keeping them.
func (d *Device) Forget() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.forgetful = true
}

// Want fails the test unless the registers from an address on have some values.
func (d *Device) Want(what string, address uint16, want ...uint16) {
	d.tb.Helper()
	d.mu.Lock()
	defer d.mu.Unlock()
	got := d.get(address, uint16(len(want)))
	if !slices.Equal(got, want) {
		d.tb.Errorf("%s, at register %d, is %v, want %v", what, address, got, want)
	}
}

func (d *Device) get(address, count uint16) (words []uint16) {
	for i := range count {
		words = append(words, d.words[address+i])
	}
	return words
}

// WantRequests fails the test unless these requests have arrived since the last check of requests
// or writes. They are written like "read 10+2", "read input 10+2" and "write 10 [1 2]".
func (d *Device) WantRequests(want ...string) {
	d.tb.Helper()
	got := d.takeRequests()
	if !slices.Equal(got, want) {
		d.tb.Errorf("the device got %q, want %q", got, want)
	}
}

// WantWrites is [Device.WantRequests] without the reads.
func (d *Device) WantWrites(want ...string) {
	d.tb.Helper()
	got := slices.DeleteFunc(d.takeRequests(), func(request string) bool { return strings.HasPrefix(request, "read") })
	if !slices.Equal(got, want) {
		d.tb.Errorf("the device got the writes %q, want %q", got, want)
	}
}

func (d *Device) takeRequests() []string {
	d.mu.Lock()
	defer d.mu.Unlock()
	requests := d.requests
	d.requests = nil
	return requests
}

func (d *Device) answer(request string, address, count uint16, written []uint16) ([]uint16, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.requests = append(d.requests, request)
	if len(d.failures) > 0 {
		exception := d.failures[0]
		d.failures = d.failures[1:]
		return nil, exception
	}
	for i := range count {
		if slices.Contains(d.refused, address+i) {
			return nil, modbus.ErrIllegalDataAddress
		}
	}
	for _, word := range written {
		if slices.Contains(d.refusedValues, word) {
			return nil, modbus.ErrIllegalDataValue
		}
	}
	if !d.forgetful {
		d.set(address, written)
	}
	return d.get(address, count), nil
}

// handler has no coils, which no driver asks for.
type handler struct {
	modbus.RequestHandler
	device *Device
}

func (h handler) HandleHoldingRegisters(r *modbus.HoldingRegistersRequest) ([]uint16, error) {
	if r.IsWrite {
		return h.device.answer(fmt.Sprintf("write %d %v", r.Addr, r.Args), r.Addr, r.Quantity, r.Args)
	}
	return h.device.answer(fmt.Sprintf("read %d+%d", r.Addr, r.Quantity), r.Addr, r.Quantity, nil)
}

func (h handler) HandleInputRegisters(r *modbus.InputRegistersRequest) ([]uint16, error) {
	return h.device.answer(fmt.Sprintf("read input %d+%d", r.Addr, r.Quantity), r.Addr, r.Quantity, nil)
}

// WantValue fails a test unless a figure of a reading is known, and has a value.
func WantValue(tb testing.TB, what string, got *float64, want float64) {
	tb.Helper()
	if got == nil {
		tb.Errorf("%s is unknown, want %g", what, want)
	} else if *got != want {
		tb.Errorf("%s is %g, want %g", what, *got, want)
	}
}

// WantUnknown fails a test if a figure of a reading is known.
func WantUnknown(tb testing.TB, what string, got *float64) {
	tb.Helper()
	if got != nil {
		tb.Errorf("%s is %g, want unknown", what, *got)
	}
}
