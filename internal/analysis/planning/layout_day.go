package planning

import (
	"slices"

	"essd/controller"
	"essd/internal/analysis/planning/lp"
)

// layoutDay is one day's part of a layout's model. As in the paper, only generation is stored. Unlike
// there, it may also be used at once, without the battery's losses, and what is unused earns the export price.
type layoutDay struct {
	*lp.Model
	*Planner
	layout
	day Day
	// pools groups the households that have the same prices. No fee falls within a pool, so each
	// household sends to and receives from its own pool, and only the pools trade.
	pools [][]int
	// unused, sent and received are energy by step, then place.
	unused, sent, received [][]lp.Var
	// moved is energy by step, then sending pool, then receiving pool.
	moved [][][]lp.Var
	// costs are what the day costs beyond buying all the load.
	costs []lp.Term
}

// friction is a cost too small to matter, which keeps energy from being sent or stored for nothing.
const friction = 1e-6

// newLayoutDay adds a day under a layout to a model.
func (p *Planner) newLayoutDay(model *lp.Model, chosen layout, day Day) *layoutDay {
	steps := len(day.SitePrices)
	l := &layoutDay{
		Model:    model,
		Planner:  p,
		layout:   chosen,
		day:      day,
		unused:   make([][]lp.Var, steps),
		sent:     make([][]lp.Var, steps),
		received: make([][]lp.Var, steps),
	}
	if l.central {
		l.addPlace(p.sharedMeter(), 1, day.SitePrices)
		return l
	}
	for h, m := range ownMeters(p.sharedMeter()) {
		l.addPlace(m, l.shares[h], day.Prices[h])
		l.joinPool(h)
	}
	if l.hasTransfers() {
		for t := range steps {
			l.addTransfers(t)
		}
	}
	return l
}

// joinPool puts a household with those that have its prices, or else in a new pool.
func (l *layoutDay) joinPool(h int) {
	for pool := range l.pools {
		if slices.Equal(l.pricesOf(pool), l.day.Prices[h]) {
			l.pools[pool] = append(l.pools[pool], h)
			return
		}
	}
	l.pools = append(l.pools, []int{h})
}

func (l *layoutDay) pricesOf(pool int) []controller.Price {
	firstMember := l.pools[pool][0]
	return l.day.Prices[firstMember]
}

// pricedVar adds some energy whose price, unlike friction, is part of the day's cost.
func (l *layoutDay) pricedVar(maxKWh, perKWh float64) lp.Var {
	kWh := l.Var(0, maxKWh, perKWh)
	l.costs = append(l.costs, kWh.Times(perKWh))
	return kWh
}

// addPlace adds the panels of a meter's households with a share of the battery, from which they are served.
func (l *layoutDay) addPlace(m meter, share float64, prices []controller.Price) {
	usableKWh := share * l.size.KWh * l.usableFraction()
	maxStepKWh := share * l.size.KW * l.Step.Hours()
	storedKWh := make([]lp.Var, len(prices))
	for t := range storedKWh {
		storedKWh[t] = l.Var(0, usableKWh, 0)
	}
	for t, price := range prices {
		solarKWh := m.sum(l.day.SolarKWh, t)
		charge := l.Var(0, maxStepKWh, friction)
		discharge := l.pricedVar(maxStepKWh, l.Battery.WearCostPerKWh)
		unused := l.pricedVar(solarKWh, -price.Export)
		l.unused[t] = append(l.unused[t], unused)

		inBattery := []lp.Term{
			storedKWh[t].Times(1),
			charge.Times(-l.Battery.ChargeEfficiency),
			discharge.Times(1 / l.Battery.DischargeEfficiency),
		}
		if t > 0 || !l.startsEmpty {
			before := storedKWh[stepBefore(t, len(storedKWh))]
			inBattery = append(inBattery, before.Times(-1))
		}
		l.Equal(0, inBattery...)

		uses := []lp.Term{charge.Times(1), discharge.Times(-1), unused.Times(1)}
		servedDirectly := []lp.Term{discharge.Times(-1)}
		for h, weight := range m {
			if weight > 0 {
				served := l.pricedVar(l.day.LoadKWh[h][t], -l.day.Prices[h][t].Import)
				uses = append(uses, served.Times(1))
				servedDirectly = append(servedDirectly, served.Times(1))
			}
		}
		if twoWayKWh := m.inStep(l.day, t).twoWayKWh; twoWayKWh > 0 { // only the battery can join these
			l.AtMost(m.sum(l.day.LoadKWh, t)-twoWayKWh, servedDirectly...)
			l.AtMost(-twoWayKWh, charge.Times(-1), unused.Times(-1))
		}
		if l.hasTransfers() {
			sent := l.Var(0, lp.Inf, friction)
			received := l.Var(0, lp.Inf, 0)
			l.sent[t] = append(l.sent[t], sent)
			l.received[t] = append(l.received[t], received)
			uses = append(uses, sent.Times(1), received.Times(-1))
		}
		l.Equal(solarKWh, uses...)
	}
}

