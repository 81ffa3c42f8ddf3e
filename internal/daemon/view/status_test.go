package view

import (
	"testing"

	"essd/internal/daemon/battery"
	"essd/internal/daemon/meters"
	"essd/internal/sim/testbed"
)

func TestWhileTheMetersDisagreeNeitherLoadNorGridPowerIsShown(t *testing.T) {
	status := &Status{SiteW: new(int64(9000)), HouseholdsW: new(int64(500)), MetersDisagree: true}
	power := status.Power()
	if power.LoadW != nil {
		t.Errorf("got a load of %g W, want it unknown", *power.LoadW)
	}
	if power.GridW != nil {
		t.Errorf("got a grid power of %g W, want it unknown", *power.GridW)
	}
}

func TestTheGridMeterShowsTheGridsPowerWhileABatteryIsDown(t *testing.T) {
	status := &Status{SiteW: new(int64(5000)), Batteries: []battery.Status{{}, {PowerW: new(2000.0)}}}
	power := status.Power()
	if power.BatteryW != nil {
		t.Errorf("got a battery power of %g W, want it unknown", *power.BatteryW)
	}
	if *power.GridW != 3000 {
		t.Errorf("got a grid power of %g W, want 3000", *power.GridW)
	}
}

// The households use 4 kW, a central hybrid's panels give 3 kW, and its battery takes 2 kW.
func TestACentralHybridsPanelsAreInTheFlowsOnce(t *testing.T) {
	for name, siteW := range map[string]*int64{"without a grid meter": nil, "with a grid meter": new(int64(1000))} {
		status := &Status{
			SiteW:         siteW,
			HouseholdsW:   new(int64(4000)),
			Batteries:     []battery.Status{{PowerW: new(-2000.0)}},
			MeasuredSolar: &meters.Solar{PowerW: new(3000.0), BesideHouseholdsW: new(3000.0)},
		}
		power := status.Power()
		testbed.WantEqual(t, "the grid's power "+name, *power.GridW, 3000)
		testbed.WantEqual(t, "the load before solar "+name, *power.LoadBeforeSolarW, 4000)
	}
}

func TestWithoutAGridMeterUnknownPanelsLeaveTheGridUnknown(t *testing.T) {
	status := &Status{HouseholdsW: new(int64(4000)), Batteries: []battery.Status{{PowerW: new(0.0)}}, MeasuredSolar: &meters.Solar{}}
	testbed.WantEqual(t, "the grid's power", status.Power().GridW, nil)
}
