package regression

import (
	"math"
	"math/rand/v2"
	"testing"
)

// sample returns days of one step each, whose outcome depends on random predictors by effect.
func sample(days int, effect Vector) (predictors []Vector, outcomes [][]float64) {
	random := rand.New(rand.NewPCG(1, 2))
	for range days {
		p := Vector{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		predictors = append(predictors, p)
		outcomes = append(outcomes, []float64{5 + effect.Dot(p)})
	}
	return predictors, outcomes
}

func TestManyDaysRevealTheEffects(t *testing.T) {
	want := Vector{2, -1, 0.5}
	got := Fit(sample(2000, want))[0]
	for i := range want {
		if !(math.Abs(got[i]-want[i]) < 0.02) {
			t.Errorf("effect %d: got %g, want %g", i, got[i], want[i])
		}
	}
}

func TestTooFewDaysShowNoEffect(t *testing.T) {
	got := Fit(sample(4, Vector{2, -1, 0.5}))[0]
	if want := (Vector{}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}
