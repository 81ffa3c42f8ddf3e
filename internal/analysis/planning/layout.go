package planning

import (
	"context"
	"slices"
	"sync"

	"essd/controller"
	"essd/internal/analysis/planning/lp"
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

// homeDaysAtOnce are solved as one programme, since a tiny one takes longer to hand over than to solve.
const homeDaysAtOnce = 40

func (p *Planner) outcome(ctx context.Context, a arrangement) (o Outcome, err error) {
	if n := len(p.Households); !a.central && !a.transfers.Forbidden {
		o.TransfersKWh = slices.Collect(slices.Chunk(make([]float64, n*n), n))
	}
	var adding sync.Mutex
	together := slices.Collect(slices.Chunk(p.Days, max(homeDaysAtOnce/len(p.Households), 1)))
	err = p.Solver.Each(ctx, len(together), func(i int) (*lp.Model, func(lp.Solution)) {
		model, days := new(lp.Model), []*layoutDay{}
		for _, day := range together[i] {
			days = append(days, p.newLayoutDay(model, a, day))
		}
		return model, func(solution lp.Solution) {
			adding.Lock()
			defer adding.Unlock()
			for _, l := range days {
				l.addTo(&o, solution)
			}
		}
	})
	return o, err
}
