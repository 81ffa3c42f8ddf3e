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

func TestPanelsThatFallToAForcedCommandAreWarnedOf(t *testing.T) {
	for solarW, wantWarning := range map[uint16]bool{380: true, 2500: false, 5000: false} {
		b, device := open(t, time.Minute)
		device.Set(37046, 0, 5000, 0, 5000)
		device.Set(37758, 0, 10_000)
		warns := func(solarW uint16) bool {
			device.Set(32064, 0, solarW)
			r, err := b.Read()
			testbed.Must(t, err)
			return r.Caution != ""
		}
		testbed.WantEqual(t, "warns under its own control", warns(5000), false)
		testbed.Must(t, b.SetPower(-400))
		testbed.WantEqual(t, "warns under a command", warns(solarW), wantWarning)
	}
}

func TestAnInverterThatHasShutDownIsAFaultThoughItsBatteryRuns(t *testing.T) {
	const standingBy, byFault, cellsEmpty = 0x0002, 0x0300, 0x030C
	for status, wantFault := range map[uint16]bool{standingBy: false, byFault: true, cellsEmpty: false} {
		b, device := open(t, time.Minute)
		device.Set(37758, 0, 10_000, 500, 0, 2)
		device.Set(32089, status)
		r, err := b.Read()
		testbed.Must(t, err)
		testbed.WantEqual(t, "shows a fault", r.Fault != "", wantFault)
	}
}

func TestTheHealthIsThatOfBothStorageUnits(t *testing.T) {
	b, device := open(t, time.Minute)
	device.Set(37758, 0, 10_000)
	device.Set(38230, 1000)
	device.Set(38440, 500)
	r, err := b.Read()
	testbed.Must(t, err)
	modbustest.WantValue(t, "the health", r.Health, 0.75)
}
