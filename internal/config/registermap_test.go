package config

import (
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

func TestAMapsIslandBitsCountFromTheLowest(t *testing.T) {
	m, err := parseRegisterMap("m", []byte(soundMap+"  grid_status: {address: 30}\n  island_bits: [0, 4]\n"))
	testbed.Must(t, err)
	if got, want := m.Battery.IslandBits, uint32(0b10001); got != want {
		t.Errorf("got %b, want %b", got, want)
	}
}

func TestAMapThatCouldNotTellAnIslandIsRefused(t *testing.T) {
	for keys, want := range map[string]string{
		"  grid_status: {address: 30}\n":                        "add island_values or island_bits",
		"  island_values: [1]\n":                                "grid_status: this key is missing",
		"  grid_status: {address: 30}\n  island_bits: [32]\n":   "32 is no bit",
		"  grid_status: {address: 30}\n  island_bits: [-1]\n":   "-1 is no bit",
		"  grid_status: {address: 30}\n  island_values: [on]\n": "is no number",
		"  grid_status: {address: 30}\n  island_values: []\n":   "add island_values or island_bits",
	} {
		_, err := parseRegisterMap("m", []byte(soundMap+keys))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", keys, err, want)
		}
	}
}
