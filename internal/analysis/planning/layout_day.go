package planning

import (
	"slices"

	"essd/controller"
	"essd/internal/analysis/planning/lp"
)

// layoutDay is one day's part of a programme. As in the paper, only generation is stored; unlike there, it
// may also be used at once, without the battery's losses, and what is unused earns the export price.
type layoutDay struct {
	*lp.Model
	*Planner
	arrangement
	day Day
	// tariffs has the households that have the same prices. No fee falls between them, so they send to and receive from one pool.
	tariffs [][]int
	// unused, sent and received are by step, then place. flows are by step, then sending and receiving tariff.
	unused, sent, received [][]lp.Var
	flows                  [][][]lp.Var
	// costs are what the day costs beyond buying all the load.
	costs []lp.Term
}

// friction is a cost too small to matter, which keeps energy from being sent or stored for nothing.
const friction = 1e-6

// priced adds some energy whose price, unlike friction, is part of the day's cost.
func (l *layoutDay) priced(mostKWh, perKWh float64) lp.Var {
	kWh := l.Var(0, mostKWh, perKWh)
	l.costs = append(l.costs, kWh.Times(perKWh))
	return kWh
}

func (p *Planner) newLayoutDay(model *lp.Model, a arrangement, day Day) *layoutDay {
	steps := len(day.SitePrices)
	l := &layoutDay{Model: model, Planner: p, arrangement: a, day: day, unused: make([][]lp.Var, steps), sent: make([][]lp.Var, steps), received: make([][]lp.Var, steps)}
	if a.central {
		l.addPlace(p.everyone(), 1, day.SitePrices)
		return l
	}
	for h, m := range ownMeters(p.everyone()) {
		l.addPlace(m, a.shares[h], day.Prices[h])
		same := slices.IndexFunc(l.tariffs, func(others []int) bool { return slices.Equal(day.Prices[others[0]], day.Prices[h]) })
		if same < 0 {
			same, l.tariffs = len(l.tariffs), append(l.tariffs, nil)
		}
		l.tariffs[same] = append(l.tariffs[same], h)
	}
	for t := 0; t < steps && !a.transfers.Forbidden; t++ {
		l.addTransfers(t)
	}
	return l
}

// addPlace adds some households' panels with a share of the battery, from which they are served.
func (l *layoutDay) addPlace(m meter, share float64, prices []controller.Price) {
	stocks, b := make([]lp.Var, len(prices)), l.Battery
	for t := range stocks {
		stocks[t] = l.Var(0, share*l.KWh*l.usable(), 0)
	}
	for t, price := range prices {
		solarKWh, mostKWh := m.sum(l.day.SolarKWh, t), share*l.KW*l.Step.Hours()
		charge, discharge, unused := l.Var(0, mostKWh, friction), l.priced(mostKWh, b.WearCostPerKWh), l.priced(solarKWh, -price.Export)
		stock := []lp.Term{stocks[t].Times(1), charge.Times(-b.ChargeEfficiency), discharge.Times(1 / b.DischargeEfficiency)}
		if t > 0 || !l.startsEmpty {
			stock = append(stock, stocks[(t+len(stocks)-1)%len(stocks)].Times(-1))
		}
		l.Equal(0, stock...)
		uses := []lp.Term{charge.Times(1), discharge.Times(-1), unused.Times(1)}
		for h, weight := range m {
			if weight > 0 {
				uses = append(uses, l.priced(l.day.LoadKWh[h][t], -l.day.Prices[h][t].Import).Times(1))
			}
		}
		if l.unused[t] = append(l.unused[t], unused); !l.central && !l.transfers.Forbidden {
			sent, received := l.Var(0, lp.Inf, friction), l.Var(0, lp.Inf, 0)
			l.sent[t], l.received[t], uses = append(l.sent[t], sent), append(l.received[t], received), append(uses, sent.Times(1), received.Times(-1))
		}
		l.Equal(solarKWh, uses...)
	}
}

func (l *layoutDay) fee(from, to, t int) float64 {
	return l.transfers.FeePerKWh(l.day.Prices[l.tariffs[from][0]][t], l.day.Prices[l.tariffs[to][0]][t])
}

func (l *layoutDay) addTransfers(t int) {
	flows := make([][]lp.Var, len(l.tariffs))
	for from := range flows {
		for to := range flows {
			flows[from] = append(flows[from], l.priced(lp.Inf, l.fee(from, to, t)))
		}
	}
	for tariff, households := range l.tariffs {
		var out, in []lp.Term
		for _, h := range households {
			out, in = append(out, l.sent[t][h].Times(1)), append(in, l.received[t][h].Times(1))
		}
		for other := range flows {
			out, in = append(out, flows[tariff][other].Times(-1)), append(in, flows[other][tariff].Times(-1))
		}
		l.Equal(0, out...)
		l.Equal(0, in...)
	}
	l.flows = append(l.flows, flows)
}

// addTo lets each receiver of a tariff have its energy from each sender in proportion.
func (l *layoutDay) addTo(o *Outcome, solution lp.Solution) {
	days := l.day.PerYear
	for _, term := range l.costs {
		o.Cost += days * term.Factor * solution.Of(term.Var)
	}
	for t := range l.day.SitePrices {
		for h := range l.Households {
			o.Cost += days * l.day.LoadKWh[h][t] * l.day.Prices[h][t].Import
		}
		for _, unused := range l.unused[t] {
			o.UnusedKWh += days * solution.Of(unused)
		}
	}
	for t, flows := range l.flows {
		parts := func(households []int, of []lp.Var) (parts []float64) {
			for _, h := range households {
				parts = append(parts, solution.Of(of[h]))
			}
			return inProportion(make([]float64, len(parts)), 1, parts)
		}
		for from, senders := range l.tariffs {
			for to, receivers := range l.tariffs {
				kWh, received := days*solution.Of(flows[from][to]), parts(receivers, l.received[t])
				o.SentKWh, o.Fees = o.SentKWh+kWh, o.Fees+kWh*l.fee(from, to, t)
				for i, sent := range parts(senders, l.sent[t]) {
					for j := 0; j < len(received) && sent*kWh > 0; j++ {
						o.TransfersKWh[senders[i]][receivers[j]] += kWh * sent * received[j]
					}
				}
			}
		}
	}
}
