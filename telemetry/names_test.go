package telemetry

import (
	"strings"
	"testing"
)

func TestAnIDMustBeOneTopicLevel(t *testing.T) {
	for id, allowed := range map[string]bool{
		"flat 3": true, "Müller": true, strings.Repeat("x", 64): true, strings.Repeat("x", 65): false,
		"": false, "a/b": false, "+": false, "a#": false, "$SYS": false, " a": false, "a\x00": false, "\xff": false, "a\nuser b": false, "\uffff": false,
	} {
		if err := CheckID(id); (err == nil) != allowed {
			t.Errorf("%q gives %v", id, err)
		}
	}
}

func TestABrokerNeedsSchemeHostAndPortAndItsPasswordIsNotRepeated(t *testing.T) {
	for url, allowed := range map[string]bool{
		"tcp://127.0.0.1:1883": true, "wss://u:secret@localhost:443/mqtt": true,
		"tcp://u:secret@localhost": false, "http://u:secret@localhost:80": false, "tcp://u:secret%@localhost:1": false,
		"127.0.0.1:1883": false, "tcp://:1883": false, "tcp://localhost:0": false, "tcp://localhost:65536": false,
	} {
		err := CheckBroker(url)
		if (err == nil) != allowed {
			t.Errorf("%s: got %v, want allowed to be %t", url, err, allowed)
		}
		if err != nil && strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %q, want no password in it", url, err)
		}
	}
}

func TestTheEmbeddedBrokerKeepsToLoopbackUnlessItIsGuarded(t *testing.T) {
	for address, allowed := range map[string]bool{"127.0.0.1:1883": true, "[::1]:0": true, ":1883": false, "0.0.0.0:1883": false, "127.0.0.1": false} {
		if err := CheckListen(address, false); (err == nil) != allowed {
			t.Errorf("%s, not guarded: got %v, want allowed to be %t", address, err, allowed)
		}
		hasPort := strings.Contains(address, ":")
		if err := CheckListen(address, true); (err == nil) != hasPort {
			t.Errorf("%s, guarded: got %v, want allowed to be %t", address, err, hasPort)
		}
	}
}
