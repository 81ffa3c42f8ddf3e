package catalog_test

import (
	"math"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/sim/testbed"
)

func TestEverySimulatedMakeShowsASpikeInOneReading(t *testing.T) {
	for name, p := range pairings {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, p, "tcp://"+testbed.FreeAddress(t), 0)
			before := b.read()
			b.truth.Inject(
				hil.Fault{Kind: hil.PowerSpike, Value: 9000},
				hil.Fault{Kind: hil.CounterSpike, Value: 7000},
				hil.Fault{Kind: hil.SoCSpike, Value: 0.03},
			)
			spiked := b.read()
			b.Sleep(time.Second)
			after := b.read()

			want := func(what string, got, want, tolerance float64) {
				t.Helper()
				if math.Abs(got-want) > tolerance {
					t.Errorf("%s: got %g, want %g", what, got, want)
				}
			}
			want("the power in the spike", *spiked.PowerW, 9000, toleranceW)
			want("the power after it", *after.PowerW, 0, toleranceW)
			want("the state of charge in the spike", *spiked.SoC, 0.03, 1e-6)
			want("the state of charge after it", *after.SoC, *before.SoC, 0)
			if before.DischargedWh != nil {
				want("the counter in the spike", *spiked.DischargedWh, *before.DischargedWh+7000, 1)
				want("the counter after it", *after.DischargedWh, *before.DischargedWh, 0)
			}
		})
	}
}
