package sma

import (
	"testing"
	"time"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

func TestPanelsThatNoRegisterShowsAreTheACPowerLessTheBatterys(t *testing.T) {
	const batteryInverter = 8007
	for name, c := range map[string]struct {
		class, batteryW uint16
		refused         []uint16
		wantSetpointW   uint16
	}{
		"a hybrid that refuses its solar inputs": {hybridInverter, 1000, []uint16{30773, 30961, 30967}, 5000},
		"a hybrid that refuses its class":        {0, 1000, []uint16{30051}, 5000},
		"a hybrid whose class reads as zero":     {0, 1000, nil, 5000},
		"a battery inverter":                     {batteryInverter, 1000, nil, 2000},
		"a battery power that is left at zero":   {0, 0, nil, 2000},
	} {
		t.Run(name, func(t *testing.T) {
			device := modbustest.Serve(t, testbed.FreeAddress(t))
			device.Set(30051, 0, c.class)
			device.Set(30775, 0, 4000)
			device.Set(31395, 0, c.batteryW)
			device.Set(40187, 0, 10_000)
			device.Refuse(c.refused...)
			clock := new(testbed.Clock)
			b, err := New(drivers.Options{URL: device.URL, RevertAfter: time.Minute, Now: clock.Now, Sleep: clock.Sleep})
			testbed.Must(t, err)
			t.Cleanup(func() { _ = b.Close() })
			for range 3 {
				clock.Sleep(readingsTrail)
				_, err := b.Read()
				testbed.Must(t, err)
			}
			testbed.Must(t, b.SetPower(2000))
			device.Want("the setpoint", 40149, 0, c.wantSetpointW)
		})
	}
}
