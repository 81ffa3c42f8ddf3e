package site_test

import (
	"strings"
	"testing"

	"essd/internal/config"
	"essd/internal/sim/testbed"
)

func TestAHouseholdMayPublishOnItsMetersTopicsButNotOnOnesThatItShares(t *testing.T) {
	c, err := config.Parse("f", []byte(strings.Replace(sound, "- id: a", `- {id: a, meter: {preset: zigbee2mqtt, device: flat a}}
  - {id: b, meter: {preset: zigbee2mqtt, device: flat b}}
grid: {meter: {}}
mqtt: {users: [{id: gateway, role: source, meters: [b, grid/meter]}]}`, 1)), config.ForRun)
	testbed.Must(t, err)
	for i, want := range []string{
		"zigbee2mqtt/bridge/state,zigbee2mqtt/flat b,zigbee2mqtt/flat b/availability,essd/007/grid/meter/reading",
		"zigbee2mqtt/flat a,zigbee2mqtt/flat a/availability",
	} {
		if got := strings.Join(c.Users()[i].Topics, ","); got != want {
			t.Errorf("%s may publish on %s", c.Users()[i].Name, got)
		}
	}
}
