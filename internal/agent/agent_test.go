package agent

import (
	"fmt"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"essd/internal/config"
	"essd/internal/sim/testbed"
	"essd/telemetry"
)

func TestAnAgentActsOnlyOnADemandThatIsSoundAndCurrent(t *testing.T) {
	if testing.Short() {
		t.Skip("needs Mosquitto")
	}
	address := testbed.FreeAddress(t)
	testbed.Mosquitto(t, address)
	cfg, err := config.LoadAgent(testbed.File(t, "agent.yaml", "site: s\nhousehold: a\nstate_dir: .\nflexible: {alpha: 0.5, beta: 0.3}\nmqtt: {broker: tcp://"+address+"}"))
	testbed.Must(t, err)
	peer := testbed.Join(t, address)
	requests := telemetry.RequestTopic("s", "a")
	peer.Publish(cfg.DemandTopic, `{"min_w": 0, "preferred_w": 9000}`, true)
	var clock testbed.Clock
	var log testbed.Log
	a, err := Start(cfg, clock.Now, zerolog.New(&log))
	testbed.Must(t, err)
	defer func() { testbed.Must(t, a.Close()) }()
	logs := func(text string) { testbed.Eventually(t, "the log has "+text, func() bool { return log.Has(text) }) }
	call := func(second int, offer string) {
		peer.Publish(telemetry.OfferTopic("s", "a"), fmt.Sprintf(
			`{"round": "2025-01-01T00:00:%02dZ", "slot_start": "2025-01-01T00:00:00Z", "until": "2025-01-01T00:15:00Z", "offer": %s}`, second, offer), false)
	}
	const offer = `{"import_price": 0.5, "v": 1}`
	testbed.Eventually(t, "it listens", func() bool { return a.Status().Listening })
	logs("ignored a retained message")
	call(0, `{"v": 0}`)
	logs("v must be above 0")

	peer.Publish(cfg.DemandTopic, `{"min_w": 400, "preferred_w": 2500, "solar_w": 1000}`, false)
	logs("the home has a demand")
	call(1, offer)
	peer.Await(requests, "00:00:01Z")
	if got, want := peer.Last(requests), `{"round":"2025-01-01T00:00:01Z","net_kw":1,"battery_kw":0}`; got != want {
		t.Errorf("the site learns %s, want %s", got, want)
	}
	call(2, offer)
	peer.Await(cfg.GrantTopic, `{"demand_w":2000,"until":"2025-01-01T00:15:00Z"}`)
	call(3, "null")
	peer.Await(cfg.GrantTopic, `"demand_w":2500`)

	clock.Sleep(cfg.DemandLasts + time.Second)
	call(4, offer)
	logs("has run out")
}
