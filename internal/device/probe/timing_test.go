package probe

import (
	"strings"
	"testing"
	"time"

	"essd/drivers"
	"essd/internal/sim/testbed"
)

func TestTheTimingThatFoundADeviceIsInItsConfiguration(t *testing.T) {
	found := Result{
		URL:    "tcp://192.0.2.7:502",
		Meters: []Meter{{Driver: Driver{Name: "sdm630", Unit: 1}}},
		Timing: drivers.Timing{Timeout: new(10 * time.Second), BetweenRequests: new(200 * time.Millisecond)},
	}
	var text strings.Builder
	testbed.Must(t, found.WriteYAML(&text))
	const want = "    unit: 1\n    timeout: 10s\n    pause_between_requests: 200ms\n"
	if !strings.HasSuffix(text.String(), want) {
		t.Errorf("got %s, want it to end in %s", text.String(), want)
	}
}