// feePerKWh gives the fee from one pool to another in step t.
func (l *layoutDay) feePerKWh(from, to, t int) float64 {
	return l.transfers.FeePerKWh(l.pricesOf(from)[t], l.pricesOf(to)[t])
}

// addTransfers adds what the pools move in step t, which must match what their households send and receive.
func (l *layoutDay) addTransfers(t int) {
	moved := make([][]lp.Var, len(l.pools))
	for from := range l.pools {
		for to := range l.pools {
			moved[from] = append(moved[from], l.pricedVar(lp.Inf, l.feePerKWh(from, to, t)))
		}
	}
	for pool, households := range l.pools {
		var out, in []lp.Term
		for _, h := range households {
			out = append(out, l.sent[t][h].Times(1))
			in = append(in, l.received[t][h].Times(1))
		}
		for other := range l.pools {
			out = append(out, moved[pool][other].Times(-1))
			in = append(in, moved[other][pool].Times(-1))
		}
		l.Equal(0, out...)
		l.Equal(0, in...)
	}
	l.moved = append(l.moved, moved)
}

// addTo adds the solved day to a year's outcome, for all the days that it stands for.
func (l *layoutDay) addTo(year *Outcome, solution lp.Solution) {
	days := l.day.PerYear
	for _, term := range l.costs {
		year.Cost += days * term.Factor * solution.Of(term.Var)
	}
	for t := range l.day.SitePrices {
		for h := range l.Households {
			year.Cost += days * l.day.LoadKWh[h][t] * l.day.Prices[h][t].Import
		}
		for _, unused := range l.unused[t] {
			year.UnusedKWh += days * solution.Of(unused)
		}
	}
	for t := range l.moved {
		for from := range l.pools {
			for to := range l.pools {
				l.addMoved(year, solution, from, to, t)
			}
		}
	}
}

// addMoved adds what one pool moves to another in step t. Each receiver has it from each sender in proportion.
func (l *layoutDay) addMoved(year *Outcome, solution lp.Solution, from, to, t int) {
	kWh := l.day.PerYear * solution.Of(l.moved[t][from][to])
	year.SentKWh += kWh
	year.Fees += kWh * l.feePerKWh(from, to, t)

	senders, receivers := l.pools[from], l.pools[to]
	sentFractions := fractionsAmong(senders, l.sent[t], solution)
	receivedFractions := fractionsAmong(receivers, l.received[t], solution)
	for i, sender := range senders {
		sentKWh := kWh * sentFractions[i]
		if sentKWh <= 0 {
			continue
		}
		for j, receiver := range receivers {
			year.TransfersKWh[sender][receiver] += sentKWh * receivedFractions[j]
		}
	}
}

// fractionsAmong takes a variable for every household, and gives each of some households its fraction of their sum.
func fractionsAmong(households []int, kWh []lp.Var, solution lp.Solution) []float64 {
	amounts := make([]float64, len(households))
	for i, h := range households {
		amounts[i] = solution.Of(kWh[h])
	}
	return fractionsOf(amounts)
}
