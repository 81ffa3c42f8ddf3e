package mapped_test

import (
	"testing"
	"time"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/internal/config"
	"essd/internal/sim/testbed"
)

// openShipped gives the battery of a shipped map, on registers that are all 0.
func openShipped(t *testing.T, name string) (*modbustest.Device, drivers.Battery) {
	t.Helper()
	d := modbustest.Serve(t, testbed.FreeAddress(t))
	b, err := config.ShippedMap(name).Battery.Open(drivers.Options{URL: d.URL, RevertAfter: time.Minute})
	testbed.Must(t, err)
	t.Cleanup(func() { _ = b.Close() })
	return d, b
}

// openSigenergy gives a plant of 200 kWh, rated for 50 kW of charge and 60 kW of discharge.
func openSigenergy(t *testing.T) (*modbustest.Device, drivers.Battery) {
	t.Helper()
	d, b := openShipped(t, "sigenergy")
	d.Set(30068, 0, 50_000, 0, 60_000)
	d.Set(30083, 0, 20_000)
	return d, b
}

func TestAReleaseWritesNothingToADeviceThatShowsNeitherABatteryNorACommand(t *testing.T) {
	for _, name := range []string{"sigenergy", "sungrow-ihm"} {
		d, b := openShipped(t, name)
		testbed.Must(t, b.Release())
		d.WantWrites()
	}
}

func TestADeviceThatLosesItsBatteryUnderACommandIsReleased(t *testing.T) {
	d, b := openShipped(t, "sungrow-ihm")
	d.Set(8023, 4, 0xAA)
	testbed.Must(t, b.Release())
	d.Want("the mode and the command", 8023, 1, 0xCC)
}

func TestAnIHomeManagerNeverHasANewPowerWithAnOldDirection(t *testing.T) {
	d, b := openShipped(t, "sungrow-ihm")
	d.Set(8023, 4, 0xAA, 10)
	testbed.Must(t, b.SetPower(40_000))
	d.WantWrites("write 8032 [60]", "write 8024 [187 400 0]")
}

func TestASigenergyNeedsNoRegisterOfItsGridOrPanels(t *testing.T) {
	d, b := openSigenergy(t)
	d.Refuse(30009, 30010, 30035, 30052)
	_, err := b.Read()
	testbed.Must(t, err)

	shipped := config.ShippedMap("sigenergy")
	conn, err := drivers.NewConn(drivers.Options{URL: d.URL}, shipped.Dialect)
	testbed.Must(t, err)
	identified, err := shipped.Identify.Check(conn)
	testbed.Must(t, err)
	testbed.WantEqual(t, "identified", identified, true)
	testbed.Must(t, conn.Close())

	d.Set(30004, 1)
	meter, err := shipped.Meter.Open(drivers.Options{URL: d.URL})
	testbed.Must(t, err)
	_, err = meter.Read()
	testbed.Must(t, err)
	testbed.Must(t, meter.Close())
}

func TestASigenergyGetsItsModeAlsoAfterRemoteControlHasStarted(t *testing.T) {
	d, b := openSigenergy(t)
	testbed.Must(t, b.SetPower(40_000))
	d.WantWrites("write 40034 [0 40000]", "write 40031 [5]", "write 40029 [1]", "write 40031 [5]")
}

func TestAValueThatTheDeviceWillNotTakeBackGivesWayToItsSubstitute(t *testing.T) {
	d, b := openSigenergy(t)
	d.Set(40032, 0xFFFF, 0xFFFF, 0, 8000)
	testbed.Must(t, b.SetPower(0))
	d.RefuseValue(0xFFFF)
	testbed.Must(t, b.Release())
	d.Want("remote control", 40029, 0)
	d.Want("the ceilings", 40032, 0, 50_000, 0, 8000)
}
