package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"essd/hil"
	"essd/internal/sim/testbed"
)

const (
	decisionLine = `"message":"decided"`
	requestLine  = `"message":"Modbus request"`
)

func TestAWrongLogLevelNamesTheChoicesOnEveryCommand(t *testing.T) {
	for _, cmd := range withDescendants(newRoot(io.Discard, io.Discard)) {
		path := strings.Fields(cmd.CommandPath())[1:]
		_, stderr := essd(t, exitUsage, append(path, "--log-level", "loud")...)
		wantText(t, cmd.CommandPath(), stderr, `--log-level "loud": choose info, debug or trace`)
	}
}

func TestEachLogLevelAddsToTheOneBefore(t *testing.T) {
	const demo = "demo --days 1 --day-length 0 --tick 1h --listen 127.0.0.1:0 --json"
	site := testbed.File(t, "site.yaml", "site: {slot: 1h}\nbatteries: [{id: main, capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5}]\nhouseholds: [{id: a}]")
	run := func(flags string) (stdout, stderr string) {
		return essd(t, 0, append(strings.Fields(flags), "--config", site)...)
	}
	accounts, log := run(demo)
	testbed.WantEqual(t, "the demo's log by default", log, "")
	for _, c := range []struct {
		args                string
		decisions, requests bool
	}{
		{demo + " --log-level info", false, false},
		{demo + " --log-level debug", true, false},
		{"--log-level trace " + demo, true, true},
	} {
		stdout, log := run(c.args)
		testbed.WantEqual(t, c.args+" logs decisions", strings.Contains(log, decisionLine), c.decisions)
		testbed.WantEqual(t, c.args+" logs requests", strings.Contains(log, requestLine), c.requests)
		testbed.WantEqual(t, c.args+" prints", stdout, accounts)
	}
}

func TestEveryCommandThatTalksToADeviceTracesOnlyOnRequest(t *testing.T) {
	_, url := serveBattery(t, hil.BatterySpec{CapacityWh: 1e5, MaxChargeW: 5e4, MaxDischargeW: 5e4, ChargeEfficiency: 1, DischargeEfficiency: 1})
	site := siteFile(t, `listen: "127.0.0.1:0"`, url)
	for _, args := range []string{"probe --unit 1 " + url, "release --config " + site} {
		_, log := essd(t, 0, strings.Fields(args)...)
		testbed.WantEqual(t, args+" traces by default", strings.Contains(log, requestLine), false)
		_, log = essd(t, 0, strings.Fields(args+" --log-level trace")...)
		wantText(t, args, log, requestLine)
	}

	ctx, interrupt := context.WithCancel(t.Context())
	var log testbed.Log
	var commissioning sync.WaitGroup
	defer commissioning.Wait()
	defer interrupt()
	args := []string{"commission", "--yes", "--log-level", "trace", "--report", filepath.Join(t.TempDir(), "report"), "--config", site}
	commissioning.Go(func() { execute(ctx, args, io.Discard, &log) })
	testbed.Eventually(t, "commissioning traces", func() bool { return log.Has(requestLine) })
}

// Trace has every line that debug has, so the one run serves for both.
func TestNoLogLevelShowsAPasswordOrAToken(t *testing.T) {
	t.Parallel()
	// The services refuse, and repeat all that they were sent.
	services := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.Error(w, fmt.Sprint("refused: ", r.URL, r.Header), http.StatusUnauthorized)
	}))
	defer services.Close()
	page, broker := testbed.FreeAddress(t), testbed.FreeAddress(t)
	site := testbed.File(t, "site.yaml", fmt.Sprintf(`site: {id: s, timezone: UTC, currency: EUR}
state_dir: .
http: {listen: %q}
mqtt: {listen: %q, users: [{id: watcher, role: monitor, password: hush-watcher}]}
controller: {policy: self-consumption, tick: 100ms}
tariff: {feed: {service: entsoe, area: DE-LU, token: hush-prices, url: %[3]q}, export_price: 0.1}
forecast: {service: forecast-solar, latitude: 52, longitude: 13, planes: [{kwp: 5, tilt_deg: 30, azimuth_deg: 0}], token: hush-sun, url: %[3]q}
batteries: [{id: main, driver: sunspec, url: "tcp://%s", capacity_kwh: 100, initial_soc: 0.5, max_charge_kw: 50, max_discharge_kw: 50}]
households: [{id: a, password: hush-a}]
`, page, broker, services.URL, testbed.FreeAddress(t)))
	secret, tokenLog := essd(t, 0, "token", "new", "operator", "--log-level", "trace", "--config", site)
	secret = strings.TrimSpace(secret)
	id, webSecret, _ := strings.Cut(secret, ".")

	hilLog, stopHIL := inBackground(t, "hil", "--log-level", "trace", "--config", site)
	log, stop := inBackground(t, "run", "--log-level", "trace", "--config", site)
	awaitStatus(t, site, "1 of 1 meters are reporting")
	for _, token := range []string{secret, id + ".hush-wrong"} {
		response, err := http.Get("http://" + page + "/login?token=" + token)
		testbed.Must(t, err)
		testbed.Must(t, response.Body.Close())
	}
	_, err := testbed.TryJoin(t, mqtt.NewClientOptions().AddBroker("tcp://"+broker).SetUsername("watcher").SetPassword("hush-wrong"))
	if err == nil {
		t.Error("the broker took a wrong password")
	}
	for _, line := range []string{decisionLine, requestLine, "given a wrong token"} {
		testbed.Eventually(t, "the log has "+line, func() bool { return log.Has(line) })
	}
	testbed.Eventually(t, "both refusals are logged", func() bool { return strings.Count(log.String(), "401 Unauthorized") >= 2 })
	stop()
	stopHIL()
	for line := range strings.Lines(tokenLog + hilLog.String() + log.String()) {
		if strings.Contains(line, "hush") || strings.Contains(line, webSecret) {
			t.Errorf("a secret reached the log: %s", line)
		}
	}
}
