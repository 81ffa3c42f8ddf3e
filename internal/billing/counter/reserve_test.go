package counter

import (
	"testing"
	"time"
)

func TestATakeBackOutlastsACorrectionThatIsRefused(t *testing.T) {
	b := newBench(t)
	readings := rising(5e5, 60, 30, offBy(9000, 10, 20))
	b.readEach(time.Minute, readings[:20]...) // which books the spike
	for _, wh := range readings[20:] {
		b.Observe(Reading{At: b.now, InWh: &wh}, rules)
		b.now = b.now.Add(time.Minute)
	}
	correction := b.Reserve(Window{Start: noon, End: noon.Add(rules.Slot)}, rules)
	if correction.InWh >= 0 {
		t.Fatalf("the correction is %d Wh, want a take-back", correction.InWh)
	}
	b.Release()
	b.wantImport(29 * 60)
}

func TestIntegratedFractionsOfAWhAddUp(t *testing.T) {
	b := newBench(t)
	for range 600 {
		b.Integrate(b.now, b.now.Add(time.Second), 100, rules)
		b.now = b.now.Add(time.Second)
	}
	b.wantImport(16)
}
