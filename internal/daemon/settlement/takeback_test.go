package settlement

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/ledger"
	"essd/telemetry"
)

func (w *testSite) wantNote(text string, households ...string) {
	w.Helper()
	notes := w.accounts().Notes
	at := slices.IndexFunc(notes, func(n ledger.Note) bool { return strings.Contains(n.Text, text) })
	if at < 0 {
		w.Fatalf("the notes are %v, want one with %q", notes, text)
	}
	if got := notes[at].Households; !slices.Equal(got, households) {
		w.Errorf("the note is for %v, want %v", got, households)
	}
}

func TestASpikeAtAnyMeterIsTakenBackFromTheBillsWithANote(t *testing.T) {
	t.Parallel()
	const roofOnly = "solar: [{id: roof, owners: {a: 2, b: 1}}]"
	for name, c := range map[string]struct {
		setting
		spike   fault
		note    string
		noteFor []string
	}{
		"import":      {setting{extra: roofOnly}, fault{meter: "a", inWh: 9000}, `the meter of "a" has contradicted its jump at 2025-01-30T21:29:00Z`, []string{"a"}},
		"export":      {setting{extra: roofOnly}, fault{meter: "b", outWh: 9000}, "its export counter", []string{"b"}},
		"beside grid": {setting{extra: withGridAndRoof}, fault{meter: "a", inWh: 9000}, "are taken back", []string{"a"}},
		"grid":        {setting{extra: withGridAndRoof}, fault{meter: telemetry.GridMeter, inWh: 9000}, "are taken back", nil},
		"array":       {setting{extra: withGridAndRoof}, fault{meter: roof, outWh: 9000}, "are taken back", nil},
		"charge":      {setting{extra: roofOnly}, fault{meter: mainBattery, inWh: 9000}, `battery "main" has contradicted`, nil},
		"discharge":   {setting{extra: roofOnly}, fault{meter: mainBattery, outWh: 9000}, "its discharge counter", nil},
		"empty home":  {setting{extra: roofOnly, households: "{id: a, moves_in: 2025-03-01}, {id: b}"}, fault{meter: "a", inWh: 9000}, "are taken back", []string{"a"}},
		"demand":      {setting{extra: roofOnly, demandChargePerKW: 10}, fault{meter: "a", inWh: 9000}, "are taken back", []string{"a"}},
	} {
		for _, lasts := range []time.Duration{minute, 50 * minute} {
			t.Run(fmt.Sprint(name, " for ", lasts), func(t *testing.T) {
				t.Parallel()
				underEachRule(t, func(t *testing.T, sharing string) {
					t.Helper()
					s, spike := c.setting, c.spike
					spike.from, spike.until = 89*minute, 89*minute+lasts
					s.loads, s.faults = busy(), []fault{spike}
					s.extra += sharing
					w := newSite(t, s)
					w.runUntil(90 * minute)
					w.restart()
					w.runUntil(3 * hour)
					// Where the load has changed meanwhile, a minute's energy may be in the wrong slot.
					w.wantSameAs(s.sound(t, 3*hour), 0.02)
					w.wantNote(c.note, c.noteFor...)
				})
			})
		}
	}
}

func TestASpikeOf900KWhOnAnHourlyMeterIsTakenBack(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ meter, extra string }{
		"alone":               {"a", ""},
		"beside a grid meter": {"a", "grid: {meter: {}}"},
		"at the grid meter":   {telemetry.GridMeter, "grid: {meter: {}}"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			underEachRule(t, func(t *testing.T, sharing string) {
				t.Helper()
				s := setting{
					loads: map[string]load{"a": steady(3600), "b": burst(6000, hour, 2*hour, 600)}, extra: c.extra + sharing,
					hourly: map[string]bool{c.meter: true}, faults: []fault{{meter: c.meter, from: 2 * hour, until: 3 * hour, inWh: 9e5}},
				}
				w := newSite(t, s)
				w.runUntil(2 * hour)
				if got := w.accounts().GridImportWh + w.accounts().Balances[0].ImportWh; got < 9e5 {
					t.Fatalf("only %d Wh are booked, want the spike too", got)
				}
				w.runUntil(5 * hour)
				w.wantSameAs(s.sound(t, 5*hour), 0.001)
			})
		})
	}
}

func TestOrdinaryLoadsLeaveNoJumpsInWhatEachSlotStores(t *testing.T) {
	t.Parallel()
	kettle := func(at time.Duration) float64 { return burst(3000, 0, 3*minute, 60)(at % (20 * minute)) }
	w := newSite(t, setting{loads: map[string]load{"a": kettle}})
	w.runUntil(2 * hour)
	state, _ := w.counts.Snapshot()
	if got := state.Households["a"].In.Jumps; len(got) > 0 {
		t.Errorf("the stored jumps are %+v, want none", got)
	}
}

func TestASmallSpikeIsTakenBackAfterAStop(t *testing.T) {
	t.Parallel()
	s := setting{loads: map[string]load{"a": steady(600)}, faults: []fault{{meter: "a", from: 10 * minute, until: 40 * minute, inWh: 800}}}
	w := newSite(t, s)
	w.runUntil(20 * minute)
	w.restart()
	w.runUntil(hour)
	w.wantSameAs(s.sound(t, hour), 0)
}

func TestAFloodOfSpikesLeavesFewNotesAndHidesNone(t *testing.T) {
	t.Parallel()
	w := newSite(t, setting{loads: map[string]load{"a": steady(3600)}})
	for i := range 5 {
		at := time.Duration(10+10*i) * minute
		w.faults = append(w.faults, fault{meter: "a", from: at, until: at + minute, inWh: float64(8000 - 1000*i)})
	}
	for w.at < hour { // no commit comes in between
		w.report()
		w.flow()
	}
	w.runUntil(hour)
	w.wantNote("further times: 4, with 21.760 kWh", "a")
}

func TestACounterThatOutrunsItsMetersRangeRaisesAnAlarmUntilItsEnergyIsBooked(t *testing.T) {
	t.Parallel()
	w := newSite(t, setting{households: "{id: a, meter: {max_kw: 30}}", loads: map[string]load{"a": burst(12e4, 10*minute, 2*hour, 600)}})
	w.runUntil(hour)
	w.wantAlarm(racingAlarm, `the meter of "a" keeps counting more than the 30 kW`)
	w.reload("{id: a, meter: {max_kw: 200}}")
	w.runUntil(2 * hour)
	w.wantAlarm(racingAlarm, "")
	if got := w.accounts().Balances[0].ImportWh; got != 100+220_000 {
		t.Errorf("a is billed %d Wh, want 220100", got)
	}
}
