package daemon

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/google/go-cmp/cmp"
	"github.com/rs/zerolog"

	"essd/hil"
	"essd/internal/sim/testbed"
)

func TestEachDecisionIsLoggedWithItsInputsAtTheDebugLevel(t *testing.T) {
	t.Parallel()
	var log testbed.Log
	w := started(t, setting{log: zerolog.New(&log).Level(zerolog.DebugLevel), homes: []hil.Household{{ID: "a"}, {ID: "b"}}, tick: 5 * second})
	w.publish("household/a/reading", `{"power_w": 3600, "time": "2025-01-29T23:59:58Z"}`, false)
	w.publish("grid/limit", `{"max_import_w": 1000, "until": "2025-01-30T01:00:00Z"}`, false)
	w.order(Order{Mode: Discharge, PowerKW: 50, For: hour})
	w.step()

	var decisions []map[string]any
	for line := range strings.Lines(log.String()) {
		var fields map[string]any
		testbed.Must(t, json.Unmarshal([]byte(line), &fields))
		if fields["message"] == "decided" {
			decisions = append(decisions, fields)
		}
	}
	var want []map[string]any
	testbed.Must(t, json.Unmarshal([]byte(`[{
		"level": "debug", "message": "decided", "tick": "2025-01-30T00:00:00Z",
		"power_w": 20000, "reason": "following the operator's override", "limit": "device power",
		"load": {"net_w": 3600, "age_s": 2},
		"price": {"import": 0.3, "export": 0.1, "estimated": false},
		"limits": {"override": "discharge", "override_w": 50000, "operator_import_w": 1000},
		"households": {"count": 2, "silent": 1, "oldest": "a", "oldest_age_s": 2, "first": [
			{"id": "a", "net_w": 3600, "age_s": 2, "credit_kwh": 0},
			{"id": "b", "net_w": null, "credit_kwh": 0}]},
		"batteries": {"count": 1, "first": [
			{"id": "main", "soc": 0.5, "power_w": 0, "max_charge_w": 20000, "max_discharge_w": 20000,
			 "command_w": 20000, "probe_w": 0, "release": false, "limit": "device power", "state": "controlled"}]}
	}]`), &want))
	if diff := cmp.Diff(want, decisions); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
	testbed.WantEqual(t, "a Modbus request is logged", log.Has("Modbus request"), false)
}

// Every secret of these tests has this in it.
const secret = "s3cr3t"

func wantNoSecret(t *testing.T, log *testbed.Log) {
	t.Helper()
	for line := range strings.Lines(log.String()) {
		if strings.Contains(line, secret) {
			t.Errorf("a secret is logged: %s", line)
		}
	}
}

func awaitLine(t *testing.T, log *testbed.Log, text string) {
	t.Helper()
	testbed.Eventually(t, fmt.Sprintf("%q is logged", text), func() bool { return log.Has(text) })
}

func TestNoSecretOfAnOutsideBrokerOrServiceIsLoggedAtAnyLevel(t *testing.T) {
	t.Parallel()
	// The service fails, and quotes the request with its token, as error pages do.
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.Error(w, fmt.Sprint("cannot serve ", r.URL, r.Header), http.StatusInternalServerError)
	}))
	defer service.Close()
	var log testbed.Log
	w := newWorld(t, setting{
		log:    zerolog.New(&log).Level(zerolog.TraceLevel),
		tariff: fmt.Sprintf("export_price: 0.1, feed: {service: entsoe, area: DE-LU, token: prices-%s, url: %q}", secret, service.URL),
		extra: fmt.Sprintf("forecast: {service: forecast-solar, latitude: 52, longitude: 13, token: sun%s, url: %q, planes: [{kwp: 5, tilt_deg: 30, azimuth_deg: 0}]}",
			secret, service.URL),
	})
	w.edit(
		"site: {", "site: {currency: EUR, ",
		`mqtt: {broker: "tcp://`, fmt.Sprintf(`mqtt: {username: essd, password: login-%[1]s, broker: "tcp://user-%[1]s:url-%[1]s@`, secret),
	)
	w.start()
	awaitLine(t, &log, "cannot update the prices")
	awaitLine(t, &log, "cannot update the solar forecast")
	w.runUntil(3 * minute)
	testbed.Must(t, w.reload())
	wantError(t, "a bad reload", w.reload(`broker: "tcp://`, `broker: "tpc://`), "broker")
	w.stopBroker()
	awaitLine(t, &log, "cannot reach the broker")
	w.stop()

	for _, text := range []string{"decided", "Modbus request", "connected to the broker", "lost the broker", "stays in force"} {
		wantText(t, "the log", log.String(), text)
	}
	wantNoSecret(t, &log)
}

func TestNoPasswordOfTheEmbeddedBrokerIsLoggedAtAnyLevel(t *testing.T) {
	t.Parallel()
	var log testbed.Log
	w := newWorld(t, setting{log: zerolog.New(&log).Level(zerolog.TraceLevel), embedded: true, homes: byHand})
	w.edit(
		"{id: a}", "{id: a, password: household-"+secret+"}",
		"mqtt: {", "mqtt: {users: [{id: watcher, role: monitor, password: monitor-"+secret+"}], ",
	)
	w.start()
	login := func(password string) (*testbed.Peer, error) {
		return testbed.TryJoin(t, mqtt.NewClientOptions().AddBroker(w.d.BrokerURL()).SetUsername("a").SetPassword(password))
	}
	if _, err := login("mistyped-" + secret); err == nil {
		t.Fatal("a wrong password was accepted")
	}
	var err error
	w.peer, err = login("household-" + secret)
	testbed.Must(t, err)
	w.publish("household/a/reading", `{"power_w": 500}`, false)
	w.step()
	ownPassword := string(w.d.broker.Login().Password)
	w.stop()

	for _, text := range []string{"started the embedded broker", "refused an MQTT client", "decided"} {
		wantText(t, "the log", log.String(), text)
	}
	wantNoSecret(t, &log)
	testbed.WantEqual(t, "the daemon's own password is logged", log.Has(ownPassword), false)
}
