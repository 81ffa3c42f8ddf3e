package bench

import (
	"fmt"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"essd/hil"
	"essd/internal/sim/testbed"
)

// BenchmarkFleet runs 50 programs on one Mosquitto. Their households have the same ids, and some
// sites' ids begin with others'. Each site has loads of its own, which its battery and its accounts must match.
func BenchmarkFleet(b *testing.B) {
	const (
		sites      = 50
		households = 20
		span       = 90 * time.Second
	)
	broker := mosquitto(b, "sys_interval 1")
	fleet := make([]*community, sites)
	batteries := make([]*hil.Battery, sites)
	sending := make([]*meters, sites)
	loadW := func(site, home int) float64 { return float64(300 + 37*site + home) }
	for i := range fleet {
		s := newCommunity(b, variant{id: fmt.Sprint("site-", i+1), households: households, policy: "self-consumption", slot: shortSlot, broker: broker})
		for h := range s.homes {
			s.homes[h].NetW = func(time.Time) float64 { return loadW(i, h) }
		}
		fleet[i] = s
		batteries[i] = s.serveBattery(b, time.Now)
		s.run(b)
		s.awaitListening(b)
	}
	for i, s := range fleet {
		sending[i] = s.startMeters(b)
	}
	time.Sleep(5 * time.Second)

	total := func(metric string) (sum float64) {
		for _, s := range fleet {
			sum += s.metric(b, metric)
		}
		return sum
	}
	missedAtStart := total("ticks_missed_total")
	statistics := brokerStatistics(b, broker)
	server := child(b, "mosquitto")
	before := statistics()
	busy := server.busy(b)
	time.Sleep(span)
	figures := map[string]float64{"mosquitto-core-%": 100 * (server.busy(b) - busy).Seconds() / span.Seconds(), "mosquitto-MB": server.megabytes(b, "VmRSS")}
	for name, count := range statistics() {
		figures[name+"/s"] = (count - before[name]) / span.Seconds()
	}
	for i, s := range fleet {
		var wantW float64
		for h := range households {
			wantW += loadW(i, h)
		}
		if got := batteries[i].State().SetpointW; got < wantW-households || got > wantW+households {
			b.Errorf("site %s has a load of %.0f W, and its battery is told %.0f W", s.SiteID, wantW, got)
		}
	}
	figures["missed-at-start"] = missedAtStart
	figures["missed-ticks"] = total("ticks_missed_total") - missedAtStart
	figures["bad-messages"] = total("bad_messages_total")
	for _, m := range sending {
		m.stop()
	}
	stopped := time.Now()
	for i, s := range fleet {
		figures["booked-Wh"] += float64(s.wantEveryWh(b, sending[i], stopped))
	}
	report(b, figures)
}

// brokerStatistics gives Mosquitto's own counts. It publishes them each second.
func brokerStatistics(b *testing.B, address string) func() map[string]float64 {
	b.Helper()
	names := map[string]string{"publish/messages/received": "messages-in", "publish/messages/sent": "messages-out", "bytes/received": "bytes-in", "bytes/sent": "bytes-out"}
	var counts sync.Map
	client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker("tcp://" + address))
	testbed.Must(b, mqtt.WaitTokenTimeout(client.Connect(), time.Minute))
	b.Cleanup(func() { client.Disconnect(0) })
	for topic, name := range names {
		client.Subscribe("$SYS/broker/"+topic, 0, func(_ mqtt.Client, m mqtt.Message) { counts.Store(name, string(m.Payload())) })
	}
	return func() map[string]float64 {
		all := map[string]float64{}
		testbed.Eventually(b, "Mosquitto gives its statistics", func() bool {
			for name, text := range counts.Range {
				all[fmt.Sprint(name)], _ = strconv.ParseFloat(strings.TrimSpace(fmt.Sprint(text)), 64)
			}
			return len(all) == len(names)
		})
		return all
	}
}
