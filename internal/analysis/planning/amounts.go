package planning

import (
	"math"
	"slices"
)

// inProportion adds to each base its part of a total. The parts go by the weights that are positive, and
// are equal if none is.
func inProportion(bases []float64, total float64, weights []float64) []float64 {
	var whole float64
	for _, weight := range weights {
		whole += max(weight, 0)
	}
	amounts := slices.Clone(bases)
	for i, weight := range weights {
		if whole > 0 {
			amounts[i] += total * max(weight, 0) / whole
		} else {
			amounts[i] += total / float64(len(weights))
		}
	}
	return amounts
}

// fractionsOf turns weights into fractions that add up to 1, by the rule of [inProportion].
func fractionsOf(weights []float64) []float64 {
	return inProportion(make([]float64, len(weights)), 1, weights)
}

// fractionsByID turns the weights of some ids into fractions with six decimals, as they are printed.
func fractionsByID(ids []string, weights []float64) map[string]float64 {
	fractions := map[string]float64{}
	for i, fraction := range fractionsOf(weights) {
		fractions[ids[i]] = math.Round(fraction*1e6) / 1e6
	}
	return fractions
}

func sumOf(amounts []float64) float64 {
	var sum float64
	for _, amount := range amounts {
		sum += amount
	}
	return sum
}

// plus adds two lists of amounts, one by one.
func plus(amounts, more []float64) []float64 {
	sums := make([]float64, len(amounts))
	for i, amount := range amounts {
		sums[i] = amount + more[i]
	}
	return sums
}

func absolute(amounts []float64) []float64 {
	sizes := make([]float64, len(amounts))
	for i, amount := range amounts {
		sizes[i] = math.Abs(amount)
	}
	return sizes
}

// opposite gives -amount, but never a negative zero, which JSON would show.
func opposite(amount float64) float64 { return 0 - amount }

func negate(amounts []float64) {
	for i, amount := range amounts {
		amounts[i] = opposite(amount)
	}
}

func valueOr(given *float64, fallback float64) float64 {
	if given == nil {
		return fallback
	}
	return *given
}
