package counter

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestASwapBooksWhatNeitherMeterReportedOnceWheneverItIsEntered(t *testing.T) {
	start, rules := time.Date(2025, 3, 1, 0, 0, 0, 0, time.UTC), Rules{Slot: 15 * time.Minute, Grace: time.Minute, MaxPowerW: 1e6}
	record := Swap{OldWh: 5_000_400, NewWh: 1000}
	for _, otherSource := range []bool{false, true} {
		for enteredAfter := range 5 {
			var m Meter
			m.Observe(Reading{At: start, InWh: new(4_999_000.0)}, rules)
			m.Observe(Reading{At: start.Add(time.Minute), InWh: new(5_000_000.0)}, rules)
			if otherSource {
				m.ReadFrom("another")
			}
			for n := range 5 {
				at := start.Add(time.Hour + time.Duration(n)*time.Minute)
				if n == enteredAfter {
					var err error
					m.In, _, err = m.In.Swapped(record, at, start)
					if err != nil {
						t.Fatal(err)
					}
				}
				m.Observe(Reading{At: at, InWh: new(1250 + 10*float64(n))}, rules)
			}
			_, _, err := m.In.Swapped(record, start.Add(2*time.Hour), start)
			if !strings.Contains(fmt.Sprint(err), "entered already") {
				t.Errorf("entering it again gives %v, want it refused as entered already", err)
			}
			if wh := m.Reserve(Window{End: start.Add(2 * time.Hour)}, rules).InWh; wh != 1000+400+290 {
				t.Errorf("entered after %d readings, from another source %t: got %d Wh, want 1690", enteredAfter, otherSource, wh)
			}
		}
	}
}

func TestASwapThatDoesNotFitTheReadingsIsRefused(t *testing.T) {
	b := newBench(t)
	b.readEach(time.Minute, 4_999_990, 5_000_000)
	for name, record := range map[string]Swap{
		"a digit too many":       {OldWh: 50_000_400},
		"below the last reading": {OldWh: 4_999_000},
	} {
		_, addedWh, err := b.In.Swapped(record, noon.Add(time.Hour), noon)
		if !strings.Contains(fmt.Sprint(err), "do not fit") {
			t.Errorf("%s: got %d Wh and the error %v, want it refused", name, addedWh, err)
		}
	}
}
