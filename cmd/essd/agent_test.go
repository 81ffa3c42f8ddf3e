package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"essd/hil"
	"essd/internal/sim/testbed"
)

// inBackground runs a command until stop, which wants it to end well.
func inBackground(t *testing.T, args ...string) (log *testbed.Log, stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	log, code := new(testbed.Log), make(chan int)
	go func() { code <- execute(ctx, args, io.Discard, log) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if got := <-code; got != 0 {
			t.Errorf("essd %v exits %d", args, got)
		}
	})
	t.Cleanup(stop)
	return log, stop
}

func TestTheAgentOfTheManualShedsLoadAndKeepsItsQueueOverARestart(t *testing.T) {
	t.Parallel()
	siteBroker, homeBroker := testbed.FreeAddress(t), testbed.FreeAddress(t)
	testbed.Mosquitto(t, homeBroker)
	_, url := serveBattery(t, hil.BatterySpec{CapacityWh: 1e5, MaxChargeW: 5e4, MaxDischargeW: 5e4, ChargeEfficiency: 0.9, DischargeEfficiency: 0.9, SoCStep: 0.01})
	site := siteFile(t, `listen: "`+siteBroker+`"`, url)
	edit(t, site, "id: s,", "id: elm-street,", "{id: a}", "{id: a, agent: true, password: sesame}")
	siteLog, _ := inBackground(t, "run", "--config", site)
	testbed.Eventually(t, "the site listens", func() bool { return siteLog.Has("connected to the broker") })
	meter, err := testbed.TryJoin(t, mqtt.NewClientOptions().AddBroker("tcp://"+siteBroker).SetUsername("a").SetPassword("sesame"))
	testbed.Must(t, err)
	meter.Publish("essd/elm-street/household/a/reading", `{"power_w": 2600}`, false)

	manual, err := os.ReadFile("../../docs/reference/agents.md")
	testbed.Must(t, err)
	example := regexp.MustCompile("(?s)```yaml\n(site: .*?)```").FindStringSubmatch(string(manual))[1]
	file := testbed.File(t, "agent.yaml", strings.NewReplacer(
		"ssl://gateway.example:8883", "tcp://"+siteBroker, "127.0.0.1:1883", homeBroker, "/var/lib/essd-agent", "state").Replace(example))
	testbed.Must(t, os.WriteFile(filepath.Join(filepath.Dir(file), "a.password"), []byte("sesame\n"), 0o600))
	_, stop := inBackground(t, "agent", "--config", file)

	// The battery is empty, so it sheds 0.3 / (2 × 0.5) kW: as much as is worth the price of the grid.
	home := testbed.Join(t, homeBroker)
	testbed.Eventually(t, "the home has its grant", func() bool {
		home.Publish("home/flexible/demand", `{"min_w": 400, "preferred_w": 2600}`, false)
		return strings.Contains(home.Last("home/flexible/grant"), `"demand_w":2300`)
	})
	var queue []byte
	testbed.Eventually(t, "a slot's shedding is stored", func() bool {
		queue, _ = os.ReadFile(filepath.Join(filepath.Dir(file), "state", "agent.json"))
		return strings.Contains(string(queue), ":0.1")
	})
	stop()
	log, _ := inBackground(t, "agent", "--config", file)
	testbed.Eventually(t, "it resumes with its queue", func() bool { return log.Has(`"comfort_queue":0.1`) })
}

func TestAnAgentThatIsSetUpWronglySaysHow(t *testing.T) {
	sound := fmt.Sprintf("site: s\nhousehold: a\nstate_dir: .\nmqtt: {broker: tcp://%s}\nflexible: {alpha: 1, beta: 0.5}\n", testbed.FreeAddress(t))
	for text, says := range map[string]string{
		"":                                     "household: this key is missing",
		strings.Replace(sound, "0.5", "50", 1): "agent.yaml:5: flexible.beta",
		sound + "home: {demand_topic: a}":      "set home.broker",
		sound + "home: {broker: 'tcp://localhost:1', demand_topic: a, grant_topic: a}": "give each its own",
	} {
		if _, stderr := essd(t, 2, "agent", "--config", testbed.File(t, "agent.yaml", text)); !strings.Contains(stderr, says) {
			t.Errorf("%q gives %s, want %q", text, stderr, says)
		}
	}
	file := testbed.File(t, "agent.yaml", sound)
	testbed.Must(t, os.WriteFile(filepath.Join(filepath.Dir(file), "agent.json"), []byte("{}"), 0o600))
	if _, stderr := essd(t, 1, "agent", "--config", file); !strings.Contains(stderr, "agent.json is damaged") {
		t.Errorf("a damaged state gives %s", stderr)
	}
	for change, says := range map[[2]string]string{{"self-consumption", "separate"}: "a false request", {"100ms", "20ms"}: "raise controller.tick"} {
		site := siteFile(t, "", "tcp://"+testbed.FreeAddress(t))
		edit(t, site, change[0], change[1], "{id: a}", "{id: a, agent: true}")
		if _, stderr := essd(t, 2, "check", "--config", site); !strings.Contains(stderr, says) {
			t.Errorf("%q gives %s, want %q", change[1], stderr, says)
		}
	}
}
