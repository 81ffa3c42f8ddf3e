package main

import (
	"strings"
	"testing"
)

func TestASecondInterruptSparesACommandThatMustReleaseTheBattery(t *testing.T) {
	for line, want := range map[string]bool{
		"run --config site.yaml": true,
		"--log-level debug run":  true,
		"commission":             true,
		"release":                true,
		"import readings run":    false,
		"simulate":               false,
	} {
		if got := commandsBattery(strings.Fields(line)); got != want {
			t.Errorf("%q gives %t, want %t", line, got, want)
		}
	}
}
