package settlement

import (
	"testing"
	"time"

	"essd/telemetry"
)

func TestASilentMetersEnergyIsBilledWhenTheGridMeterSawIt(t *testing.T) {
	t.Parallel()
	silent := func(meter string, from, until time.Duration) fault {
		return fault{meter: meter, from: from, until: until, silent: true}
	}
	const from, until = 37 * minute, 203 * minute
	expensive := func(powerW, otherwiseW float64) load { return burst(powerW, hour, 2*hour, otherwiseW) }
	for name, s := range map[string]setting{
		"a household": {
			loads:  map[string]load{"a": expensive(6000, 0), "b": expensive(6000, 0)},
			faults: []fault{silent("a", from, until)},
		},
		"beside a stairwell's light": {
			loads:  map[string]load{"a": expensive(6000, 300), "b": steady(1200), common: steady(900)},
			faults: []fault{silent("a", from, until)},
		},
		"import and export": {
			loads:  map[string]load{"a": expensive(6000, -3000), "b": steady(1200), common: steady(600)},
			faults: []fault{silent("a", from, until)},
		},
		"export alone": {
			loads:  map[string]load{"a": expensive(-6000, 0), "b": steady(1200), common: steady(600)},
			faults: []fault{silent("a", from, until)},
		},
		"two together": {
			loads:  map[string]load{"a": expensive(6000, 600), "b": expensive(3000, 300), common: steady(600)},
			faults: []fault{silent("a", from, until), silent("b", from, until)},
		},
		"two that return apart": {
			loads:  map[string]load{"a": expensive(6000, 600), "b": expensive(6000, 600), common: steady(600)},
			faults: []fault{silent("a", from, 150*minute), silent("b", from, until)},
		},
		"one within another": {
			loads:  map[string]load{"a": expensive(6000, 600), "b": burst(3000, 135*minute, 165*minute, 0)},
			faults: []fault{silent("a", from, until), silent("b", 136*minute, 165*minute)},
		},
		"an array": {
			loads:  map[string]load{"a": steady(3000), "b": steady(1200), roof: expensive(-7200, 0), common: steady(600)},
			faults: []fault{silent(roof, from, until)},
		},
		"an array and a household": {
			loads:  map[string]load{"a": steady(1800), "b": steady(1200), roof: expensive(-7200, 0)},
			faults: []fault{silent(roof, from, until), silent("a", from, until)},
		},
		"the battery": {
			loads:  map[string]load{"a": steady(6000), "b": steady(1200), mainBattery: expensive(-6000, 2400), common: steady(600)},
			faults: []fault{silent(mainBattery, from, until)},
		},
		"an hourly meter": {
			loads:  map[string]load{"a": burst(6000, 75*minute, 90*minute, 600), "b": burst(-6000, 75*minute, 90*minute, 0)},
			faults: []fault{silent("a", minute, hour), silent("a", 61*minute, 2*hour), silent("a", 121*minute, 3*hour)},
		},
		"the grid meter too, for a while": {
			loads:  map[string]load{"a": expensive(6000, 600), "b": steady(1200)},
			faults: []fault{silent("a", from, until), silent(telemetry.GridMeter, 140*minute, 170*minute)},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			underEachRule(t, func(t *testing.T, sharing string) {
				t.Helper()
				s := s
				s.extra = withGridAndRoof + sharing
				w := newSite(t, s)
				w.runUntil(205 * minute)
				w.restart()
				w.runUntil(4 * hour)
				w.wantSameAs(s.sound(t, 4*hour), 0.03)
			})
		})
	}
}

func TestAGapFollowsTheGridMeterAlsoInSlotsThatWereSettledAfterIt(t *testing.T) {
	t.Parallel()
	s := setting{
		extra: "grid: {meter: {}}", loads: map[string]load{"a": burst(6000, hour, 2*hour, 0), "b": steady(600)},
		faults: []fault{{meter: "a", from: 31 * minute, until: 3 * hour, silent: true}},
	}
	w := newSite(t, s)
	w.runUntil(20 * minute)
	w.clockUnsure = true
	w.runUntil(200 * minute)
	w.clockUnsure = false
	w.runUntil(4 * hour)
	w.wantSameAs(s.sound(t, 4*hour), 0)
}

func TestWithoutAGridMeterAGapIsSpreadEvenly(t *testing.T) {
	t.Parallel()
	w := newSite(t, setting{loads: map[string]load{"a": burst(6000, hour, 2*hour, 0)}, faults: []fault{{meter: "a", from: minute, until: 3 * hour, silent: true}}})
	w.runUntil(3 * hour)
	if got := w.accounts().Balances[0].Bill.Units(); got != 1.4 {
		t.Errorf("a pays %g, want 1.4 for 2 kWh at 0.5 and 4 kWh at 0.1", got)
	}
}
