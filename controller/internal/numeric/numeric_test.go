package numeric

import (
	"math"
	"testing"
)

func TestMinimiseErrsUpwardsByATenThousandthOfTheRangeAtMost(t *testing.T) {
	for _, want := range []float64{0, 37.2, 100} {
		got := Minimise(func(x float64) float64 { return math.Abs(x - want) }, 0, 100)
		if got < want || got > want+0.01 {
			t.Errorf("got %g, want %g to %g", got, want, want+0.01)
		}
	}
}

func TestAMeanOfNothingIsNotZero(t *testing.T) {
	var m Mean
	if got := m.Value(); !math.IsNaN(got) {
		t.Errorf("without samples: got %g, want NaN", got)
	}
	m.Add(1)
	m.Add(4)
	if got := m.Value(); got != 2.5 {
		t.Errorf("of 1 and 4: got %g, want 2.5", got)
	}
}
