package drivers

import (
	"errors"
	"testing"
	"time"

	"github.com/simonvetter/modbus"

	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

// connect starts a device, and completes the options with its address. Pauses take no time.
func connect(t *testing.T, o Options, dialect Dialect) (*Conn, *modbustest.Device) {
	t.Helper()
	device := modbustest.Serve(t, testbed.FreeAddress(t))
	clock := new(testbed.Clock)
	o.URL = device.URL
	o.Unit = 7
	o.Now = clock.Now
	o.Sleep = clock.Sleep
	conn, err := NewConn(o, dialect)
	testbed.Must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn, device
}

func fetch(t *testing.T, conn *Conn, registers ...Register) Values {
	t.Helper()
	values, err := conn.Fetch(registers...)
	testbed.Must(t, err)
	return values
}

func TestNoKindOfWriteLeavesAReadOnlyConnection(t *testing.T) {
	register := Register{Address: 10}
	for name, write := range map[string]func(*Conn) error{
		"one register":     func(c *Conn) error { return c.Write(10, 1) },
		"two registers":    func(c *Conn) error { return c.Write(10, 1, 2) },
		"a setting":        func(c *Conn) error { return c.Store(10, []uint16{0}, []uint16{1}) },
		"a step":           func(c *Conn) error { return c.Do(Step{Register: register, Value: 1}) },
		"a differing step": func(c *Conn) error { return c.Do(Step{Register: register, Value: 1, When: IfDifferent}) },
		"an optional step": func(c *Conn) error { return c.Do(Step{Register: Register{Address: 10, Optional: true}, Value: 1}) },
	} {
		t.Run(name, func(t *testing.T) {
			conn, device := connect(t, Options{ReadOnly: true}, Dialect{SingleWrites: true})
			if write(conn) == nil {
				t.Error("got no error, want one")
			}
			device.WantWrites()
			modbustest.WantValue(t, "the register", fetch(t, conn, register).Of(register), 0)
		})
	}
}

func TestRegistersAreReadTogetherAsFarAsTheDialectAllows(t *testing.T) {
	conn, device := connect(t, Options{}, Dialect{MaxGap: 2, MaxRead: 6})
	fetch(t, conn,
		Register{Address: 10, Input: true},
		Register{Address: 20},
		Register{Address: 16},
		Register{Address: 14, Format: Uint32},
		Register{Address: 10, Format: Uint32})
	device.WantRequests("read 10+6", "read 16+1", "read 20+1", "read input 10+1")
}

func TestARefusedOptionalRegisterIsUnknownAndNotAskedForAgain(t *testing.T) {
	conn, device := connect(t, Options{}, Dialect{})
	device.Set(10, 42)
	device.Refuse(11)
	needed := Register{Address: 10}
	optional := Register{Address: 11, Optional: true}
	for range 2 {
		values := fetch(t, conn, needed, optional)
		modbustest.WantValue(t, "the needed register", values.Of(needed), 42)
		modbustest.WantUnknown(t, "the optional register", values.Of(optional))
	}
	device.WantRequests("read 10+2", "read 10+1", "read 11+1", "read 10+1")
	if _, err := conn.Fetch(Register{Address: 11}); !errors.Is(err, ErrRefused) {
		t.Errorf("a needed register that is refused gives %v, want ErrRefused", err)
	}
}

func TestARatingIsKeptOnceItIsAboveZeroAndOnlyWhileTheConnectionLasts(t *testing.T) {
	conn, device := connect(t, Options{}, Dialect{})
	rating := Register{Address: 10, Fixed: true}
	wantRating := func(when string, want float64) {
		t.Helper()
		modbustest.WantValue(t, "the rating "+when, fetch(t, conn, rating).Of(rating), want)
	}
	wantRating("while the device starts", 0)
	device.Set(10, 5000)
	wantRating("once it has started", 5000)
	device.Set(10, 3000)
	wantRating("on the same connection", 5000)
	testbed.Must(t, conn.Close())
	wantRating("on a new connection", 3000)
}

func TestACommandWithAValueThatDoesNotFitWritesNothing(t *testing.T) {
	conn, device := connect(t, Options{}, Dialect{})
	err := conn.Do(
		Step{Register: Register{Address: 10}, Value: 1},
		Step{Register: Register{Address: 11, Format: Int16}, Value: 40_000})
	if err == nil {
		t.Error("got no error, want one")
	}
	device.WantWrites()
}

func TestASettingThatIsNotKeptIsWrittenThreeTimesADay(t *testing.T) {
	conn, device := connect(t, Options{}, Dialect{})
	device.Forget()
	store := func() error { return conn.Store(10, []uint16{0}, []uint16{1}) }
	const write = "write 10 [1]"

	device.FailNext(modbus.ErrServerDeviceBusy)
	if store() == nil {
		t.Error("a busy device gives no error, want one")
	}
	device.WantWrites(write) // which does not count
	for range 2 {
		for range MaxAttempts {
			testbed.Must(t, store())
		}
		if err := store(); !errors.Is(err, ErrNotKept) {
			t.Errorf("got %v, want ErrNotKept", err)
		}
		device.WantWrites(write, write, write)
		conn.Sleep(25 * time.Hour)
	}
}
