package daemon

import (
	"encoding/json"
	"maps"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"essd/hil"
	"essd/internal/sim/testbed"
	"essd/ledger"
	"essd/telemetry"
)

func TestTheStoredStateKeepsItsKeysInOneObject(t *testing.T) {
	t.Parallel()
	w := newWorld(t, setting{
		others: append(gridOf(0), steady(telemetry.SolarMeter("roof"), 0)),
		homes:  []hil.Household{steady("a", 3600), steady("b", -1200)},
		extra:  onMQTT + "\nsolar: [{id: roof}]\nsharing: {mode: rent, rent_per_kwh_day: 0.1}",
	})
	w.inPlaceOfA("{id: a, moves_out: 2025-06-30}").start()
	w.runUntil(20 * minute)
	w.stop()
	store, _, resume, err := ledger.Open(w.site.LedgerPath(), w.site.Rules())
	testbed.Must(t, err)
	testbed.Must(t, store.Close())

	var state map[string]json.RawMessage
	testbed.Must(t, json.Unmarshal(resume, &state))
	want := []string{"batteries", "charge", "controller", "grid", "households", "moved_out", "saved_at", "solar", "stored_kwh", "supervisors", "tenants", "uptime_ns"}
	if diff := cmp.Diff(want, slices.Sorted(maps.Keys(state))); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}
