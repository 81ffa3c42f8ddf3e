package planning

import (
	"math"
	"slices"

	"essd/internal/analysis/planning/game"
)

// inProportion adds to each base its part of a total, by the weights that are positive, or else equally.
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

func sumOf(amounts []float64) float64 { return game.Everyone(len(amounts)).Sum(amounts) }

func absolute(amounts []float64) (sizes []float64) {
	for _, amount := range amounts {
		sizes = append(sizes, math.Abs(amount))
	}
	return sizes
}

func negate(amounts []float64) {
	for i := range amounts {
		amounts[i] = 0 - amounts[i]
	}
}

// fractionsByID turns the weights of some ids into fractions with six decimals, as they are printed.
func fractionsByID(ids []string, weights []float64) map[string]float64 {
	fractions := map[string]float64{}
	for i, fraction := range inProportion(make([]float64, len(weights)), 1, weights) {
		fractions[ids[i]] = math.Round(fraction*1e6) / 1e6
	}
	return fractions
}
