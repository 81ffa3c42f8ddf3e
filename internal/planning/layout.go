package planning

import (
	"context"
	"slices"
	"sync"

	"essd/controller"
	"essd/internal/lp"
)

// Outcome is a year under one layout.
type Outcome struct {
	// Cost is the bills, the wear and the Fees together.
	Cost float64 `json:"cost"`
	Fees float64 `json:"fees"`
	// UnusedKWh is the generation that nobody used or stored. It earns the export price.
	UnusedKWh float64 `json:"unused_kwh"`
	SentKWh   float64 `json:"sent_kwh"`
	// TransfersKWh is by sender, then receiver. It is nil where nothing can be sent.
	TransfersKWh [][]float64 `json:"transfers_kwh,omitempty"`
}

// AtFee is the distributed layout at one fee.
type AtFee struct {
	FeeFraction float64 `json:"fee_fraction"`
	Outcome
}

// Layouts compares the two of Leithon, Werner and Koivunen, "Cost-aware renewable energy management:
// Centralized vs. distributed generation".
type Layouts struct {
	Households []string `json:"households"`
	// Battery is the central one, and all the distributed ones together.
	Battery       Size    `json:"battery"`
	NoBattery     Outcome `json:"no_battery"`
	EachForItself Outcome `json:"each_for_itself"`
	Central       Outcome `json:"central"`
	Distributed   AtFee   `json:"distributed"`
	Sweep         []AtFee `json:"fee_sweep"`
}

// arrangement is where the panels and the battery stand.
type arrangement struct {
	Size
	// central has them all at one place, with lines of its own. Otherwise each household has its part, by shares.
	central   bool
	shares    []float64
	transfers controller.Transfers
	// startsEmpty is the paper's day. Otherwise each day ends as it began.
	startsEmpty bool
}

const sweepSteps = 5

// Layouts gives each household its share of a battery, or all of them one.
func (p *Planner) Layouts(ctx context.Context, battery Size, shares []float64, feeFraction float64) (*Layouts, error) {
	shares = inProportion(make([]float64, len(shares)), 1, shares)
	l := &Layouts{Households: p.Households, Battery: battery, Distributed: AtFee{FeeFraction: feeFraction}, Sweep: make([]AtFee, sweepSteps+1)}
	arrangements := map[*Outcome]arrangement{
		&l.NoBattery:           {shares: shares, transfers: controller.Transfers{Forbidden: true}},
		&l.EachForItself:       {Size: battery, shares: shares, transfers: controller.Transfers{Forbidden: true}},
		&l.Central:             {Size: battery, central: true},
		&l.Distributed.Outcome: {Size: battery, shares: shares, transfers: controller.Transfers{FeeFraction: feeFraction}},
	}
	for i := range l.Sweep {
		l.Sweep[i].FeeFraction = float64(i) / sweepSteps
		arrangements[&l.Sweep[i].Outcome] = arrangement{Size: battery, shares: shares, transfers: controller.Transfers{FeeFraction: l.Sweep[i].FeeFraction}}
	}
	for outcome, a := range arrangements {
		var err error
		if *outcome, err = p.outcome(ctx, a); err != nil {
			return nil, err
		}
	}
	for i := range l.Sweep {
		l.Sweep[i].TransfersKWh = nil
	}
	return l, nil
}

func (p *Planner) outcome(ctx context.Context, a arrangement) (o Outcome, err error) {
	if n := len(p.Households); !a.central && !a.transfers.Forbidden {
		o.TransfersKWh = slices.Collect(slices.Chunk(make([]float64, n*n), n))
	}
	var adding sync.Mutex
	err = p.Solver.Each(ctx, len(p.Days), func(d int) (*lp.Model, func(lp.Solution)) {
		l := p.newLayoutDay(a, p.Days[d])
		return &l.Model, func(solution lp.Solution) {
			adding.Lock()
			defer adding.Unlock()
			l.addTo(&o, solution)
		}
	})
	return o, err
}

// layoutDay is one day's programme. As in the paper, only generation is stored; unlike there, it
// may also be used at once, without the battery's losses, and what is unused earns the export price.
type layoutDay struct {
	lp.Model
	*Planner
	arrangement
	day Day
	// tariffs has the households that have the same prices. No fee falls between them, so they send to and receive from one pool.
	tariffs [][]int
	// unused, sent and received are by step, then place. flows are by step, then sending and receiving tariff.
	unused, sent, received [][]lp.Var
	flows                  [][][]lp.Var
}

// friction is a cost too small to matter, which keeps energy from being sent or stored for nothing.
const friction = 1e-6

func (p *Planner) newLayoutDay(a arrangement, day Day) *layoutDay {
	steps := len(day.SitePrices)
	l := &layoutDay{Planner: p, arrangement: a, day: day, unused: make([][]lp.Var, steps), sent: make([][]lp.Var, steps), received: make([][]lp.Var, steps)}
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
		charge, discharge, unused := l.Var(0, mostKWh, friction), l.Var(0, mostKWh, b.WearCostPerKWh), l.Var(0, solarKWh, -price.Export)
		stock := []lp.Term{stocks[t].Times(1), charge.Times(-b.ChargeEfficiency), discharge.Times(1 / b.DischargeEfficiency)}
		if t > 0 || !l.startsEmpty {
			stock = append(stock, stocks[(t+len(stocks)-1)%len(stocks)].Times(-1))
		}
		l.Equal(0, stock...)
		uses := []lp.Term{charge.Times(1), discharge.Times(-1), unused.Times(1)}
		for h, weight := range m {
			if weight > 0 {
				uses = append(uses, l.Var(0, l.day.LoadKWh[h][t], -l.day.Prices[h][t].Import).Times(1))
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
			flows[from] = append(flows[from], l.Var(0, lp.Inf, l.fee(from, to, t)))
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
	o.Cost += days * solution.Cost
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
