package planning

import (
	"context"

	"essd/internal/analysis/planning/game"
	"essd/internal/analysis/planning/lp"
)

// batteryGame has, as the cost of a coalition, its bills and the best battery that it could buy for itself.
type batteryGame struct {
	*Planner
	// perHome gives each household a meter and a stock of its own, as the paper does. Otherwise they pool their loads.
	perHome bool
}

// trace is the weight of a household outside a coalition, where it has rows of its own. Without any
// load those would have no telling duals.
const trace = 1e-5

func (g batteryGame) Players() int { return len(g.Households) }

func (g batteryGame) programme(c game.Coalition) *storage {
	weights := make(meter, len(c))
	for h, member := range c {
		if member {
			weights[h] = 1
		} else if g.perHome {
			weights[h] = trace
		}
	}
	if g.perHome {
		return g.newStorage(venture{meters: ownMeters(weights), mostKWh: lp.Inf, asGame: true})
	}
	return g.newStorage(venture{meters: []meter{weights}, mostKWh: lp.Inf, asGame: true})
}

// Worths has the duals' prices as each one's floor: a programme's right-hand side is the only part that depends on who is in it.
func (g batteryGame) Worths(ctx context.Context, coalitions []game.Coalition) ([]game.Worth, error) {
	worths := make([]game.Worth, len(coalitions))
	err := g.Solver.Each(ctx, len(coalitions), func(i int) (*lp.Model, func(lp.Solution)) {
		s := g.programme(coalitions[i])
		return &s.Model, func(solution lp.Solution) {
			prices := s.prices(solution)
			worths[i] = game.Worth{Cost: coalitions[i].Sum(prices), Floor: prices}
		}
	})
	if err != nil {
		return nil, g.explain(err, "raise the costs")
	}
	return worths, nil
}

// bills is what each household pays for energy in a year, when all have bought their best battery.
func (g batteryGame) bills(s *storage, solution lp.Solution) ([]float64, error) {
	bills := make([]float64, g.Players())
	if g.perHome {
		for h := range bills {
			bills[h] = s.bill(h, solution)
		}
		return bills, nil
	}
	for d, day := range g.Days {
		daily, err := g.billDay(day, s.flows[0][d], solution)
		if err != nil {
			return nil, err
		}
		for h, bill := range daily {
			bills[h] += day.PerYear * bill.Units()
		}
	}
	var ownPeaksKW [][]float64
	for _, m := range ownMeters(g.everyone()) {
		ownPeaksKW = append(ownPeaksKW, g.peaksKW(m))
	}
	for month, peak := range s.peaks[0] {
		var totalKW float64
		for _, kW := range ownPeaksKW {
			totalKW += kW[month]
		}
		for h := 0; h < len(bills) && totalKW > 0; h++ {
			bills[h] += g.chargePerPeakKW(month) * solution.Of(peak) * ownPeaksKW[h][month] / totalKW
		}
	}
	return bills, nil
}
