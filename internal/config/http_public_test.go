package config

import (
	"testing"

	"essd/internal/sim/testbed"
)

func TestThePublicURLIsASchemeAndAHost(t *testing.T) {
	for address, wantAccepted := range map[string]bool{
		"https://battery.example":      true,
		"http://[fd00::1]:8080/":       true,
		"battery.example":              false,
		"https://battery.example/essd": false,
		"https://battery.example#top":  false,
		"https://a:b@battery.example":  false,
	} {
		testbed.WantEqual(t, address+" is accepted", checkPublicURL(address) == nil, wantAccepted)
	}
}
