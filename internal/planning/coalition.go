package planning

import (
	"context"
	"math"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/game"
	"essd/internal/lp"
	"essd/ledger"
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
		balances, err := g.settle(day, s.flows[0][d], solution)
		if err != nil {
			return nil, err
		}
		for h, b := range balances {
			bills[h] += day.PerYear * (b.Bill - b.TopUp).Units() // a year needs none of the top-ups that a day may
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

// settle has the ledger bill a planned day by its own rules. It begins when the battery is emptiest, so nothing is drawn before it is stored.
func (g batteryGame) settle(day Day, flows []flow, solution lp.Solution) ([]ledger.Balance, error) {
	stocks := []float64{0}
	for t, f := range flows {
		stocks = append(stocks, stocks[t]+solution.Of(f.charge)*g.Battery.ChargeEfficiency-solution.Of(f.discharge)/g.Battery.DischargeEfficiency)
	}
	book, first := ledger.NewBook(ledger.Rules{Sharing: controller.ByCredit, Period: ledger.Year}), slices.Index(stocks, slices.Min(stocks))
	start := time.Date(2001, time.July, 1, 0, 0, 0, 0, time.UTC) // not the day's own, within which a billing period may end
	wh := func(kWh float64) ledger.Wh { return ledger.Wh(math.Round(max(kWh, 0) * 1e3)) }
	for i := range flows {
		t := (first + i) % len(flows)
		slot := ledger.Slot{Start: start, End: start.Add(g.Step), Price: day.SitePrices[t]}
		for h, id := range g.Households {
			slot.Meters = append(slot.Meters, ledger.Meter{Household: id, ImportWh: wh(day.netKWh(h, t)), ExportWh: wh(-day.netKWh(h, t))})
		}
		slot.Battery.Add(g.Battery, g.Step, wh(solution.Of(flows[t].charge)), wh(solution.Of(flows[t].discharge)), 0)
		slot.DeriveGrid(0)
		if _, err := book.Settle(slot); err != nil {
			return nil, err
		}
		start = slot.End
	}
	_, err := book.Close()
	return book.Summary().Balances, err
}
