package series

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestAFileBeyondALimitIsRefusedBeforeItsEnd(t *testing.T) {
	var households strings.Builder
	for i := range maxHouseholds + 1 {
		fmt.Fprintf(&households, "2024-01-01T00:00Z,%d,1\n", i)
	}
	for want, rows := range map[string]string{
		`f:257: household "a" has many rows for 2024-01-01T00:00:00Z, the first on line 2`: strings.Repeat("2024-01-01T00:00Z,a,1\n2024-01-01T01:00Z,a,1\n", 1000) +
			`"a quote that no pass may reach`,
		"f:20002: household: there are too many: the limit is 20000": households.String(),
	} {
		_, err := Load(testbed.File(t, "f", "time,household,load_kwh\n"+rows), "", time.Hour, time.UTC)
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRowsAndSlotsMustFitInMemory(t *testing.T) {
	const budget = 1 << 20
	testbed.Must(t, checkRowCount(10_000, budget))
	testbed.WantEqual(t, "error", fmt.Sprint(checkRowCount(20_000, budget)),
		"20000 rows are too many for the limit of 1 MB of memory; shorten the file, or lengthen its interval")
	year := span{0, 365 * daySeconds}
	daily := []*track{{rows: make([]sample, 365)}}
	testbed.WantEqual(t, "hours fit", grid{slotSeconds: 3600, measured: year}.fits(daily, budget), true)
	testbed.WantEqual(t, "minutes fit", grid{slotSeconds: 60, measured: year}.fits(daily, budget), false)
}
