package deye

import (
	"errors"
	"fmt"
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

func read(t *testing.T, b drivers.Battery) drivers.Reading {
	t.Helper()
	r, err := b.Read()
	testbed.Must(t, err)
	return r
}

func TestTheInverterSaysWhetherItCountsInTensOfWatts(t *testing.T) {
	for deviceType, wantW := range map[uint16]float64{0: 300, 5: 300, 0x0500: 300, 6: 3000, 0x0601: 3000} {
		b, device := open(t)
		device.Set(0, deviceType)
		device.Set(590, 300)
		modbustest.WantValue(t, fmt.Sprint("the power of type ", deviceType), read(t, b).PowerW, wantW)
	}
}

func TestTheSecondInputCountsAsFarAsItIsInUse(t *testing.T) {
	const absent = 0xFFFF
	type registers map[uint16]uint16
	for name, c := range map[string]struct {
		second         registers
		wantSoC, wantW float64
	}{
		"unused":                    {registers{}, 0.8, 1000},
		"unused, and marked so":     {registers{589: absent, 593: absent, 595: absent, 246: absent}, 0.8, 1000},
		"one battery on both":       {registers{593: 5000, 595: 100}, 0.8, 2000},
		"a battery of its own":      {registers{589: 20, 593: 5000, 595: 50}, 0.5, 1500},
		"an empty battery":          {registers{593: 5000, 246: 5000}, 0.4, 1000},
		"one of thrice the first's": {registers{589: 40, 593: 5000, 226: 100, 257: 300}, 0.5, 1000},
	} {
		b, device := open(t)
		device.Set(0, 6)
		device.Set(587, 5000, 80, 0, 100)
		for address, value := range c.second {
			device.Set(address, value)
		}
		r := read(t, b)
		modbustest.WantValue(t, name+", the state of charge", r.SoC, c.wantSoC)
		modbustest.WantValue(t, name+", the power", r.PowerW, c.wantW)
	}
}

func TestAnAbsentBatteryIsNotEmptyAndAnAbsentStringBlanksNoSolarPower(t *testing.T) {
	b, device := open(t)
	device.Set(672, 900, 600, 0xFFFF, 0xFFFF)
	r := read(t, b)
	modbustest.WantUnknown(t, "the state of charge", r.SoC)
	modbustest.WantValue(t, "the solar power", r.SolarW, 1500)
}

func TestTimeSlotsThatDoMoreThanSelfConsumptionAreWarnedOf(t *testing.T) {
	for _, c := range []struct {
		timeOfUse, workMode, slotCharges uint16
		want                             bool
	}{
		{timeOfUse: 0xFE, workMode: 0, slotCharges: 1},
		{timeOfUse: 0xFF, workMode: 2},
		{timeOfUse: 0xFF, workMode: 0, want: true},
		{timeOfUse: 0xFF, workMode: 2, slotCharges: 1, want: true},
	} {
		b, device := open(t)
		device.Set(130, 1)
		device.Set(142, c.workMode)
		device.Set(146, c.timeOfUse)
		device.Set(175, c.slotCharges)
		testbed.WantEqual(t, fmt.Sprintf("warns of %+v", c), read(t, b).Caution != "", c.want)
	}
}

func TestTheGridsPowerWithAndWithoutItsHighWord(t *testing.T) {
	for _, c := range []struct {
		powerW      int32
		oldFirmware bool
	}{
		{powerW: 32_767},
		{powerW: 32_768},
		{powerW: 40_000},
		{powerW: 65_535},
		{powerW: -1},
		{powerW: -150_000},
		{powerW: 20_000, oldFirmware: true},
		{powerW: -20_000, oldFirmware: true},
	} {
		device := modbustest.Serve(t, testbed.FreeAddress(t))
		device.Set(625, uint16(c.powerW))
		device.Set(690, uint16(c.powerW>>16))
		phase := uint16(c.powerW / 3)
		device.Set(622, phase, phase, phase)
		if c.oldFirmware {
			device.Refuse(690)
		}
		meter, err := GridMeter.Open(drivers.Options{URL: device.URL})
		testbed.Must(t, err)
		r, err := meter.Read()
		testbed.Must(t, errors.Join(err, meter.Close()))
		modbustest.WantValue(t, fmt.Sprintf("%+v", c), r.PowerW, float64(c.powerW))
	}
}
