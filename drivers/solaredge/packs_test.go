package solaredge

import (
	"math"
	"testing"
	"time"

	"github.com/simonvetter/modbus"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

// fitted is a battery as the inverter shows it.
type fitted struct {
	capacityWh, ratingW, chargingW, percent float32
	status                                  uint16
}

func (f fitted) setAt(device *modbustest.Device, base uint16) {
	device.Set(base+0x42, float(f.capacityWh)...)
	device.Set(base+0x44, float(f.ratingW)...)
	device.Set(base+0x46, float(f.ratingW)...)
	device.Set(base+0x74, float(f.chargingW)...)
	device.Set(base+0x84, float(f.percent)...)
	device.Set(base+0x86, f.status)
}

var (
	large = fitted{capacityWh: 15000, ratingW: 5000, chargingW: -900, percent: 100, status: 4}
	small = fitted{capacityWh: 5000, ratingW: 2000, chargingW: -300, percent: 0, status: 4}
)

// openWith gives an inverter with a large battery at the first place, and another at some base.
func openWith(t *testing.T, other fitted, base uint16) (drivers.Battery, *modbustest.Device, *testbed.Clock) {
	t.Helper()
	device := modbustest.Serve(t, testbed.FreeAddress(t))
	large.setAt(device, 0xE100)
	other.setAt(device, base)
	clock := new(testbed.Clock)
	b, err := New(drivers.Options{URL: device.URL, RevertAfter: time.Minute, Now: clock.Now, Sleep: clock.Sleep})
	testbed.Must(t, err)
	t.Cleanup(func() { _ = b.Close() })
	return b, device, clock
}

func read(t *testing.T, b drivers.Battery) drivers.Reading {
	t.Helper()
	r, err := b.Read()
	testbed.Must(t, err)
	return r
}

func TestBatteriesOfTwoSizesReadAsOne(t *testing.T) {
	for _, base := range []uint16{0xE200, 0xE400} {
		b, _, _ := openWith(t, small, base)
		r := read(t, b)
		modbustest.WantValue(t, "the state of charge", r.SoC, 0.75)
		modbustest.WantValue(t, "the power", r.PowerW, 1200)
		modbustest.WantValue(t, "the capacity", r.CapacityWh, 20000)
		modbustest.WantValue(t, "the charge limit", r.MaxChargeW, 7000)
	}
}

func TestACommandAndAReleaseUseTheRatingsOfAllBatteries(t *testing.T) {
	b, device, _ := openWith(t, small, 0xE200)
	testbed.Must(t, b.SetPower(6500))
	device.Want("the discharge limit", 0xE010, float(6500)...)
	testbed.Must(t, b.Release())
	device.Want("the charge limit after a release", 0xE00E, float(7000)...)
	device.Want("the discharge limit after a release", 0xE010, float(7000)...)
}

func TestAPlaceWithoutABatteryIsLeftOut(t *testing.T) {
	for _, capacityWh := range []float32{0, -math.MaxFloat32, float32(math.NaN())} {
		b, device, _ := openWith(t, fitted{capacityWh: capacityWh, chargingW: 77}, 0xE200)
		device.Refuse(0xE442)
		r := read(t, b)
		modbustest.WantValue(t, "the power", r.PowerW, 900)
		testbed.WantEqual(t, "the caution", r.Caution, "")
	}
}

func TestABatteryThatStartsLateIsFound(t *testing.T) {
	b, device, clock := openWith(t, fitted{}, 0xE200)
	read(t, b)
	small.setAt(device, 0xE200)
	clock.Sleep(searchInterval)
	modbustest.WantValue(t, "the capacity", read(t, b).CapacityWh, 20000)
}

func TestOneFaultyBatteryLeavesTheOtherInService(t *testing.T) {
	faulty := small
	faulty.status = 5
	faulty.chargingW = -math.MaxFloat32
	b, _, _ := openWith(t, faulty, 0xE200)
	r := read(t, b)
	testbed.WantEqual(t, "the fault", r.Fault, "")
	testbed.WantEqual(t, "the caution", r.Caution, "battery 2 of the inverter is off, or reports a fault; essd goes on with the rest")
	modbustest.WantValue(t, "the state of charge", r.SoC, 1)
	modbustest.WantValue(t, "the power", r.PowerW, 900)
	modbustest.WantValue(t, "the discharge limit", r.MaxDischargeW, 5000)
}

func TestWhatOneWorkingBatteryDoesNotSayIsUnknownForAll(t *testing.T) {
	mute := small
	mute.percent = -math.MaxFloat32
	mute.chargingW = -math.MaxFloat32
	b, _, _ := openWith(t, mute, 0xE200)
	r := read(t, b)
	modbustest.WantUnknown(t, "the state of charge", r.SoC)
	modbustest.WantUnknown(t, "the power", r.PowerW)
}

func TestAPlaceThatFailsIsAskedEverMoreRarely(t *testing.T) {
	device := modbustest.Serve(t, testbed.FreeAddress(t))
	clock := new(testbed.Clock)
	conn, err := drivers.NewConn(drivers.Options{URL: device.URL, Now: clock.Now, Sleep: clock.Sleep}, dialect)
	testbed.Must(t, err)
	defer func() { _ = conn.Close() }()
	var search packSearch
	for range 7 {
		device.FailNext(modbus.ErrServerDeviceFailure)
		search.look(conn)
		clock.Sleep(searchInterval)
	}
	device.WantRequests("read 57922+2", "read 57922+2", "read 57922+2") // after 0, 2 and 6 intervals
}

func TestAFaultOfTheInverterIsReported(t *testing.T) {
	b, device, _ := openWith(t, small, 0xE200)
	device.Set(40107, 7)
	testbed.WantEqual(t, "the fault", read(t, b).Fault, "the inverter reports a fault")
}

func TestARatingOfZeroIsNeverWrittenAsALimit(t *testing.T) {
	b, device, _ := openWith(t, fitted{}, 0xE200)
	testbed.Must(t, b.SetPower(1000))
	testbed.Must(t, b.Close())
	device.Set(0xE144, 0, 0, 0, 0)
	modbustest.WantUnknown(t, "the charge limit", read(t, b).MaxChargeW)
	if b.Release() == nil {
		t.Error("a release that cannot put the limits back gives no error, want one")
	}
	device.Want("the mode", 0xE00D, 7)
	device.Want("the charge limit", 0xE00E, float(5000)...)
}
