package sunspec

import "testing"

func TestOnlyAnInverterThatRunsWithoutTheGridIsAnIsland(t *testing.T) {
	const sleeping, running, fault, standby, absent = 1, 3, 6, 7, 0xFFFF
	for name, c := range map[string]struct {
		state, connected, alarms, mode uint16
		want                           bool
	}{
		"on the grid":                 {running, 1, 0, gridFollowing, false},
		"always forming":              {running, 1, 0, gridForming, false},
		"asleep":                      {sleeping, 0, 0, gridFollowing, false},
		"standing by to form":         {standby, 0, 0, gridForming, false},
		"tripped without backup":      {fault, 0, gridDisconnect, gridFollowing, false},
		"an old alarm":                {running, 1, gridDisconnect, absent, false},
		"nothing implemented":         {absent, absent, absent, absent, false},
		"forming after a power cut":   {running, 0, gridDisconnect, gridForming, true},
		"forming without an alarm":    {running, 0, 0, gridForming, true},
		"waiting to form":             {standby, 0, gridDisconnect, gridForming, true},
		"running with no mode to say": {running, 0, gridDisconnect, absent, true},
	} {
		highWord := func(low uint16) uint16 {
			if low == absent {
				return absent
			}
			return 0
		}
		words := block{acModel, 153, 2, 1, c.state, c.connected, highWord(c.alarms), c.alarms, highWord(c.mode), c.mode}
		if got := acOf701(words).island; got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestAnUnusedSolarInputDoesNotBlankTheOthers(t *testing.T) {
	words := make(block, firstModule+2*moduleWords)
	words[firstModule+11] = 5498
	unused := words[firstModule+moduleWords:]
	unused[10], unused[11] = 0xFFFF, 0xFFFF
	got := modulesOf(words).solarW.value()
	if got == nil || *got != 5498 {
		t.Errorf("got %v, want 5498 W", got)
	}
}
