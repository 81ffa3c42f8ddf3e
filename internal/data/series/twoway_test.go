package series

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestOnlyAMetersDirectionsStayApartWhenRowsAreMergedSplitOrFilled(t *testing.T) {
	const header = "time,household,load_kwh,pv_kwh,reading_kind\n"
	for name, c := range map[string]struct{ rows, want string }{
		"merged": {"2024-06-02 12:00,a,3,0,meter\n2024-06-02 12:30,a,0,2,meter\n2024-06-02 12:00,b,3,0,load\n2024-06-02 12:30,b,0,2,load\n", "[[2 0]]"},
		"split":  {"2024-06-02 12:00,a,4,2,Meter\n2024-06-02 14:00,a,0,2,meter\n", "[[1] [1] [0] [0]]"},
		"filled": {"2024-06-02 12:00,a,1,1,meter\n2024-06-02 13:00,a,3,2,meter\n2024-06-02 15:00,a,0,2,meter\n", "[[1] [2] [2] [0]]"},
		"load":   {"2024-06-02 12:00,a,3,2,load\n", "[]"},
	} {
		table, err := LoadReadings(testbed.File(t, "r.csv", header+c.rows), time.Hour, time.UTC)
		testbed.Must(t, err)
		testbed.WantEqual(t, name, fmt.Sprint(table.TwoWayKWh), c.want)
	}

	_, err := LoadReadings(testbed.File(t, "r.csv", header+"2024-06-02 12:00,a,3,2,\n"), time.Hour, time.UTC)
	if want := `r.csv:2: reading_kind: "" is no kind`; !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("got error %v, want %q", err, want)
	}
}
