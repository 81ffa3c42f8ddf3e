package settlement

import (
	"testing"
	"time"

	"essd/internal/billing/trueup"
	"essd/internal/sim/testbed"
	"essd/ledger"
	"essd/telemetry"
)

// trueUp books official readings of a meter's import, one for each step from a time on.
func (w *testSite) trueUp(name string, from, step time.Duration, stepsKWh ...float64) ledger.Revised {
	w.Helper()
	readings := trueup.Readings{Name: name}
	for i, kWh := range stepsKWh {
		start := epoch.Add(from + time.Duration(i)*step)
		readings.Energy[ledger.Import] = append(readings.Energy[ledger.Import], trueup.Interval{From: start, Until: start.Add(step), KWh: kWh})
	}
	request, err := trueup.NewRequest(w.cfg, []trueup.Readings{readings}, time.Time{}, time.Time{})
	testbed.Must(w, err)
	revised, err := w.keeper.Revise(w.Context(), func(b *ledger.Book, h ledger.History) (*ledger.Draft, error) {
		return request.Draft(b, h, ledger.Warrant{Time: w.now(), Reason: "a test"})
	}, true)
	testbed.Must(w, err)
	return revised
}

func TestAMetersLateNewsOfTruedUpSlotsIsNotBookedOnTop(t *testing.T) {
	t.Parallel()
	gap := fault{meter: "a", from: 61 * minute, until: 4 * hour, silent: true}
	gridGap := fault{meter: telemetry.GridMeter, from: 61 * minute, until: 4 * hour, silent: true}
	spike := fault{meter: "a", from: 29 * minute, until: 200 * minute, inWh: 9000}
	gridSpike := fault{meter: telemetry.GridMeter, from: 29 * minute, until: 200 * minute, inWh: 9000}
	const withGrid = "grid: {meter: {}}"
	for name, c := range map[string]struct {
		extra      string
		fault      fault
		meter      string
		from, step time.Duration
		official   []float64
	}{
		"a gap":                      {"", gap, "a", hour, hour, []float64{6, 0.6}},
		"a part of a gap":            {"", gap, "a", hour, 15 * minute, []float64{1.5, 1.5, 1.5, 1.5}},
		"a gap beside a grid meter":  {withGrid, gap, "a", hour, 15 * minute, []float64{1.5, 1.5, 1.5, 1.5}},
		"a spike that is taken back": {"", spike, "a", 0, 15 * minute, []float64{0.15, 0.15}},
		"the grid meter's gap":       {withGrid, gridGap, trueup.GridName, hour, hour, []float64{7.2}},
		"the grid meter's spike":     {withGrid, gridSpike, trueup.GridName, 0, 15 * minute, []float64{0.45, 0.45}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := setting{extra: c.extra, loads: map[string]load{"a": burst(6000, hour, 2*hour, 600), "b": steady(1200)}, faults: []fault{c.fault}}
			w := newSite(t, s)
			w.runUntil(3 * hour)
			w.trueUp(c.meter, c.from, c.step, c.official...)
			w.restart()
			w.runUntil(5 * hour)
			w.wantSameAs(s.sound(t, 5*hour), 0.001)
			w.wantMetered("a", "8400 500000@0-508400@300")
			testbed.WantEqual(t, "the slots that the same readings correct again", w.trueUp(c.meter, c.from, c.step, c.official...).Slots, 0)
		})
	}
}

func TestATrueUpIsAnAdjustmentAndLeavesTheReadings(t *testing.T) {
	t.Parallel()
	w := newSite(t, setting{extra: daily, loads: map[string]load{"a": steady(600)}})
	w.runUntil(5 * hour)
	w.trueUp("a", 0, hour, 0.61, 0.62)
	w.runUntil(6 * hour)
	w.wantMetered("a", "2400 500000@0-502400@240", "1230 502400@240-503600@360 +30")
}

func TestReadingsThatAgreeWithTheLedgerMakeItsSlotsOfficialToo(t *testing.T) {
	t.Parallel()
	w := newSite(t, setting{loads: map[string]load{"a": steady(600)}, faults: []fault{{meter: "a", from: 30 * minute, until: 70 * minute, inWh: 9000}}})
	w.runUntil(hour)
	w.trueUp("a", 0, hour, 9.6)
	w.runUntil(2 * hour)
	w.read(func(b *ledger.Book, s *ledger.Store) {
		slots, err := s.Slots(epoch)
		testbed.WantEqual(t, "the error", err, nil)
		testbed.WantEqual(t, "the first hour's load", b.UseOf(slots[:4]).LoadWh, 9600)
	})
}
