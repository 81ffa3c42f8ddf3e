package victron

import (
	"testing"
	"time"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

// open gives a battery of 52 V at rest.
func open(t *testing.T) (drivers.Battery, *modbustest.Device) {
	t.Helper()
	device := modbustest.Serve(t, testbed.FreeAddress(t))
	device.Set(840, 520)
	clock := new(testbed.Clock)
	b, err := New(drivers.Options{URL: device.URL, RevertAfter: time.Minute, Now: clock.Now, Sleep: clock.Sleep})
	testbed.Must(t, err)
	t.Cleanup(func() { _ = b.Close() })
	return b, device
}

func TestAReleaseRestoresTheESSModeThatWasFound(t *testing.T) {
	for _, found := range []uint16{1, 2} {
		b, device := open(t)
		device.Set(2902, found)
		testbed.Must(t, b.SetPower(1000))
		device.Want("the mode under a command", 2902, 3)
		testbed.Must(t, b.Release())
		device.Want("the mode after the release", 2902, found)
	}
}

func TestABanOnOneDirectionLimitsOnlyThatOne(t *testing.T) {
	b, device := open(t)
	read := func(chargeAllowed, dischargeAllowed uint16) drivers.Reading {
		t.Helper()
		device.Set(57, chargeAllowed, dischargeAllowed)
		r, err := b.Read()
		testbed.Must(t, err)
		return r
	}
	full := read(0, 1)
	modbustest.WantValue(t, "a full battery's charge limit", full.MaxChargeW, 0)
	modbustest.WantUnknown(t, "a full battery's discharge limit", full.MaxDischargeW)
	empty := read(1, 0)
	modbustest.WantUnknown(t, "an empty battery's charge limit", empty.MaxChargeW)
	modbustest.WantValue(t, "an empty battery's discharge limit", empty.MaxDischargeW, 0)
	unmanaged := read(0, 0)
	modbustest.WantUnknown(t, "an unmanaged battery's charge limit", unmanaged.MaxChargeW)
	modbustest.WantUnknown(t, "an unmanaged battery's discharge limit", unmanaged.MaxDischargeW)
}
