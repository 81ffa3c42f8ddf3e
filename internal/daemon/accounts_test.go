package daemon

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/hil"
	"essd/internal/billing/counter"
	"essd/internal/config"
	"essd/internal/daemon/admin"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

var because = ledger.Warrant{Time: epoch, By: "root", Reason: "agreed"}

// inPlaceOfA changes a world's households before it starts.
func (w *world) inPlaceOfA(households string) *world {
	w.Helper()
	var err error
	w.site, err = config.Parse("site.yaml", []byte(strings.Replace(w.yaml, "{id: a}", households, 1)), config.ForRun)
	testbed.Must(w, err)
	return w
}

func TestTenantsFollowEachOtherAtOneMeterAndEachWhIsBilledOnce(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	const meter = "meter: {power: {topic: flat, path: power_w, unit: W}, import: {topic: flat, path: import_wh, unit: Wh}}"
	flat := steady("a", 3600)
	flat.Topic = "flat"
	w := newWorld(t, setting{tick: 5 * time.Minute, homes: []hil.Household{flat, steady("b", -1200)}})
	w.inPlaceOfA("{id: new, moves_in: 2025-02-01, " + meter + "}, {id: old, moves_out: 2025-01-30, " + meter + "}").start()
	w.runUntil(12 * hour)
	w.wantPower(2400, "the meter counts once")
	w.runUntil(49*hour + w.tick)
	for id, hours := range map[string]ledger.Wh{"old": 23, ledger.CommonAccount: 24, "new": 2} { // midnight is at 23:00 UTC
		testbed.WantEqual(t, id+"'s import", w.balance(id).ImportWh, 3600*hours)
	}
	testbed.WantEqual(t, "the leaver's credit", w.balance("old").CreditWh, 0)
}

func TestStatementsAndEntriesAreTheSameWithAndWithoutTheDaemon(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	w := started(t, setting{homes: []hil.Household{steady("a", 1200), steady("b", -3600)}})
	w.runUntil(hour + w.tick)
	gift := admin.ManualEntry{Gift: &ledger.Gift{Warrant: because, From: "b", To: "a", Wh: 500}}
	read := func() ([]ledger.Statement, string) {
		var journal bytes.Buffer
		testbed.Must(t, admin.Export(t.Context(), w.site, ledger.Query{}, &journal))
		statements, err := admin.Statements(t.Context(), w.site, ledger.Query{})
		testbed.Must(t, err)
		err = admin.Export(t.Context(), w.site, ledger.Query{Household: "z"}, &journal)
		wantError(t, "an export for nobody", err, `no account is called "z"`)
		return statements, journal.String()
	}
	_, err := admin.Enter(t.Context(), w.site, gift)
	testbed.Must(t, err)
	live, liveJournal := read()
	w.crash()
	direct, journal := read()
	if diff := cmp.Diff(live, direct); diff != "" {
		t.Errorf("statements, -by the daemon +from the file:\n%s", diff)
	}
	testbed.WantEqual(t, "the journal from the file", journal, liveJournal)
	wantText(t, "the journal", journal, "b gives 0.500 kWh of credit to a")

	_, err = admin.Enter(t.Context(), w.site, gift)
	testbed.Must(t, err)
	w.start()
	w.runUntil(2*hour + w.tick)
	testbed.WantEqual(t, "a's credit", w.balance("a").CreditWh, 1000)
	testbed.WantEqual(t, "a's import", w.balance("a").ImportWh, 2400)
	testbed.WantEqual(t, "b's export", w.balance("b").ExportWh, 7200)
}

func TestAFittersReadingsFillTheGapOfASwap(t *testing.T) {
	t.Parallel()
	w := started(t, setting{homes: []hil.Household{{ID: "a"}, steady("b", 0)}})
	for i, wh := range []string{"5000000", "5000100", "", "", "", "300", "310", "320"} {
		w.runUntil(time.Duration(i) * 15 * time.Minute)
		if wh != "" {
			w.publish("household/a/reading", `{"import_wh": `+wh+`}`, false)
		}
	}
	swap := MeterSwap{Warrant: because, Household: "a", Import: &counter.Swap{OldWh: 5_000_250, NewWh: 100}, Export: &counter.Swap{}}
	_, err := admin.SwapMeter(t.Context(), w.site, swap)
	wantError(t, "a swap of both directions", err, "export: this counter has never been read")
	swap.Export = nil
	note, err := admin.SwapMeter(t.Context(), w.site, swap)
	testbed.Must(t, err)
	w.crash()
	w.start()
	w.runUntil(3 * hour)
	testbed.WantEqual(t, "a's import", w.balance("a").ImportWh, 250+220)
	wantText(t, "the record", note.Text, "which adds 0.350 kWh")
}

func TestAMeterThatIsOfflineThroughAMoveLosesNothingAndARemovedLeaverPaysNoMore(t *testing.T) {
	t.Parallel()
	const meter = "meter: {import: {topic: flat, path: import_wh, unit: Wh}}"
	const old, next = "{id: old, moves_out: 2025-01-30, " + meter + "}", "{id: new, moves_in: 2025-01-31, " + meter + "}"
	w := newWorld(t, setting{tick: 5 * time.Minute, homes: []hil.Household{{ID: "a"}, steady("b", 0)}})
	count := func(at time.Duration) {
		w.runUntil(at - w.tick)
		w.publishAt("flat", fmt.Sprintf(`{"import_wh": %.0f}`, 1e6+1200*at.Hours()), false)
	}
	w.inPlaceOfA(old).start()
	count(0)
	count(hour)
	w.stop()
	w.inPlaceOfA(old + ", " + next).start()
	count(40 * hour)
	count(40*hour + 10*time.Minute)
	w.stop()
	w.inPlaceOfA(next).start()
	count(41 * hour)
	w.runUntil(42 * hour)
	testbed.WantEqual(t, "the leaver's import", w.balance("old").ImportWh, 23*1200)
	testbed.WantEqual(t, "the successor's import", w.balance("new").ImportWh, 18*1200)
}

func TestNoTimeInAMessageKeepsTheStateFromBeingStored(t *testing.T) {
	t.Parallel()
	w := started(t, setting{extra: "sharing: {mode: rent, rent_per_kwh_day: 0.1}", homes: []hil.Household{{ID: "a"}, steady("b", 0)}})
	for _, at := range []string{"9999-12-31T23:59:59-01:00", "0000-01-01T00:00:00+01:00", "2025-01-30T23:59:00+24:00"} {
		w.publish("household/a/schedule", `{"start": "`+at+`", "step_s": 60, "power_w": [0]}`, false)
		w.publish("household/a/reading", `{"time": "`+at+`", "power_w": 1, "import_wh": 1}`, false)
		w.publish("grid/limit", `{"until": "`+at+`", "max_import_w": 1}`, false)
		testbed.Must(t, w.d.commit(t.Context()))
	}
}
