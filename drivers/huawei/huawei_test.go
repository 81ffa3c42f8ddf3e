package huawei

import (
	"testing"
	"time"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

// open gives a battery whose registers are all 0.
func open(t *testing.T, revertAfter time.Duration) (drivers.Battery, *modbustest.Device) {
	t.Helper()
	device := modbustest.Serve(t, testbed.FreeAddress(t))
	clock := new(testbed.Clock)
	b, err := New(drivers.Options{URL: device.URL, RevertAfter: revertAfter, Now: clock.Now, Sleep: clock.Sleep})
	testbed.Must(t, err)
	t.Cleanup(func() { _ = b.Close() })
	return b, device
}

func TestTheTimeoutIsRoundedUpToWholeMinutes(t *testing.T) {
	for revertAfter, wantMinutes := range map[time.Duration]uint16{0: 1, time.Minute: 1, 61 * time.Second: 2, 5 * time.Minute: 5} {
		b, device := open(t, revertAfter)
		testbed.Must(t, b.SetPower(0))
		device.Want("the time-out for "+revertAfter.String(), 47083, wantMinutes)
	}
}
