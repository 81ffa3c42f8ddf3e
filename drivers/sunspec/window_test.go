package sunspec

import (
	"testing"

	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

func TestAReleaseOfModel124OpensTheWindowAgain(t *testing.T) {
	const model = 40002
	device := modbustest.Serve(t, testbed.FreeAddress(t))
	device.Set(40000, marker...)
	device.Set(model, 124, 24, 5000) // with a WChaMax of 5 kW
	b := driverFor(t, device.URL)

	testbed.Must(t, b.SetPower(-1000))
	device.Want("StorCtl_Mod", model+5, 3)
	device.Want("OutWRte and InWRte", model+12, 1<<16-20, 20)
	testbed.Must(t, b.Release())
	device.Want("StorCtl_Mod after the release", model+5, 0)
	device.Want("OutWRte and InWRte after the release", model+12, 100, 100)
}
