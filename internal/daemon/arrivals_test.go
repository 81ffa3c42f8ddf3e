package daemon

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"essd/hil"
	"essd/internal/daemon/admin"
	"essd/internal/sim/testbed"
)

// report asks the daemon as `essd meters` does.
func (w *world) report() MetersReport {
	w.Helper()
	report, err := admin.Meters(w.Context(), w.site)
	testbed.Must(w, err)
	return report
}

func TestTheReportSaysWhyAMessageWasNotUsed(t *testing.T) {
	t.Parallel()
	cases := []struct{ meter, messages, want string }{
		{"preset: tasmota", "", "tele/m0/SENSOR false nothing has arrived"},
		{"preset: tasmota-sml", `tele/$/SENSOR {"SML":{"Bezug":1,"a.b":null}}`, `no known key, such as *.Power_curr, *.Total_in, *.Total_out [SML.Bezug SML.a\.b (null)] 1`},
		{"preset: tasmota", "tele/$/SENSOR hello\ntele/$/SENSOR again", "false it is not JSON [] 2"},
		{"preset: tasmota", `tele/$/SENSOR {"ENERGY":`, "false it is broken JSON"},
		{"preset: tasmota", `tele/$/SENSOR {"ENERGY":{"Power":5,"Total":null}}`, "true ENERGY.Total is null"},
		{"preset: tasmota", `tele/$/SENSOR {"ENERGY":{"Power":"nan"}}`, "false ENERGY.Power is not a number"},
		{"preset: tasmota", `tele/$/SENSOR {"ENERGY":{"Power":1e9}}`, "false power_w is beyond 10 MW"},
		{"preset: tasmota", `tele/$/SENSOR {"ENERGY":{"Total":1e20}}`, "false the total is implausible"},
		{"preset: tasmota", `tele/$/SENSOR {"ENERGY":{"ExportActive":1}}`, "false its export counter came without the total"},
		{"preset: tasmota", "tele/$/SENSOR " + strings.Repeat("x", 20_000), "false it is too large"},
		{"preset: tasmota", strings.Repeat("tele/$/LWT Online\n", 201), "false the topic has more than 20 messages a second [] 1"},
		{"preset: amsreader", `$ {"data":{"P":0}}`, "false the sum waits for a new value of data.PO"},
		{"preset: zigbee2mqtt-pj1203a", `zigbee2mqtt/$ {"power_a":5}`, "false the direction of its power has not come"},
		{"preset: zigbee2mqtt", `zigbee2mqtt/$ {"power":5,"last_seen":"2025-01-30T01:00:00"}`, "true its time has no offset"},
		{"preset: opendtu", "$/ac/is_valid 0\n$/ac/power 30", "false the meter marks its power as not valid"},
		{"preset: esphome", "$/sensor/active_power/state None", "state is not a number"},
	}
	s := setting{meterOf: map[string]string{}}
	for i, c := range cases {
		id := fmt.Sprint("m", i)
		s.homes = append(s.homes, hil.Household{ID: id})
		s.meterOf[id] = c.meter + ", device: " + id
	}
	w := started(t, s)
	for i, c := range cases {
		w.say(strings.ReplaceAll(c.messages, "$", fmt.Sprint("m", i)))
	}
	w.publish("household/stranger/reading", `{"power_w": 1}`, false)

	report := w.report()
	for i, c := range cases {
		wantText(t, c.meter, fmt.Sprint(report.Meters[i].Arrivals), c.want)
	}
	wantText(t, "the strays", fmt.Sprint(report.Strays), "essd/s/household/stranger/reading false no household or meter")
	wantText(t, "the notes", fmt.Sprint(report.Notes), "Mosquitto")
}

func TestTheReportNamesWhatIsRetainedOldOrDoubted(t *testing.T) {
	t.Parallel()
	w := newWorld(t, setting{homes: []hil.Household{{ID: "a"}}})
	w.publish("household/a/reading", `{"power_w": 1}`, true)
	w.start()
	w.await(1)
	wantText(t, "the arrivals", fmt.Sprint(w.report().Meters[0].Arrivals), "false it is retained")
	w.publish("household/a/reading", `{"power_w": 1, "import_wh": 9000}`, false)
	w.publish("household/a/reading", `{"import_wh": 0}`, false)
	w.wantMeterRemark("a", "import counter reads 0.000 kWh")
	w.publish("household/a/reading", `{"power_w": 2, "time": "2025-01-29T23:59:00Z"}`, false)
	w.wantMeterRemark("a", "older than the one before")
	w.runUntil(5 * time.Minute)
	w.wantMeterRemark("a", "older than its stale_after")
}

func TestTheReportHasEachHouseholdsRefusalsAndNoPassword(t *testing.T) {
	t.Parallel()
	w := newWorld(t, setting{embedded: true, homes: []hil.Household{{ID: "a"}, {ID: "b"}}, meterOf: map[string]string{"a": "preset: tasmota, device: a"}})
	w.edit("{id: a,", "{id: a, password: secret-of-flat-a,", "{id: b", "{id: b, password: secret-of-flat-b")
	w.start()
	join := func(user, password string) (*testbed.Peer, error) {
		return testbed.TryJoin(t, mqtt.NewClientOptions().AddBroker("tcp://"+w.address).SetProtocolVersion(4).SetUsername(user).SetPassword(password))
	}
	for _, user := range []string{"b", "secret-in-the-wrong-field"} {
		_, err := join(user, "secret-mistyped")
		wantError(t, "a bad login", err, "")
	}
	meter, err := join("a", "secret-of-flat-a")
	testbed.Must(t, err)
	meter.Publish("tele/tasmota_1F/SENSOR", `{}`, false)
	meter.Publish("tele/a/SENSOR", `{"token": "secret-token"}`, false)
	w.await(1)

	report := w.report()
	wantText(t, "a's refusals", fmt.Sprint(report.Meters[0].Refusals), "tele/tasmota_1F/SENSOR")
	testbed.WantEqual(t, "a's refusals", len(report.Meters[0].Refusals), 1)
	wantText(t, "b's refusals", fmt.Sprint(report.Meters[1].Refusals), "wrong password")
	wantText(t, "the other refusals", fmt.Sprint(report.Refusals), "no such user")
	all, err := json.Marshal(report)
	testbed.Must(t, err)
	testbed.WantEqual(t, "has a secret", strings.Contains(string(all), "secret"), false)
}
