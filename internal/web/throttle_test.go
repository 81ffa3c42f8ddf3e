package web

import (
	"fmt"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

var throttleStart = time.Date(2026, 3, 14, 0, 0, 0, 0, time.UTC)

func (t throttle) guess(remoteAddress string, times int, now time.Time) {
	for range times {
		t.countGuess(t.sourceOf(remoteAddress, now), now)
	}
}

func (t throttle) blocksAddress(remoteAddress string, now time.Time) bool {
	return t.blocks(t.sourceOf(remoteAddress, now), now)
}

func TestTenGuessesAreFreeAndThenOneEachHalfMinute(t *testing.T) {
	const from = "192.0.2.1:5000"
	guesses := throttle{}
	guesses.guess(from, 9, throttleStart)
	testbed.WantEqual(t, "blocked after nine", guesses.blocksAddress(from, throttleStart), false)
	guesses.guess(from, 1, throttleStart)
	testbed.WantEqual(t, "blocked 29 s after the tenth", guesses.blocksAddress(from, throttleStart.Add(29*time.Second)), true)
	later := throttleStart.Add(31 * time.Second)
	testbed.WantEqual(t, "blocked 31 s after the tenth", guesses.blocksAddress(from, later), false)
	guesses.guess(from, 1, later)
	testbed.WantEqual(t, "blocked after the eleventh", guesses.blocksAddress(from, later), true)
}

func TestGuessesCountByIPv4AddressAndByIPv6Network(t *testing.T) {
	guesses := throttle{}
	guesses.guess("192.0.2.1:5000", freeGuesses, throttleStart)
	guesses.guess("[2001:db8:0:1::1]:5000", freeGuesses, throttleStart)
	for from, want := range map[string]bool{
		"192.0.2.1:5001":          true,
		"[::ffff:192.0.2.1]:5000": true,
		"192.0.2.2:5000":          false,
		"[2001:db8:0:1::2]:5000":  true,
		"[2001:db8:0:2::1]:5000":  false,
	} {
		testbed.WantEqual(t, from+" is blocked", guesses.blocksAddress(from, throttleStart), want)
	}
}

func TestAFullThrottleStaysBoundedAndForgetsOnlyWhoHasRecovered(t *testing.T) {
	const first = "192.0.2.1:5000"
	network := func(i int) string { return fmt.Sprintf("[2001:db8:%x::1]:5000", i) }
	guesses := throttle{}
	guesses.guess(first, freeGuesses, throttleStart)
	for i := range maxSources + freeGuesses {
		guesses.guess(network(i), 1, throttleStart)
	}
	testbed.WantEqual(t, "the sources, with one for all further ones", len(guesses), maxSources+1)
	testbed.WantEqual(t, "the first is blocked", guesses.blocksAddress(first, throttleStart), true)
	testbed.WantEqual(t, "a further one is blocked", guesses.blocksAddress("192.0.2.2:5000", throttleStart), true)
	testbed.WantEqual(t, "it is blocked a minute later", guesses.blocksAddress("192.0.2.2:5000", throttleStart.Add(time.Minute)), false)
	testbed.WantEqual(t, "the sources then: the first, and the further ones", len(guesses), 2)
}
