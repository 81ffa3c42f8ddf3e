package hil

import (
	"testing"
	"time"
)

func TestGeneratedHouseholdsUseBelievableEnergy(t *testing.T) {
	const days = 14
	for i, h := range Community(make([]string, 10), 1, time.UTC) {
		var dailyKWh, peakW, lowestW float64
		for minute := range days * 24 * 60 {
			netW := h.NetW(time.Date(2025, 4, 7, 0, minute, 0, 0, time.UTC))
			dailyKWh += netW / 60e3 / days
			peakW = max(peakW, netW)
			lowestW = min(lowestW, netW)
		}
		if peakW < 2000 || peakW > 15000 {
			t.Errorf("household %d: got a peak of %.0f W, want 2000 to 15000", i, peakW)
		}
		hasSolar := i%3 != 2
		if exports := lowestW < 0; exports != hasSolar {
			t.Errorf("household %d exports: got %t, want %t", i, exports, hasSolar)
		}
		if !hasSolar && (dailyKWh < 5 || dailyKWh > 30) {
			t.Errorf("household %d: got %.1f kWh a day, want 5 to 30", i, dailyKWh)
		}
	}
}
