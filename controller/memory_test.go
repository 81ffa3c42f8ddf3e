package controller

import (
	"fmt"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestHistorySurvivesGapsAChangeOfSlotAndPriming(t *testing.T) {
	const quarter = 15 * time.Minute
	var own, primer History
	for i, kw := range []float64{1, 2, 6} {
		own = own.with(monday.Add(time.Duration(i)*5*time.Minute), quarter, kw)
	}
	own = own.with(monday.Add(2*quarter), quarter, 7)
	for i := -1; i < 2; i++ {
		primer = primer.with(monday.Add(time.Duration(i)*quarter), quarter, 9)
	}
	for want, got := range map[string][]float64{
		"[0 7 NaN 3 NaN NaN]": own.before(monday.Add(3*quarter), quarter, 0)[:6],
		"[0 7 9 3 9 NaN]":     own.filledFrom(primer).before(monday.Add(3*quarter), quarter, 0)[:6],
		"[0 7 3 NaN]":         own.before(monday.Add(4*quarter), 2*quarter, 0)[:4],
	} {
		if fmt.Sprint(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func FuzzAStoredHistoryIsRefusedOrWrittenBackAlike(f *testing.F) {
	f.Add("812 -40 ? 0 ")
	f.Add("1e3 NaN")
	f.Fuzz(func(t *testing.T, text string) {
		var first, second Profile
		if first.UnmarshalText([]byte(text)) != nil {
			return
		}
		written, err := first.MarshalText()
		if err != nil {
			t.Fatalf("write %v: %v", first, err)
		}
		if err := second.UnmarshalText(written); err != nil {
			t.Fatalf("read %q back: %v", written, err)
		}
		testbed.WantEqual(t, "steps read back", len(second), len(first))
	})
}
