package victron

import (
	"testing"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

func TestAReleaseWritesNothingToADeviceWithoutAnESSMode(t *testing.T) {
	device := modbustest.Serve(t, testbed.FreeAddress(t))
	b, err := New(drivers.Options{URL: device.URL, Unit: Unit})
	testbed.Must(t, err)
	t.Cleanup(func() { _ = b.Close() })
	testbed.Must(t, b.Release())
	device.WantWrites()
}
