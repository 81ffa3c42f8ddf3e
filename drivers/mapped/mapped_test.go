package mapped

import (
	"testing"
	"time"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

func TestATimeoutInMinutesIsRoundedUp(t *testing.T) {
	minutes := drivers.Register{Address: 10, Scale: 60}
	table := Battery{
		Command: []Step{{Step: drivers.Step{Register: minutes}, Source: RevertAfter}},
		Release: []Step{{Step: drivers.Step{Register: minutes}}},
	}
	for revertAfter, wantMinutes := range map[time.Duration]uint16{20 * time.Second: 1, time.Minute: 1, 61 * time.Second: 2} {
		device := modbustest.Serve(t, testbed.FreeAddress(t))
		b, err := table.Open(drivers.Options{URL: device.URL, RevertAfter: revertAfter})
		testbed.Must(t, err)
		testbed.Must(t, b.SetPower(1000))
		testbed.Must(t, b.Close())
		device.Want("the time-out for "+revertAfter.String(), 10, wantMinutes)
	}
}
