package config

import (
	"testing"

	"essd/internal/sim/testbed"
)

// A source is stored with a meter's counters. One that changed would make them start afresh at an upgrade.
func TestEachPresetKeepsTheSourceThatItWasReleasedWith(t *testing.T) {
	for preset, want := range map[string]string{
		"amsreader":           "7dc62dc2b085",
		"dsmr-reader":         "ae23ddbb5a4a",
		"esphome":             "3570b68ba0b2",
		"opendtu":             "f579ba1f06c2",
		"shelly-gen1-3em":     "6004f949fbee",
		"shelly-gen1-em":      "5627f07f9462",
		"shelly-gen2-3em":     "df3c0a8c3b65",
		"shelly-gen2-em":      "c199e6a89fe2",
		"tasmota":             "e09ee157f2b9",
		"tasmota-sml":         "bad95e504e11",
		"zigbee2mqtt":         "468fa088295f",
		"zigbee2mqtt-pj1203a": "adffc016dd88",
	} {
		c, err := Parse("f", []byte(sound+"    meter: {device: m, preset: "+preset+"}"), ForRun)
		testbed.Must(t, err)
		testbed.WantEqual(t, preset, c.Households[0].Meter.Source(), want)
	}
}
