package view

import (
	"testing"

	"essd/internal/daemon/battery"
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
