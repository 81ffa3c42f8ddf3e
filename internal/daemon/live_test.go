package daemon

import (
	"testing"

	"essd/controller"
)

func TestWhileTheMetersDisagreeNeitherLoadNorGridPowerIsShown(t *testing.T) {
	status := &Status{SiteW: new(int64(9000)), HouseholdsW: new(int64(500)), MetersDisagree: true}
	power := status.Power()
	state := siteState(status, controller.Snapshot{Tariff: controller.Price{}})
	for name, known := range map[string]bool{
		"the page's load": power.LoadW != nil, "the page's grid power": power.GridW != nil,
		"Home Assistant's load": state.LoadW != nil, "Home Assistant's grid power": state.GridW != nil,
	} {
		if known {
			t.Errorf("%s is given, want it unknown", name)
		}
	}
}
