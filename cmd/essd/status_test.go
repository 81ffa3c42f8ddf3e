package main

import (
	"strings"
	"testing"
	"time"

	"essd/internal/daemon"
	"essd/internal/sim/testbed"
	"essd/telemetry"
)

func TestTheStatusSaysWhatToDoAboutEachAlarm(t *testing.T) {
	for subject, advice := range map[string]string{
		"battery main": "Check the inverter's display",
		"meters":       "Check that each has power and a network",
		"export":       "Set `grid.allow_curtailment`",
		"a new kind":   "See essd's log",
	} {
		var out strings.Builder
		status := daemon.Status{Alarms: []telemetry.Alarm{{Subject: subject, Message: "it fails"}}}
		testbed.Must(t, printAlarms(&out, status, time.UTC))
		wantText(t, subject, out.String(), "it fails\n    What to do: "+advice)
		wantNoText(t, subject, out.String(), "essd status") // the reader is there already
	}
}
