package planning

import (
	"context"

	"essd/internal/analysis/planning/game"
	"essd/internal/analysis/planning/lp"
)

// batteryGame is the game in which a coalition's cost is its bills and the best battery that it could buy for itself.
type batteryGame struct {
	*Planner
	// perHome gives each household a meter and stored energy of its own, as the paper does. Otherwise they pool their loads.
	perHome bool
}

// outsiderWeight is the weight of a household outside a coalition, where it has rows of its own. Without
// any load, those would have no meaningful duals.
const outsiderWeight = 1e-5

// Players gives the number of households and owners in the game.
func (g batteryGame) Players() int { return len(g.Households) }

func (g batteryGame) modelOf(c game.Coalition) *storageModel {
	weights := make(meter, len(c))
	for h, member := range c {
		if member {
			weights[h] = 1
		} else if g.perHome {
			weights[h] = outsiderWeight
		}
	}
	meters := []meter{weights}
	if g.perHome {
		meters = ownMeters(weights)
	}
	return g.newStorageModel(storageSpec{meters: meters, maxKWh: lp.Inf, asGame: true})
}

// corrections gives what the planned days miss of each player's recorded bill. It is the same in every coalition.
func (g batteryGame) corrections() []float64 {
	if g.perHome {
		return g.ownCorrections()
	}
	return g.sharedCorrections()
}

// Evaluate solves a model for each coalition. Its dual prices are a floor for all coalitions, since a
// model's right-hand side is the only part that depends on who is a member.
func (g batteryGame) Evaluate(ctx context.Context, coalitions []game.Coalition) ([]game.Value, error) {
	values := make([]game.Value, len(coalitions))
	corrections := g.corrections()
	err := g.Solver.Each(ctx, len(coalitions), func(i int) (*lp.Model, func(lp.Solution)) {
		s := g.modelOf(coalitions[i])
		return &s.Model, func(solution lp.Solution) {
			prices := plus(s.dualPrices(solution), corrections)
			values[i] = game.Value{Cost: coalitions[i].Sum(prices), Floor: prices}
		}
	})
	if err != nil {
		return nil, g.explain(err, "raise the costs")
	}
	return values, nil
}

// bills gives what each player pays for energy in a year, under the solution of the model of all players.
func (g batteryGame) bills(all *storageModel, solution lp.Solution) ([]float64, error) {
	bills := g.corrections()
	if g.perHome {
		for h := range bills {
			bills[h] += all.bill(h, solution)
		}
		return bills, nil
	}
	for d, day := range g.Days {
		daily, err := g.billDay(day, all.flows[0][d], solution)
		if err != nil {
			return nil, err
		}
		for h, bill := range daily {
			bills[h] += day.PerYear * bill.Units()
		}
	}
	g.addDemandCharges(bills, all.peakKW[0], solution)
	return bills, nil
}

// addDemandCharges splits each month's demand charge by the players' own peaks, and adds it to their bills.
func (g batteryGame) addDemandCharges(bills []float64, sitePeakKW []lp.Var, solution lp.Solution) {
	var ownPeaksKW [][]float64 // by player and month
	for _, m := range ownMeters(g.sharedMeter()) {
		ownPeaksKW = append(ownPeaksKW, g.peaksKW(m))
	}
	for month, peakKW := range sitePeakKW {
		var totalKW float64
		for _, kW := range ownPeaksKW {
			totalKW += kW[month]
		}
		if totalKW <= 0 {
			continue
		}
		charge := g.chargePerPeakKW(month) * solution.Of(peakKW)
		for h := range bills {
			bills[h] += charge * ownPeaksKW[h][month] / totalKW
		}
	}
}
