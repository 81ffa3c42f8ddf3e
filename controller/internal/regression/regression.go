// Package regression fits the load forecast's linear model: how three figures that are known at
// the start of a day affect the load in each step of that day.
package regression

import "essd/controller/internal/numeric"

const (
	// priorDays is the ridge: the number of days on which the predictors are taken to have had no effect.
	priorDays = 10
	// chanceFactor discounts effects by this many times what chance alone would have explained. One
	// home's history is mostly noise, and a street's is not.
	chanceFactor = 2
	// minDiagonal keeps the scatter matrix from being singular.
	minDiagonal = 1e-6
)

// Vector holds the three predictors of one day, or one coefficient for each of them.
type Vector [3]float64

// Dot returns the dot product of v and w.
func (v Vector) Dot(w Vector) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }

// Minus returns v less w.
func (v Vector) Minus(w Vector) Vector { return v.plus(w.times(-1)) }

func (v Vector) times(x float64) Vector { return Vector{v[0] * x, v[1] * x, v[2] * x} }

func (v Vector) plus(w Vector) Vector { return Vector{v[0] + w[0], v[1] + w[1], v[2] + w[2]} }

func (v Vector) cross(w Vector) Vector {
	return Vector{
		v[1]*w[2] - v[2]*w[1],
		v[2]*w[0] - v[0]*w[2],
		v[0]*w[1] - v[1]*w[0],
	}
}

// Fit returns, for each step of a day, the effect of the predictors on the outcome in that step.
// predictors[i] and outcomes[i] belong to day i, and there must be at least one day. The effects
// come from ridge regression, and shrink to zero unless they explain more than chance would.
func Fit(predictors []Vector, outcomes [][]float64) []Vector {
	days := float64(len(predictors))
	var centre Vector
	for _, p := range predictors {
		centre = centre.plus(p.times(1 / days))
	}

	// The normal equations of step k are scatter · effect = moments[k].
	var scatter [3]Vector
	moments := make([]Vector, len(outcomes[0]))
	for i, p := range predictors {
		centred := p.Minus(centre)
		for row := range scatter {
			scatter[row] = scatter[row].plus(centred.times(centred[row]))
		}
		for k, outcome := range outcomes[i] {
			moment := &moments[k]
			moment[0] += centred[0] * outcome
			moment[1] += centred[1] * outcome
			moment[2] += centred[2] * outcome
		}
	}
	for row := range scatter {
		scatter[row][row] = scatter[row][row]*(1+priorDays/days) + minDiagonal
	}
	effects := solveInPlace(scatter, moments)

	var onWholeDay Vector
	for _, effect := range effects {
		onWholeDay = onWholeDay.plus(effect.times(1 / float64(len(effects))))
	}
	factor := shrinkage(onWholeDay, centre, predictors, outcomes)
	for k := range effects {
		effects[k] = effects[k].times(factor)
	}
	return effects
}

// solveInPlace solves matrix · x = side for each of the sides, by Cramer's rule. The matrix is
// symmetric. The solutions overwrite the sides, and are returned.
func solveInPlace(matrix [3]Vector, sides []Vector) []Vector {
	adjugate := [3]Vector{
		matrix[1].cross(matrix[2]),
		matrix[2].cross(matrix[0]),
		matrix[0].cross(matrix[1]),
	}
	determinant := matrix[0].Dot(adjugate[0])
	for k, side := range sides {
		product := Vector{adjugate[0].Dot(side), adjugate[1].Dot(side), adjugate[2].Dot(side)}
		sides[k] = product.times(1 / determinant)
	}
	return sides
}

// shrinkage returns the James–Stein factor, from 0 to 1, for effects on the mean outcome of a whole day.
func shrinkage(effects, centre Vector, predictors []Vector, outcomes [][]float64) float64 {
	dailyMeans := make([]float64, len(predictors))
	for i := range dailyMeans {
		dailyMeans[i] = numeric.Average(outcomes[i])
	}
	overallMean := numeric.Average(dailyMeans)

	var totalSquares, residualSquares float64
	for i, p := range predictors {
		deviation := dailyMeans[i] - overallMean
		residual := deviation - effects.Dot(p.Minus(centre))
		totalSquares += deviation * deviation
		residualSquares += residual * residual
	}
	degreesOfFreedom := float64(len(predictors) - len(centre) - 1)
	if degreesOfFreedom <= 0 || totalSquares <= residualSquares {
		return 0
	}
	explained := totalSquares - residualSquares
	byChance := float64(len(centre)) * residualSquares / degreesOfFreedom
	return max(0, 1-chanceFactor*byChance/explained)
}
