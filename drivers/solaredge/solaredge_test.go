package solaredge

import (
	"math"
	"testing"
	"time"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

// float gives a number as the inverter holds it.
func float(value float32) []uint16 {
	bits := math.Float32bits(value)
	return []uint16{uint16(bits), uint16(bits >> 16)}
}

// open gives a battery that is rated to charge at 4 kW and discharge at 5 kW. Its clock stands still.
func open(t *testing.T) (drivers.Battery, *modbustest.Device) {
	t.Helper()
	device := modbustest.Serve(t, testbed.FreeAddress(t))
	device.Set(0xE144, float(4000)...)
	device.Set(0xE146, float(5000)...)
	clock := new(testbed.Clock)
	b, err := New(drivers.Options{URL: device.URL, RevertAfter: time.Minute, Now: clock.Now, Sleep: clock.Sleep})
	testbed.Must(t, err)
	t.Cleanup(func() { _ = b.Close() })
	return b, device
}

func TestAReleasePutsBothLimitsBackToTheRatings(t *testing.T) {
	for _, powerW := range []float64{-700, 0, 700} {
		b, device := open(t)
		testbed.Must(t, b.SetPower(powerW))
		testbed.Must(t, b.Release())
		device.Want("the mode", 0xE00D, 7)
		device.Want("the charge limit", 0xE00E, float(4000)...)
		device.Want("the discharge limit", 0xE010, float(5000)...)
	}
}

func TestARiseWaitsForTheWriteThrottleAndACutDoesNot(t *testing.T) {
	b, device := open(t)
	testbed.Must(t, b.SetPower(3000))
	testbed.Must(t, b.SetPower(4000))
	device.Want("the discharge limit after a rise", 0xE010, float(3000)...)
	testbed.Must(t, b.SetPower(1000))
	device.Want("the discharge limit after a cut", 0xE010, float(1000)...)
}

func TestTheSolarMeterLeavesTheBatteryOut(t *testing.T) {
	for name, c := range map[string]struct {
		capacityWh, chargingW float32
		wantW                 float64
	}{
		"charging":          {1e4, 2000, -5000},
		"discharging":       {1e4, -2000, -1000},
		"at night, at loss": {1e4, -3100, 0},
		"no battery":        {0, -2000, -3000},
	} {
		device := modbustest.Serve(t, testbed.FreeAddress(t))
		device.Set(40000, 0x5375, 0x6E53, 1, 65) // the SunSpec marker, and model 1
		device.Set(40069, 103, 50)
		device.Set(40083, 3000) // the AC output in W
		device.Set(0xE142, float(c.capacityWh)...)
		device.Set(0xE174, float(c.chargingW)...)
		meter, err := NewSolar(drivers.Options{URL: device.URL})
		testbed.Must(t, err)
		r, err := meter.Read()
		testbed.Must(t, err)
		testbed.Must(t, meter.Close())
		modbustest.WantValue(t, name+": the power", r.PowerW, c.wantW)
	}
}
