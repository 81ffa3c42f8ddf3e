package daemon

import (
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"essd/hil"
	"essd/internal/sim/testbed"
)

func TestAPriceChangesAtItsMidnightAndAReloadOfSettledOnesNamesRerate(t *testing.T) {
	t.Parallel()
	var log testbed.Log
	logged := func(text string) int { return strings.Count(log.String(), text) }
	w := newWorld(t, setting{
		tariff: "export_price: 0, import_price: [{value: 0.3}, {from: 2025-01-31, value: 0.5}]",
		homes:  []hil.Household{steady("a", 1200)},
		spec:   func(s *hil.BatterySpec) { s.InitialSoC = 0.05 },
		log:    zerolog.New(&log),
	})
	const midnight = 23 * hour // in Berlin
	w.elapsed.Store(int64(midnight - 15*minute))
	w.start()
	w.runUntil(midnight + 17*minute)
	testbed.WantEqual(t, "the bill for 0.3 kWh at each price", w.balance("a").Bill, 90_000+150_000)

	testbed.Must(t, w.reload("value: 0.5}", "value: 0.5}, {from: 2025-02-01, value: 0.6}"))
	testbed.WantEqual(t, "warnings after a change to come", logged("essd ledger rerate"), 0)
	testbed.Must(t, w.reload("value: 0.3}", "value: 0.4}"))
	testbed.WantEqual(t, "warnings after a change to the past",
		logged("from 2025-01-30 to 2025-01-30, which stay settled at the earlier ones. `essd ledger rerate`"), 1)
}
