package trueup

import (
	"math/rand/v2"
	"testing"

	"essd/internal/sim/testbed"
	"essd/ledger"
)

func TestAnyReadingsAreDividedToTheWhAndDividingThemAgainChangesNothing(t *testing.T) {
	const slotSeconds, count = 900, 40
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		slots := make([]slot, count)
		for i := range slots {
			slots[i] = slot{start: int64(i) * slotSeconds, end: int64(i+1) * slotSeconds, estimated: random.IntN(4) == 0}
			slots[i].bookedWh[ledger.Import] = ledger.Wh(random.IntN(2) * random.IntN(500))
		}
		series := &Series{Bounds: []int64{0}}
		step := []int64{1, 300, slotSeconds}[seed%3]
		var wantWh, gotWh ledger.Wh
		for end := int64(0); end < count*slotSeconds; {
			end = min(end+step*(1+random.Int64N(9000/step)), count*slotSeconds)
			wh := ledger.Wh(random.IntN(3000))
			series.Bounds = append(series.Bounds, end)
			series.Wh = append(series.Wh, wh)
			wantWh += wh
		}
		divide(series, slots, ledger.Import)
		for i := range slots {
			gotWh += slots[i].officialWh[ledger.Import]
			slots[i].bookedWh = slots[i].officialWh
		}
		testbed.WantEqual(t, "the sum", gotWh, wantWh)
		divide(series, slots, ledger.Import)
		for _, s := range slots {
			testbed.WantEqual(t, "a slot the second time", s.officialWh, s.bookedWh)
		}
	}
}
