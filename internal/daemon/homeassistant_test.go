package daemon

import (
	"encoding/json"
	"strings"
	"testing"

	"essd/hil"
	"essd/internal/sim/testbed"
	"essd/telemetry"
)

const discoveryOf = "homeassistant/device/essd-s/"

func withHomeAssistant(t *testing.T, s setting) *world {
	t.Helper()
	w := newWorld(t, s)
	w.edit("mqtt: {", "mqtt: {home_assistant: true, ", "site: {", "site: {currency: EUR, ")
	w.peer = testbed.Join(t, w.address)
	w.start()
	return w
}

// wantSensors reads a device as Home Assistant would, and waits until it has exactly these sensors with these values.
func (w *world) wantSensors(device string, want map[string]string) {
	w.Helper()
	var announced struct {
		Availability string `json:"availability_topic"`
		Components   map[string]struct {
			Name        string
			StateTopic  string `json:"state_topic"`
			Template    string `json:"value_template"`
			DeviceClass string `json:"device_class"`
			StateClass  string `json:"state_class"`
			Unit        string `json:"unit_of_measurement"`
		}
	}
	w.peer.Await(discoveryOf+device+"/config", "components")
	testbed.Must(w, json.Unmarshal([]byte(w.peer.Last(discoveryOf+device+"/config")), &announced))
	w.peer.Await(announced.Availability, "online")
	if len(announced.Components) != len(want) {
		w.Errorf("%s has %+v", device, announced.Components)
	}
	for _, c := range announced.Components {
		if c.DeviceClass == "energy" && c.StateClass != "total" {
			w.Errorf("%s would not survive a correction as %q", c.Name, c.StateClass)
		}
		key := strings.TrimSuffix(strings.TrimPrefix(c.Template, "{{ value_json."), " }}")
		var shown string
		testbed.Eventually(w, c.Name+" is "+want[c.Name], func() bool {
			var values map[string]json.RawMessage
			_ = json.Unmarshal([]byte(w.peer.Last(c.StateTopic)), &values) // there may be none yet
			if now := strings.TrimSpace(string(values[key]) + " " + c.Unit); now != shown {
				shown = now
				w.Logf("%s: %s is %s", device, c.Name, shown)
			}
			return shown == want[c.Name]
		})
	}
}

func TestHomeAssistantShowsTheSiteAndTakesNoUnknownForZero(t *testing.T) {
	t.Parallel()
	w := withHomeAssistant(t, setting{homes: []hil.Household{steady("a", 3600), steady("flat 2", -1200, during(hil.Silent, 17*minute, 60*minute, 0))}})
	w.runUntil(16 * minute)
	site := map[string]string{
		"Net load": "2400 W", "Grid power": "0 W", "Import price": "0.3 EUR/kWh", "Export price": "0.1 EUR/kWh", "Alarms": "0",
		"Grid import": "0 Wh", "Grid export": "0 Wh", "Battery charge": "0 Wh", "Battery discharge": "600 Wh",
		"Solar power": "null W", "Solar energy": "null Wh",
	}
	w.wantSensors("site", site)
	w.wantSensors("battery-main", map[string]string{"State of charge": "49 %", "Power": "2400 W", "Setpoint": "2400 W", "Reason": `"supplying the households"`})
	w.wantSensors("household-a", map[string]string{
		"Net load": "3600 W", "Import": "900 Wh", "Export": "0 Wh", "From the battery": "600 Wh", "From neighbours": "300 Wh", "Credit": "-632 Wh", "Energy bill": "0.06 EUR",
		"Solar share": "null Wh",
	})
	w.runUntil(25 * minute)
	site["Net load"] = "null W"
	site["Grid power"] = "null W"
	site["Alarms"] = "1"
	w.wantSensors("site", site)
	w.peer.Await("essd/s/household/flat 2/state", `{"net_w":null}`)
}

func TestHomeAssistantShowsTheSharedArraysUnlessOneIsSilent(t *testing.T) {
	t.Parallel()
	roof := steady(telemetry.SolarMeter("roof"), -6000)
	shed := steady(telemetry.SolarMeter("shed"), -1200, during(hil.Silent, 17*minute, 60*minute, 0))
	w := withHomeAssistant(t, setting{others: []hil.Household{roof, shed}, extra: "solar: [{id: roof, owners: {a: 2, b: 1}}, {id: shed, owners: {b: 1}}]"})
	w.runUntil(16 * minute)
	w.peer.Await("essd/s/site/state", `"solar_w":7200`)
	w.peer.Await("essd/s/site/totals", `"solar_wh":1800`)
	w.peer.Await("essd/s/household/a/totals", `"solar_wh":1000`)
	w.runUntil(20 * minute)
	w.peer.Await("essd/s/site/state", `"solar_w":null`)
}

func TestHomeAssistantIsToldAgainAtItsBirthAndOfWhoComesAndGoes(t *testing.T) {
	t.Parallel()
	w := withHomeAssistant(t, setting{homes: []hil.Household{steady("a", 3600), steady("b", 1200), steady("c", 600)}})
	gone := func(topics ...string) {
		t.Helper()
		for _, topic := range topics {
			testbed.Eventually(t, topic+" is cleared", func() bool { return w.peer.Last(topic) == "" })
		}
	}
	w.runUntil(16 * minute)
	for _, id := range []string{"a", "b", "c"} {
		w.peer.Await(discoveryOf+"household-"+id+"/config", "components")
		w.peer.Await("essd/s/household/"+id+"/totals", "import_wh")
	}
	w.peer.Publish(discoveryOf+"household-a/config", "", true)
	gone(discoveryOf + "household-a/config")
	w.publishAt("homeassistant/status", "online", false)
	w.step()
	w.peer.Await(discoveryOf+"household-a/config", "components")

	testbed.Must(t, w.reload("{id: b}", "{id: d, name: The Does}"))
	w.peer.Await(discoveryOf+"household-d/config", "The Does")
	gone(discoveryOf+"household-b/config", "essd/s/household/b/totals")

	w.stop()
	w.edit(", {id: b}, {id: c}", "")
	w.start()
	gone(discoveryOf+"household-c/config", discoveryOf+"household-d/config", "essd/s/household/c/totals")
	testbed.Join(t, w.address).Await(discoveryOf+"household-a/config", "components")
}
