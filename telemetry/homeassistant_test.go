package telemetry

import (
	"regexp"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"essd/internal/sim/testbed"
)

func TestAnyTwoHouseholdsHaveDifferentIDsThatHomeAssistantAllows(t *testing.T) {
	allowed := regexp.MustCompile(`^homeassistant/device/[a-zA-Z0-9_-]+/[a-zA-Z0-9_-]+/config$`)
	id := rapid.StringOfN(rapid.RuneFrom([]rune("a20_- é\"{")), 1, 3, -1)
	seen := map[string][2]string{}
	rapid.Check(t, func(t *rapid.T) {
		for range 20 {
			who := [2]string{id.Draw(t, "site"), id.Draw(t, "household")}
			device := HouseholdDevice(who[1])
			topic := device.discoveryTopic(who[0])
			if !allowed.MatchString(topic) {
				t.Fatalf("%q: got the topic %s, want one that matches %s", who, topic, allowed)
			}
			uniqueID := Listing{Device: device}.discovery(who[0]).Components["credit_wh"].UniqueID
			for _, name := range []string{topic, uniqueID} {
				if other, taken := seen[name]; taken && other != who {
					t.Fatalf("%q has the name %s, and so has %q", who, name, other)
				}
				seen[name] = who
			}
		}
	})
	if safeID("a 2") == safeID("a_202") {
		t.Error("an escape can be mistaken for its own spelling")
	}
}

func TestAHouseholdDiscoversItselfAloneAndAMonitorAll(t *testing.T) {
	onBothBrokers(t, func(s *guardedSite) {
		var births atomic.Int64
		in := households("a", "flat 2")
		in.Born = func() { births.Add(1) }
		testbed.Must(s, s.SetInputs(in))
		a := s.join(s.as("a", "a's secret").SetWill(homeAssistantStatusTopic, "offline", 0, false))
		panel := s.join(s.as("panel", "panel's secret"))
		b := s.join(s.as("flat 2", "b's secret"))
		topicsOf := func(d Device) []string {
			return []string{d.discoveryTopic("s"), "essd/s/" + d.stateTopic(), "essd/s/" + d.totalsTopic()}
		}
		for _, d := range []Device{SiteDevice, HouseholdDevice("flat 2"), HouseholdDevice("a")} {
			s.Announce(Listing{Device: d})
			PublishState(s.Client, d, HouseholdState{})
			PublishTotals(s.Client, d, HouseholdTotals{})
			for _, topic := range topicsOf(d) {
				panel.Await(topic, "{")
			}
		}
		for peer, id := range map[*testbed.Peer]string{a: "a", b: "flat 2"} {
			for _, topic := range topicsOf(HouseholdDevice(id)) {
				peer.Await(topic, "{")
			}
		}
		for _, topic := range append(topicsOf(SiteDevice), topicsOf(HouseholdDevice("flat 2"))...) {
			if a.Last(topic) != "" {
				s.Errorf("a has read %s", topic)
			}
		}
		for _, peer := range []*testbed.Peer{a, panel} {
			before := births.Load()
			testbed.Eventually(s, "a birth is heard", func() bool {
				peer.Publish(homeAssistantStatusTopic, "online", false)
				return births.Load() > before
			})
		}
		forged := HouseholdDevice("c").discoveryTopic("s")
		a.Client.Publish(forged, 0, false, "forged")
		s.settle(a)
		s.Withdraw(HouseholdDevice("a"))
		testbed.Eventually(s, "a is withdrawn", func() bool { return panel.Last(HouseholdDevice("a").discoveryTopic("s")) == "" })
		if panel.Last(forged) != "" {
			s.Error("a household has announced a device")
		}
	})
}
