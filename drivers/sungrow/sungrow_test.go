package sungrow

import (
	"testing"
	"time"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

// open gives a battery whose registers are all 0.
func open(t *testing.T) (drivers.Battery, *modbustest.Device) {
	t.Helper()
	device := modbustest.Serve(t, testbed.FreeAddress(t))
	clock := new(testbed.Clock)
	b, err := New(drivers.Options{URL: device.URL, RevertAfter: time.Minute, Now: clock.Now, Sleep: clock.Sleep})
	testbed.Must(t, err)
	t.Cleanup(func() { _ = b.Close() })
	return b, device
}

func TestAReleaseLeavesAVirtualPowerPlantInControl(t *testing.T) {
	b, device := open(t)
	const virtualPowerPlant = 4
	device.Set(13049, virtualPowerPlant, 0xAA, 2000)
	testbed.Must(t, b.Release())
	device.WantWrites()
}
