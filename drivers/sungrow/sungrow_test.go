package sungrow

import (
	"strings"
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
	b, err := New(drivers.Options{URL: device.URL, RevertAfter: time.Minute, Rating: drivers.Span{TotalW: 5000}, Now: clock.Now, Sleep: clock.Sleep})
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

// read gives a reading of a battery that has a capacity.
func read(t *testing.T, b drivers.Battery, device *modbustest.Device) drivers.Reading {
	t.Helper()
	device.Set(5638, 960)
	r, err := b.Read()
	testbed.Must(t, err)
	return r
}

func TestAPowerWithoutAnySignOfItsDirectionIsUnknown(t *testing.T) {
	b, device := open(t)
	device.Set(13021, 3000)
	modbustest.WantUnknown(t, "the power", read(t, b, device).PowerW)
}

func TestTheOwnersSettingsOnlyNarrowTheRating(t *testing.T) {
	for setting, wantW := range map[uint16]float64{0: 5000, 300: 3000, 1060: 5000, 0xFFFF: 5000} {
		b, device := open(t)
		device.Set(5627, 50)
		device.Set(33046, setting, setting)
		r := read(t, b, device)
		modbustest.WantValue(t, "the charge limit", r.MaxChargeW, wantW)
		modbustest.WantValue(t, "the discharge limit", r.MaxDischargeW, wantW)
		testbed.WantEqual(t, "the warning", r.Caution, "")
	}
}

func TestASettingThatBlocksTheBatteryIsNamed(t *testing.T) {
	b, device := open(t)
	device.Set(33046, 500, 1)
	const want = "register 33047 limits the battery to 10 W"
	if got := read(t, b, device).Caution; !strings.Contains(got, want) {
		t.Errorf("got %q, want %q in it", got, want)
	}
}

func TestFirmwareThatRefusesTheFlowBitsIsReadByItsCurrent(t *testing.T) {
	b, device := open(t)
	device.Refuse(5213, 13000)
	device.Set(13020, 0x10000-100, 3000)
	modbustest.WantValue(t, "the power", read(t, b, device).PowerW, -3000)
}

func TestAReleaseWritesNothingToADeviceThatReadsAsZeros(t *testing.T) {
	b, device := open(t)
	testbed.Must(t, b.Release())
	device.WantWrites()
}
