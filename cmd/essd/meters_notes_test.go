package main

import (
	"strings"
	"testing"

	"essd/internal/daemon"
	"essd/internal/sim/testbed"
	"essd/telemetry"
)

func TestTheNotesOnMetersShowWhatMattersAndCountTheRest(t *testing.T) {
	report := daemon.MetersReport{
		Meters: []daemon.MeterReport{{
			Status: daemon.MeterStatus{Name: "a", InUse: true, ImportWh: new(1.0)},
			Arrivals: []telemetry.Arrival{
				{Topic: "good", Used: true, Count: 9, Keys: []string{"Power"}},
				{Topic: "bad", Cause: "it is not JSON\x1b", Count: 1},
			},
			Refusals: []telemetry.Refusal{{Kind: telemetry.RefusedMessage, Topic: "chatter"}, {Kind: telemetry.RefusedMessage, Topic: "good", Cause: "too large"}},
		}},
		Refusals: []telemetry.Refusal{{Kind: telemetry.RefusedLogin, Cause: "no such user"}},
	}
	wantShown := func(notes string, shown map[string]bool) {
		t.Helper()
		for text, want := range shown {
			testbed.WantEqual(t, text+" in "+notes, strings.Contains(notes, text), want)
		}
	}
	wantShown(notesOf(report, false), map[string]bool{
		"not used: it is not JSON": true, "\x1b": false, "too large": true, "no such user": true, "1 more kind": true, "chatter": false, "keys are Power": false,
	})
	wantShown(notesOf(report, true), map[string]bool{"chatter": true, "keys are Power": true})
	report.Meters[0].InUse = false
	wantShown(notesOf(report, false), map[string]bool{"chatter": true, "keys are Power": true})
}
