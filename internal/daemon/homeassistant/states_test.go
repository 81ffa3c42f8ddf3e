package homeassistant

import (
	"testing"

	"essd/controller"
	"essd/internal/daemon/view"
)

func TestWhileTheMetersDisagreeNeitherLoadNorGridPowerIsPublished(t *testing.T) {
	status := &view.Status{SiteW: new(int64(9000)), HouseholdsW: new(int64(500)), MetersDisagree: true}
	state := siteState(status, controller.Snapshot{Tariff: controller.Price{}})
	if state.LoadW != nil {
		t.Errorf("got a load of %d W, want it unknown", *state.LoadW)
	}
	if state.GridW != nil {
		t.Errorf("got a grid power of %d W, want it unknown", *state.GridW)
	}
}
