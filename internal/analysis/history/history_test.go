package history

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"essd/internal/analysis/expect"
	"essd/internal/config"
	"essd/internal/sim/testbed"
)

func TestAPrimerLendsTheBestWeeksThatAFileHas(t *testing.T) {
	// The load is the number of the day, from Monday 1 January 2024.
	start, text := time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC), []byte("time,household,load_kwh\n")
	for hour := range 140 * 24 {
		text = fmt.Appendf(text, "%s,any,%d\n", start.Add(time.Duration(hour)*time.Hour).Format(time.RFC3339), hour/24)
	}
	cfg, err := config.Parse("site.yaml", []byte("site: {slot: 1h}\ncontroller: {prime_from: "+testbed.File(t, "r.csv", string(text))+"}\n"+
		"batteries: [{id: m, capacity_kwh: 1, max_charge_kw: 1, max_discharge_kw: 1}]"), config.ForSimulation)
	testbed.Must(t, err)
	for name, c := range map[string]struct{ today, lastDay, endsOn int }{
		"a fresh file is taken as it is":           {143, 139, 140},
		"nothing is taken from the future":         {100, 99, 100},
		"a stale one is moved on by whole weeks":   {200, 139, 196},
		"last year's lends the season that is now": {364 + 80, 79, 364 + 80},
	} {
		memory, _, err := Primer(cfg, start.AddDate(0, 0, c.today))
		testbed.Must(t, err)
		h := memory.Loads[""]
		expect.Equal(t, name+": last day", h.NetKW[len(h.NetKW)-1], float64(c.lastDay))
		expect.Equal(t, name+": end", time.Unix(h.Last+3600, 0), start.AddDate(0, 0, c.endsOn))
		expect.Equal(t, name+": has a gap", slices.ContainsFunc(h.NetKW, math.IsNaN), false)
	}
	_, _, err = Primer(cfg, start.AddDate(-1, 0, 0))
	expect.Error(t, "a file from the future", err, nil, "still to come")
}
