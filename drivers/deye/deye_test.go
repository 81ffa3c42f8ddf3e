package deye

import (
	"testing"
	"time"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

// open gives a battery that is rated at 5 kW.
func open(t *testing.T) (drivers.Battery, *modbustest.Device) {
	t.Helper()
	device := modbustest.Serve(t, testbed.FreeAddress(t))
	device.Set(20, 50_000, 0)
	clock := new(testbed.Clock)
	b, err := New(drivers.Options{URL: device.URL, RevertAfter: time.Minute, Now: clock.Now, Sleep: clock.Sleep})
	testbed.Must(t, err)
	t.Cleanup(func() { _ = b.Close() })
	return b, device
}

func TestACommandStaysWithinTheRating(t *testing.T) {
	for powerW, wantPermille := range map[float64]int16{-8000: -1000, 2500: 500, 8000: 1000} {
		b, device := open(t)
		testbed.Must(t, b.SetPower(powerW))
		device.Want("the command", 1109, uint16(wantPermille))
	}
}
