package hil

import (
	"slices"
	"testing"
	"time"
)

func TestASpikeShowsInAsManyReadingsAsItShould(t *testing.T) {
	start := time.Unix(0, 0)
	at := func(seconds int) time.Time { return start.Add(time.Duration(seconds) * time.Second) }
	for name, c := range map[string]struct {
		fault       Fault
		wantSeconds []int
	}{
		"once":           {Fault{From: at(15)}, []int{20}},
		"a few readings": {Fault{From: at(15), Until: at(45)}, []int{20, 30, 40}},
		"once, repeated": {Fault{From: at(15), Every: 30 * time.Second}, []int{20, 50, 80}},
	} {
		t.Run(name, func(t *testing.T) {
			c.fault.Kind, c.fault.Value = CounterSpike, 9000
			m := meter{Household: Household{Gauge: NewGauge(func(time.Time) float64 { return 0 }), Faults: Faults{c.fault}}}
			trueWh := m.read(start).ImportWh
			var got []int
			for seconds := 10; seconds < 100; seconds += 10 {
				if m.read(at(seconds)).ImportWh == trueWh+9000 {
					got = append(got, seconds)
				}
			}
			if !slices.Equal(got, c.wantSeconds) {
				t.Errorf("got spikes at %v s, want %v", got, c.wantSeconds)
			}
		})
	}
}

func TestANegativeCounterSpikeRaisesTheExport(t *testing.T) {
	got := spikes{counterWh: -50}.onMeter(Shown{PowerW: 1, ImportWh: 2, ExportWh: 3})
	if want := (Shown{PowerW: 1, ImportWh: 2, ExportWh: 53}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
