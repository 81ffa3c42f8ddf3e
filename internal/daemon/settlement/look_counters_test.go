package settlement

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"essd/internal/billing/counter"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

// daily closes a period at 4 h after the epoch, when the second of its days begins.
const daily = "\nbilling: {period: day}"

func (w *testSite) statements() []ledger.Statement {
	w.Helper()
	statements, err := w.keeper.Journal().Statements(ledger.Query{})
	testbed.Must(w, err)
	return statements
}

// wantMetered compares what each period's statement says of an account's meter, in the words of describeMetered.
func (w *testSite) wantMetered(account string, want ...string) {
	w.Helper()
	w.accounts() // which audits the checkpoints too
	var got []string
	for _, s := range w.statements() {
		for _, a := range s.Accounts {
			if a.Household == account {
				got = append(got, describeMetered(a.Metered))
			}
		}
	}
	if got, want := strings.Join(got, " | "), strings.Join(want, " | "); got != want {
		w.Errorf("%s has\n%s, want\n%s", account, got, want)
	}
}

// describeMetered gives the import billed, each span of its readings, and any adjustment. A ~ marks an estimate.
func describeMetered(m *ledger.Metered) string {
	if m == nil {
		return "no meter"
	}
	reading := func(r ledger.MeterReading) string {
		text := fmt.Sprintf("%d@%.0f", *r.ImportWh, r.Time.Sub(epoch).Minutes())
		if r.Estimated {
			return "~" + text
		}
		return text
	}
	text := fmt.Sprint(m.ImportWh)
	for _, s := range m.Readings {
		if s.Start.ImportWh != nil {
			text += " " + reading(s.Start) + "-" + reading(s.End)
		}
	}
	if m.AdjustedImportWh != 0 {
		text += fmt.Sprintf(" %+d", m.AdjustedImportWh)
	}
	return text
}

func TestAStatementHasTheReadingsThatItBills(t *testing.T) {
	t.Parallel()
	const never = 100 * hour
	sound := []string{"2400 500000@0-502400@240", "600 502400@240-503000@300"}
	for name, c := range map[string]struct {
		extra  string
		faults []fault
		want   []string
	}{
		"sound":          {want: sound},
		"a shared array": {extra: withGridAndRoof, want: sound},
		"a gap":          {extra: withGridAndRoof, faults: []fault{{from: hour, until: 3 * hour, silent: true}}, want: sound},
		"a spike":        {faults: []fault{{from: 89 * minute, until: 2 * hour, inWh: 9000}}, want: sound},
		"silent at the close": {
			faults: []fault{{from: 181 * minute, until: 270 * minute, silent: true}},
			want:   []string{"1800 500000@0-~501800@240", "1200 ~501800@240-503000@300"},
		},
		"first read late": {
			faults: []fault{{until: 20 * minute, silent: true}},
			want:   []string{"2200 500200@20-502400@240", sound[1]},
		},
		"a new meter": {
			faults: []fault{{from: 101 * minute, until: never, inWh: -5e5}},
			want:   []string{"2390 500000@0-501000@100 1010@101-2400@240", "600 2400@240-3000@300"},
		},
		"a passing fault that looks like a new meter": {
			faults: []fault{{from: 101 * minute, until: 140 * minute, inWh: -5e5}},
			want:   sound,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for i := range c.faults {
				c.faults[i].meter = "a"
			}
			loads := map[string]load{"a": steady(600), "b": steady(-1200)}
			if c.extra != "" {
				loads[roof] = steady(-3000)
			}
			w := newSite(t, setting{extra: c.extra + daily, loads: loads, faults: c.faults})
			w.runUntil(130 * minute)
			w.restart()
			w.runUntil(5 * hour)
			w.wantMetered("a", c.want...)
			exporter := w.statements()[0].Accounts[1].Metered
			testbed.WantEqual(t, "b's export", exporter.ExportWh, 4800)
			testbed.WantEqual(t, "b's last export reading", *exporter.Readings[0].End.ExportWh, 74800)
		})
	}
}

func TestALeaversLastReadingIsTheNewcomersFirst(t *testing.T) {
	t.Parallel()
	const meter = "meter: {power: {topic: home/w, unit: W}, import: {topic: home/wh, unit: Wh}}"
	w := newSite(t, setting{
		households: "{id: old, moves_out: 2025-01-30, " + meter + "}, {id: new, moves_in: 2025-01-31, " + meter + "}",
		loads:      map[string]load{"new": steady(600)},
	})
	w.runUntil(5 * hour)
	w.wantMetered("old", "2400 500000@0-502400@240")
	w.wantMetered("new", "600 502400@240-503000@300")
}

func TestAFittersRecordIsBetweenTheReadingsOnlyIfItComesBeforeTheNewMeters(t *testing.T) {
	t.Parallel()
	for entered, want := range map[time.Duration]string{
		110 * minute: "1800 500000@0-501050@111 1050@111-1800@180",
		150 * minute: "1800 500000@0-501000@100 1200@120-1800@180 +200",
	} {
		w := newSite(t, setting{loads: map[string]load{"a": steady(600)}, faults: []fault{
			{meter: "a", from: 101 * minute, until: 120 * minute, silent: true},
			{meter: "a", from: 120 * minute, until: 9 * hour, inWh: -5e5},
		}})
		w.runUntil(entered)
		_, _, err := w.meters["a"].Swap(&counter.Swap{OldWh: 501050, NewWh: 1050}, nil, w.now(), epoch)
		testbed.Must(t, err)
		w.runUntil(3 * hour)
		w.wantMetered("a", want)
	}
}

func TestAnEarlyCloseHasTheReadingOfTheLateEnergyThatItBills(t *testing.T) {
	t.Parallel()
	w := newSite(t, setting{loads: map[string]load{"a": steady(600)}, faults: []fault{{meter: "a", from: 11 * minute, until: 65 * minute, silent: true}}})
	w.runUntil(66 * minute)
	w.restart()
	_, err := w.keeper.Enter(t.Context(), func(b *ledger.Book) ([]ledger.Entry, error) {
		return b.CloseEarly(ledger.Warrant{Time: w.now(), Reason: "a test"}, 0)
	})
	testbed.Must(t, err)
	w.runUntil(2 * hour)
	w.wantMetered("a", "600 500000@0-~500600@60", "600 ~500600@60-501200@120")
}

func TestAMeterWhosePhasesAreNettedHasNoReadings(t *testing.T) {
	t.Parallel()
	w := newSite(t, setting{households: "{id: a, meter: {net_phases: true}}", extra: "grid: {meter: {}}", loads: map[string]load{"a": steady(600), common: steady(60)}})
	w.runUntil(hour)
	w.wantMetered("a", "600")
	w.wantMetered(common, "no meter")
}

func TestReadingsGoOnWhenTheStoredStateHasForgottenWhereTheyBegan(t *testing.T) {
	t.Parallel()
	w := newSite(t, setting{loads: map[string]load{"a": steady(600)}})
	w.runUntil(hour)
	for w.at < 26*hour { // with one commit, which is quicker
		w.report()
		w.flow()
	}
	w.runUntil(26 * hour)
	state, _ := w.counts.Snapshot()
	testbed.WantEqual(t, "the stored series", state.Households["a"].In.Series, counter.Series{ID: epoch.Unix()})
	w.restart()
	w.runUntil(27 * hour)
	w.wantMetered("a", "16200 500000@0-516200@1620")
}
