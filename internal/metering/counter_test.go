package metering

import (
	"testing"
	"time"
)

var (
	noon  = time.Date(2025, 1, 1, 12, 0, 0, 0, time.UTC)
	rules = Rules{Slot: 15 * time.Minute, Grace: 45 * time.Second}
)

func TestOnlyRealEnergyIsCounted(t *testing.T) {
	for name, c := range map[string]struct {
		readings []float64
		wantWh   int64
	}{
		"fractions add up":    {[]float64{0.6, 1.2, 1.8, 2.7}, 2},
		"a brief zero":        {[]float64{51200, 0, 51210}, 10},
		"many zeros":          {[]float64{51200, 0, 0, 0, 0, 51210}, 10},
		"a new meter":         {[]float64{51200, 3, 9, 14, 20}, 17},
		"a spike":             {[]float64{100, 9e8, 110}, 10},
		"duplicates and late": {[]float64{1000, 1010, 1010, 1002, 1004, 1006, 1012}, 12},
	} {
		var counter Counter
		for i, wh := range c.readings {
			counter.observe(noon.Add(time.Duration(i)*time.Second), wh, rules)
		}
		if got, _ := counter.take(noon.Add(time.Hour)); got != c.wantWh {
			t.Errorf("%s: counted %d Wh, want %d", name, got, c.wantWh)
		}
	}
}

func TestAGapIsSpreadOverItsSlotsAndMarked(t *testing.T) {
	var c Counter
	c.observe(noon, 0, rules)
	c.observe(noon.Add(3*rules.Slot), 1000, rules)
	for i, want := range []int64{333, 334, 333} {
		if got, estimated := c.take(noon.Add(time.Duration(i+1) * rules.Slot)); got != want || !estimated {
			t.Errorf("slot %d has %d Wh, estimated %t; want %d, estimated", i, got, estimated, want)
		}
	}
}

func TestPowerCountsOnlyWhereThereIsNoCounter(t *testing.T) {
	var m Meter
	m.Observe(noon, new(5.0), nil, rules)
	m.Integrate(noon, noon.Add(time.Hour), 700, rules)
	m.Integrate(noon, noon.Add(time.Hour), -300, rules)
	if in, out, estimated := m.Take(noon.Add(time.Hour)); in != 0 || out != 300 || !estimated {
		t.Errorf("got %d Wh in and %d out, estimated %t", in, out, estimated)
	}
}
