package telemetry

import (
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"essd/controller"
	"essd/internal/sim/testbed"
)

// settle waits until the broker has dealt with all that a peer has sent, and the peer has all that was sent to it before.
func (s *guardedSite) settle(peers ...*testbed.Peer) {
	s.Helper()
	for _, peer := range peers {
		testbed.Must(s, mqtt.WaitTokenTimeout(peer.Client.Unsubscribe("nothing"), testTimeout))
	}
}

func TestAnAgentsTopicsAreItsHouseholdsAlone(t *testing.T) {
	onBothBrokers(t, func(s *guardedSite) {
		answers := make(chan controller.Answer, 3)
		in := households("a", "flat 2")
		in.Agents = map[string]func(controller.Answer){"a": func(a controller.Answer) { answers <- a }}
		testbed.Must(s, s.SetInputs(in))
		a := s.join(s.as("a", "a's secret"))
		b := s.join(s.as("flat 2", "b's secret"))
		panel := s.join(s.as("panel", "panel's secret"))
		demand, grant := HomeTopics("s", "a")
		for _, other := range []*testbed.Peer{b, panel} {
			other.Client.Publish(RequestTopic("s", "a"), 0, false, `{"round": "2025-01-01T00:00:00Z", "net_kw": 9, "battery_kw": 9}`)
			other.Client.Publish(grant, 0, false, "forged")
			other.Client.Publish(OfferTopic("s", "flat 2"), 0, false, "forged")
		}
		s.settle(b, panel)
		a.Publish(demand, "private", false)
		a.Await(demand, "private")
		a.Publish(RequestTopic("s", "a"), `{"round": "2025-01-01T00:00:00Z", "net_kw": 1, "battery_kw": 1}`, false)
		testbed.Eventually(s, "the request arrives", func() bool { return len(answers) > 0 })
		s.PublishCall("a", Call{Until: time.Unix(1, 0)})
		a.Await(OfferTopic("s", "a"), "until")
		panel.Await(OfferTopic("s", "a"), "until")
		s.PublishCredit("flat 2", Credit{CreditWh: 2})
		b.Await("essd/s/household/flat 2/credit", "2")

		first := <-answers
		if first.NetKW != 1 {
			s.Errorf("the first request: got %g kW, want the household's own 1", first.NetKW)
		}
		s.wantLast("a", a, grant, "")
		s.wantLast("flat 2", b, OfferTopic("s", "flat 2"), "")
		s.wantLast("flat 2", b, demand, "")
		s.wantLast("the panel", panel, demand, "")
		s.wantLast("flat 2", b, OfferTopic("s", "a"), "")
		s.wantLast("flat 2", b, RequestTopic("s", "a"), "")
	})
}

func TestBadCallsAndRequestsAreRefused(t *testing.T) {
	const round = `"round": "2025-01-01T00:00:00Z"`
	const slot = round + `, "slot_start": "2025-01-01T00:00:00Z", "until": "2025-01-01T00:15:00Z"`
	call, err := ParseCall([]byte(`{` + slot + `, "offer": {"v": 2}}`))
	testbed.Must(t, err)
	if call.Offer.Slot != 15*time.Minute {
		t.Errorf("got a slot of %v, want 15m", call.Offer.Slot)
	}
	for _, keys := range []string{``, round, slot + `, "offer": {}`, slot + `, "offer": {"v": 1, "draw_kw": -1}`, slot + `, "share": {"draw_kw": -1}`} {
		if _, err := ParseCall([]byte("{" + keys + "}")); err == nil {
			t.Errorf("the call {%s} was taken", keys)
		}
	}
	for _, keys := range []string{`"net_kw": 1, "battery_kw": 1`, round + `, "net_kw": 1`, round + `, "net_kw": 1, "battery_kw": null`, round + `, "net_kw": -1e5, "battery_kw": 0`} {
		if _, err := parseAnswer([]byte("{" + keys + "}")); err == nil {
			t.Errorf("the request {%s} was taken", keys)
		}
	}
}
