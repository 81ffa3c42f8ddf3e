package parse

import (
	"testing"

	"essd/internal/sim/testbed"
)

func TestAnOffsetIsNoRangeOfHours(t *testing.T) {
	for text, wantSeconds := range map[string]int{"2024-01-01 00:00-01": -3600, "2024-01-01 04:00:00-05": -18000, "2024-01-01T07+01": 3600} {
		_, _, isRange := TimeRange(text)
		testbed.WantEqual(t, text+" is a range", isRange, false)
		stamp, _ := Timestamp(text)
		testbed.WantEqual(t, "offset of "+text, stamp.OffsetSeconds, wantSeconds)
	}
}

func TestAWordForATotalIsNoWeekday(t *testing.T) {
	for _, text := range []string{"Total 15.3.2022", "Sum 15.3.2022", "15.3.2022 Summe"} {
		_, ok := Timestamp(text)
		testbed.WantEqual(t, text+" is a time", ok, false)
	}
}

func FuzzTheEndsOfARangeAreTimesOfADay(f *testing.F) {
	for _, text := range []string{"2024-01-01 Kl. 23-00", "11:45 - 12:00 AM", "ti 15.3.2022 0:00 to 1:00a", "00  01", "2024013124"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		from, to, isRange := TimeRange(text)
		single, isTime := AnyDate(text)
		for stamp, ok := range map[Stamp]bool{from: isRange, to: isRange, single: isTime} {
			if ok && (stamp.ClockSeconds < 0 || stamp.ClockSeconds > DaySeconds) {
				t.Errorf("%q: got %d seconds after midnight, want 0 to a day", text, stamp.ClockSeconds)
			}
		}
	})
}
