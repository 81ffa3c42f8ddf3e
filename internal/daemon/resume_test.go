package daemon

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/controller"
	"essd/hil"
	"essd/internal/daemon/clock"
	"essd/internal/daemon/resume"
	"essd/internal/sim/testbed"
	"essd/ledger"
	"essd/telemetry"
)

// withEveryShare is a site in which every owner of state has something to store.
func withEveryShare(t *testing.T) *world {
	t.Helper()
	w := newWorld(t, setting{
		others: append(gridOf(0), steady(telemetry.SolarMeter("roof"), 0)),
		homes:  []hil.Household{steady("a", 3600), steady("b", -1200)},
		extra:  onMQTT + "\nsolar: [{id: roof}]\nsharing: {mode: rent, rent_per_kwh_day: 0.1}",
	})
	w.edit("{id: a}", "{id: a, moves_out: 2025-06-30}")
	return w
}

// storedState reads the resume state from the ledger of a stopped daemon.
func (w *world) storedState() []byte {
	w.Helper()
	store, _, encoded, err := ledger.Open(w.site.LedgerPath(), w.site.Rules())
	testbed.Must(w, err)
	testbed.Must(w, store.Close())
	return encoded
}

func TestTheStoredStateKeepsItsKeysInOneObject(t *testing.T) {
	t.Parallel()
	w := withEveryShare(t)
	w.start()
	w.runUntil(20 * minute)
	w.stop()

	var state map[string]json.RawMessage
	testbed.Must(t, json.Unmarshal(w.storedState(), &state))
	want := []string{"batteries", "charge", "controller", "grid", "households", "moved_out", "saved_at", "solar", "stored_kwh", "supervisors", "tenants", "uptime_ns"}
	if diff := cmp.Diff(want, slices.Sorted(maps.Keys(state))); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

// startFromEarlierState starts a daemon on testdata/resume-state.json, at the time at which that was
// saved. The file was written by a daemon that kept all of this state in one type. Never write it anew.
func startFromEarlierState(t *testing.T) (w *world, earlier []byte) {
	t.Helper()
	earlier, err := os.ReadFile("testdata/resume-state.json")
	testbed.Must(t, err)
	w = withEveryShare(t)
	w.edit("mqtt: {", "mqtt: {home_assistant: true, ")
	testbed.Must(t, os.Mkdir(w.site.StateDir, 0o700))
	store, book, _, err := ledger.Open(w.site.LedgerPath(), w.site.Rules())
	testbed.Must(t, err)
	note := book.Note(ledger.Note{Time: epoch, Text: "a ledger without entries would count as restored"})
	testbed.Must(t, store.Append([]ledger.Entry{note}, earlier))
	testbed.Must(t, store.Close())
	w.elapsed.Store(int64(21 * minute))
	w.start()
	return w, earlier
}

func TestAnEarlierStateIsStoredAgainWithNothingLost(t *testing.T) {
	t.Parallel()
	w, earlier := startFromEarlierState(t)
	w.stop()

	var want, got map[string]any
	testbed.Must(t, json.Unmarshal(earlier, &want))
	testbed.Must(t, json.Unmarshal(w.storedState(), &got))
	// A battery's source is a hash of its address, which has another port in each run.
	for _, state := range []map[string]any{want, got} {
		delete(state, "batteries")
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-earlier +stored again:\n%s", diff)
	}
}

func TestEachOwnerGoesOnFromItsShareOfAnEarlierState(t *testing.T) {
	t.Parallel()
	w, _ := startFromEarlierState(t)
	testbed.WantEqual(t, "the grid meter's import counter", *w.d.Meters()[0].ImportWh, 1_200_860)
	testbed.WantEqual(t, "marks of the state of charge", len(w.d.Charge()), 2)
	w.step()
	live := w.d.Live()
	testbed.WantEqual(t, "the override's reason", live.Override.Reason, "a storm")
	testbed.WantEqual(t, "the import limit", *live.Seen.ImportLimitKW, 4.2)
	testbed.WantEqual(t, "the export limit", *live.Seen.ExportLimitKW, 1)
	testbed.WantEqual(t, "b's comfort", *live.Seen.Households[1].Comfort, controller.Comfort{Alpha: 0.2, Beta: 0.3})
	testbed.WantEqual(t, "b's booking", w.d.Virtual(live, w.site.Households[1]).BookingsKWh["2025-01-31"], 20)
}

// eachCommitDuring calls check with the state and the notes of many commits, while change runs over and over.
func eachCommitDuring(t *testing.T, d *Daemon, change func(n int), check func(resume.State, []ledger.Note)) {
	t.Helper()
	done := make(chan struct{})
	var changing sync.WaitGroup
	changing.Go(func() {
		defer close(done)
		for n := 1; n <= 2000; n++ {
			change(n)
		}
	})
	defer changing.Wait()
	for last := false; !last && !t.Failed(); {
		select {
		case <-done:
			last = true
		default:
		}
		encoded, notes, err := d.saver.ToStore()
		testbed.Must(t, err)
		state, err := resume.Decode(encoded)
		testbed.Must(t, err)
		check(state, notes)
	}
}

func TestACommitHasAnOverrideTogetherWithItsNote(t *testing.T) {
	t.Parallel()
	w := started(t, setting{})
	var noted int
	give := func(n int) {
		if _, err := w.d.orders.Set(Order{Mode: Hold, For: hour, Reason: fmt.Sprint(n)}); err != nil {
			t.Error(err)
		}
	}
	eachCommitDuring(t, w.d, give, func(state resume.State, notes []ledger.Note) {
		noted += len(notes)
		stored := "0"
		if state.Override != nil {
			stored = state.Override.Reason
		}
		testbed.WantEqual(t, "the number of the stored order", stored, fmt.Sprint(noted))
	})
}

func TestACommitHasAllOfAStepOfTheClockOrNone(t *testing.T) {
	t.Parallel()
	w := started(t, setting{})
	w.step()
	w.order(Order{Mode: Hold, For: hour})
	until := w.now().Add(hour)
	var moved time.Duration
	step := clock.Step{Since: epoch.Add(-hour), By: second, To: epoch.Add(day)}
	eachCommitDuring(t, w.d, func(int) { w.d.saver.Retime(step) }, func(state resume.State, notes []ledger.Note) {
		moved += time.Duration(len(notes)) * step.By
		testbed.WantEqual(t, "how far the counter has moved", state.Households["a"].In.At.Sub(epoch), moved)
		testbed.WantEqual(t, "how far the override has moved", state.Override.Until.Sub(until), moved)
	})
}

func TestAReadingDuringAReloadIsCountedOnce(t *testing.T) {
	t.Parallel()
	w := started(t, setting{homes: []hil.Household{{ID: "a"}, {ID: "b"}}})
	const readings = 600
	done := make(chan struct{})
	go func() {
		defer close(done)
		for n := range readings + 1 {
			w.d.meters.Reading("a", telemetry.Reading{PowerW: new(3600.0), ImportWh: new(5000 + float64(n))})
			w.elapsed.Add(int64(second))
		}
	}()
	for reading := true; reading; {
		testbed.Must(t, w.reload("{id: b}", "{id: c}"))
		testbed.Must(t, w.reload())
		testbed.Must(t, w.d.commit(t.Context()))
		select {
		case <-done:
			reading = false
		default:
		}
	}
	w.runUntil(17 * minute)
	testbed.WantEqual(t, "a's import", w.balance("a").ImportWh, readings)
}

func TestEachOwnersChangeIsCommittedWithinAMinuteAndOnlyOnce(t *testing.T) {
	t.Parallel()
	for name, change := range map[string]func(w *world){
		"a limit": func(w *world) {
			w.publish("grid/limit", `{"max_import_w": 4200, "until": "2025-01-30T01:00:00Z"}`, false)
		},
		"a booking": func(w *world) { w.publish("household/b/booking", `{"day": "2025-01-31", "kwh": 20}`, false) },
		"a comfort": func(w *world) { testbed.Must(w, w.d.SetComfort("a", &controller.Comfort{Alpha: 1})) },
		"a reload":  func(w *world) { testbed.Must(w, w.reload()) },
	} {
		w := started(t, setting{tick: 20 * second, extra: "sharing: {mode: rent, rent_per_kwh_day: 0.1}"})
		w.runUntil(2 * minute)
		before, _ := w.d.Commits()
		change(w)
		w.runUntil(3 * minute)
		soon, _ := w.d.Commits()
		testbed.WantEqual(t, name+": commits within a minute", soon-before, 1)
		w.runUntil(5 * minute)
		later, _ := w.d.Commits()
		testbed.WantEqual(t, name+": commits after that", later-soon, 0)
	}
}
