package homeassistant

import (
	"testing"

	"essd/controller"
	"essd/internal/daemon/meters"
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

func TestTheGridsPowerHasACentralHybridsPanels(t *testing.T) {
	status := &view.Status{HouseholdsW: new(int64(1000))}
	status.MeasuredSolar = &meters.Solar{PowerW: new(3000.0), BesideHouseholdsW: new(3000.0)}
	state := siteState(status, controller.Snapshot{Tariff: controller.Price{}})
	if state.GridW == nil {
		t.Fatal("the grid's power is unknown, want -2000 W")
	}
	if *state.GridW != -2000 {
		t.Errorf("got %d W at the grid, want -2000 W", *state.GridW)
	}
}
