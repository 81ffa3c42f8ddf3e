package hil

import (
	"math"
	"math/rand/v2"
	"time"
)

// Fluctuation gives a factor for power that changes every minute and averages one over each slot,
// so that a recorded slot keeps its energy. It is log-normal, and sigma is the spread of its
// logarithm. The function is not safe for concurrent use.
func Fluctuation(seed uint64, slot time.Duration, sigma float64) func(time.Time) float64 {
	factors := make([]float64, max(slot/time.Minute, 1))
	var drawnFor time.Time
	return func(t time.Time) float64 {
		start := t.Truncate(slot)
		if !start.Equal(drawnFor) {
			random := rand.New(rand.NewPCG(seed, uint64(start.Unix())))
			drawFactors(factors, random, sigma)
			drawnFor = start
		}
		minute := t.Sub(start) * time.Duration(len(factors)) / slot
		return factors[minute]
	}
}

// drawFactors fills a slice with log-normal factors, scaled so that they average one.
func drawFactors(factors []float64, random *rand.Rand, sigma float64) {
	var total float64
	for i := range factors {
		factors[i] = math.Exp(sigma * random.NormFloat64())
		total += factors[i]
	}
	for i := range factors {
		factors[i] *= float64(len(factors)) / total
	}
}
