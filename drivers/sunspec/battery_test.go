package sunspec

import (
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/simonvetter/modbus"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/hil"
	"essd/internal/sim/testbed"
)

func driverFor(t *testing.T, url string) drivers.Battery {
	t.Helper()
	b, err := New(drivers.Options{URL: url, Unit: 1, RevertAfter: 30 * time.Second})
	testbed.Must(t, err)
	t.Cleanup(func() { _ = b.Close() })
	return b
}

func TestCommandsRevertAndTheDriverComesBackByItself(t *testing.T) {
	var seconds atomic.Int64
	spec := hil.BatterySpec{CapacityWh: 1e5, InitialSoC: 0.5, MaxChargeW: 4e4, MaxDischargeW: 5e4, ChargeEfficiency: 1, DischargeEfficiency: 1}
	simulated, err := hil.NewBattery(spec, func() time.Time { return time.Unix(seconds.Load(), 0) })
	testbed.Must(t, err)
	address := testbed.FreeAddress(t)
	b := driverFor(t, "tcp://"+address)
	if _, err := b.Read(); err == nil {
		t.Fatal("read a device that is off")
	}
	for round, powerW := range []float64{-36000, 48000} {
		server, err := hil.ServeSunSpec(simulated, address, 1)
		testbed.Must(t, err)
		testbed.Eventually(t, "the driver connects", func() bool { return b.SetPower(powerW) == nil })
		seconds.Add(29)
		r, err := b.Read()
		testbed.Must(t, err)
		modbustest.WantValue(t, "the power", r.PowerW, powerW)
		modbustest.WantValue(t, "the charge limit", r.MaxChargeW, 4e4)
		modbustest.WantValue(t, "the charged energy", r.ChargedWh, float64(290+10*round))
		if got, want := *r.SoC, simulated.State().StoredWh/1e5; math.Abs(got-want) > 1e-4 {
			t.Errorf("the state of charge is %g, want %g", got, want)
		}
		seconds.Add(600)
		if simulated.State().Controlled {
			t.Error("after the time-out it is under control, want it released")
		}
		if got := simulated.State().PowerW; got != 0 {
			t.Errorf("after the time-out it gives %g W, want 0 W", got)
		}
		testbed.Must(t, errors.Join(b.SetPower(100), driverFor(t, server.URL()).Release(), server.Close()))
		if simulated.State().Controlled {
			t.Error("after a release it is under control, want it released")
		}
		if got := simulated.State().SetpointW; got != 0 {
			t.Errorf("after a release the setpoint is %g W, want 0 W", got)
		}
	}
}

// image is a device that is nothing but its registers.
type image struct {
	modbus.RequestHandler
	mu      sync.Mutex
	words   map[uint16]uint16
	written []uint16
	// busyAt is busy once, and forgets acknowledges writes without keeping them.
	busyAt, forgets uint16
}

func (m *image) HandleHoldingRegisters(r *modbus.HoldingRegistersRequest) (words []uint16, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.busyAt != 0 && r.Addr == m.busyAt {
		m.busyAt = 0
		return nil, modbus.ErrServerDeviceBusy
	}
	if r.IsWrite {
		m.written = append(m.written, r.Addr)
	}
	for i := range r.Quantity {
		if _, mapped := m.words[r.Addr+i]; !mapped {
			return nil, modbus.ErrIllegalDataAddress
		}
		if r.IsWrite && r.Addr != m.forgets {
			m.words[r.Addr+i] = r.Args[i]
		}
		words = append(words, m.words[r.Addr+i])
	}
	return words, nil
}

func (m *image) serve(t *testing.T) string {
	t.Helper()
	url := "tcp://" + testbed.FreeAddress(t)
	server, err := modbus.NewServer(&modbus.ServerConfiguration{URL: url}, m)
	testbed.Must(t, err)
	testbed.Must(t, server.Start())
	t.Cleanup(func() { _ = server.Stop() })
	return url
}

// newImage starts a map at 50000, with no end marker. add appends a model with some of its points.
func newImage() (m *image, add func(id, length uint16, points map[uint16]uint16) (start uint16)) {
	m = &image{words: map[uint16]uint16{50000: marker[0], 50001: marker[1]}}
	at := uint16(50002)
	return m, func(id, length uint16, points map[uint16]uint16) (start uint16) {
		for offset := range length + 2 {
			m.words[at+offset] = 0xFFFF
		}
		m.words[at], m.words[at+1] = id, length
		for offset, word := range points {
			m.words[at+offset] = word
		}
		start = at
		at += length + 2
		return start
	}
}

// sparse is a faulted device with few points.
func sparse() (m *image, controls uint16) {
	m, add := newImage()
	add(713, 7, nil)
	add(64001, 9, nil)
	controls = add(704, 65, map[uint16]uint16{22: 0, 23: 1, 24: 0x8000, 25: 0, 28: 0, 29: 0x8000, 31: 0, 32: 0, 55: 0x8000, 56: 0xFFFF})
	add(702, 50, map[uint16]uint16{2: 200, 35: 300, 45: 2})
	add(701, 153, map[uint16]uint16{4: stateFault - 1, 10: 0x8000})
	return m, controls
}

func TestABusyAnswerIsNotTheEndOfTheMapAndAForgottenSettingIsNotWrittenForEver(t *testing.T) {
	m, controls := sparse()
	m.busyAt, m.forgets = controls+67, controls+31
	b := driverFor(t, m.serve(t))
	if _, err := b.Read(); err == nil {
		t.Error("read half a map")
	}
	for range 10 {
		testbed.Must(t, b.SetPower(1000))
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if writes := len(slices.DeleteFunc(m.written, func(address uint16) bool { return address != m.forgets })); writes != drivers.MaxAttempts {
		t.Errorf("wrote the timer %d times, want %d", writes, drivers.MaxAttempts)
	}
}

func TestASparseDeviceIsCommandedInPercentWithTheTimerFirst(t *testing.T) {
	m, controls := sparse()
	b := driverFor(t, m.serve(t))

	r, err := b.Read()
	testbed.Must(t, errors.Join(err, b.SetPower(-5000), b.SetPower(-5000)))
	modbustest.WantUnknown(t, "the state of charge", r.SoC)
	modbustest.WantUnknown(t, "the power", r.PowerW)
	modbustest.WantUnknown(t, "the charged energy", r.ChargedWh)
	modbustest.WantUnknown(t, "the charge limit", r.MaxChargeW)
	modbustest.WantValue(t, "the discharge limit", r.MaxDischargeW, 20000)
	if r.Fault == "" {
		t.Error("got no fault, want one")
	}
	for _, powerW := range []float64{math.NaN(), math.Inf(1)} {
		if b.SetPower(powerW) == nil {
			t.Errorf("a command of %g W gives no error, want one", powerW)
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	want := []uint16{controls + 31, controls + 23, controls + 28, controls + 22, controls + 28}
	if !slices.Equal(m.written, want) {
		t.Errorf("wrote %v, want %v", m.written, want)
	}
	if got := int16(m.words[controls+28]); got != -250 {
		t.Errorf("the setpoint is %d tenths of a percent, want -250", got)
	}
}
