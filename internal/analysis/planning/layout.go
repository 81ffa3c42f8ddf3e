package planning

import (
	"context"
	"errors"
	"slices"

	"essd/controller"
	"essd/internal/analysis/planning/lp"
	"essd/internal/site"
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

// Layouts compares one central battery with one in each home, after Leithon, Werner and Koivunen,
// "Cost-aware renewable energy management: Centralized vs. distributed generation".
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

// LayoutOptions says which batteries [Planner.Layouts] compares. What is nil comes from the configuration.
type LayoutOptions struct {
	// CapacityKWh and PowerKW are those of all the batteries together. With only a capacity, the power is half of it.
	CapacityKWh, PowerKW *float64
	// FeeFraction is the fee, as a part of what a kWh gains by moving to a more expensive tariff.
	FeeFraction *float64
}

// ErrNoBattery means that neither the options nor the configuration give a battery to lay out.
var ErrNoBattery = errors.New("no battery is configured")

func (o LayoutOptions) battery(cfg *site.Config) (Size, error) {
	var size Size
	switch {
	case o.CapacityKWh != nil:
		size = Size{KWh: *o.CapacityKWh, KW: *o.CapacityKWh / 2}
	case len(cfg.Batteries) == 0:
		return Size{}, ErrNoBattery
	default:
		for _, b := range cfg.Batteries {
			size.KWh += b.CapacityKWh
			size.KW += min(b.MaxChargeKW, b.MaxDischargeKW)
		}
	}
	size.KW = valueOr(o.PowerKW, size.KW)
	return size, nil
}

func (o LayoutOptions) feeFraction(cfg *site.Config) float64 {
	var configured float64
	if cfg.Individual != nil {
		configured = cfg.Individual.FeeFraction
	}
	return valueOr(o.FeeFraction, configured)
}

// Layouts works out a year with one central battery, and with that battery split between the homes by
// their configured shares. It fails with [ErrNoBattery] if it has no capacity to go by.
func (p *Planner) Layouts(ctx context.Context, o LayoutOptions) (*Layouts, error) {
	battery, err := o.battery(p.Site)
	if err != nil {
		return nil, err
	}
	shares := p.Site.WithHouseholds(p.Households).SliceFractions()
	return p.compareLayouts(ctx, battery, fractionsOf(shares), o.feeFraction(p.Site))
}

// layout is where the panels and the battery stand.
type layout struct {
	size Size
	// central has them all at one place, with lines of its own. Otherwise each household has its part, by shares.
	central   bool
	shares    []float64
	transfers controller.Transfers
	// startsEmpty is the paper's day. Otherwise each day ends as it began.
	startsEmpty bool
}

func (l layout) hasTransfers() bool { return !l.central && !l.transfers.Forbidden }

// sweepSteps is in how many steps the sweep takes the fee from 0 to 1.
const sweepSteps = 5

// compareLayouts takes the households' shares of the battery as fractions that add up to 1.
func (p *Planner) compareLayouts(ctx context.Context, battery Size, shares []float64, feeFraction float64) (*Layouts, error) {
	noTransfers := controller.Transfers{Forbidden: true}
	distributed := func(fee float64) layout {
		return layout{size: battery, shares: shares, transfers: controller.Transfers{FeeFraction: fee}}
	}
	l := &Layouts{Households: p.Households, Battery: battery, Distributed: AtFee{FeeFraction: feeFraction}}
	var err error
	l.NoBattery, err = p.outcome(ctx, layout{shares: shares, transfers: noTransfers})
	if err != nil {
		return nil, err
	}
	l.EachForItself, err = p.outcome(ctx, layout{size: battery, shares: shares, transfers: noTransfers})
	if err != nil {
		return nil, err
	}
	l.Central, err = p.outcome(ctx, layout{size: battery, central: true})
	if err != nil {
		return nil, err
	}
	l.Distributed.Outcome, err = p.outcome(ctx, distributed(feeFraction))
	if err != nil {
		return nil, err
	}
	for step := range sweepSteps + 1 {
		fee := float64(step) / sweepSteps
		outcome, err := p.outcome(ctx, distributed(fee))
		if err != nil {
			return nil, err
		}
		outcome.TransfersKWh = nil
		l.Sweep = append(l.Sweep, AtFee{FeeFraction: fee, Outcome: outcome})
	}
	if p.recorded != nil {
		l.addToCosts(p.recorded.atOwnTariffs - l.NoBattery.Cost)
	}
	return l, nil
}

// addToCosts adds an amount to the cost of every outcome.
func (l *Layouts) addToCosts(amount float64) {
	l.NoBattery.Cost += amount
	l.EachForItself.Cost += amount
	l.Central.Cost += amount
	l.Distributed.Cost += amount
	for i := range l.Sweep {
		l.Sweep[i].Cost += amount
	}
}

// homeDaysPerModel is how many days of one home are solved as one model, since a tiny model takes longer
// to hand over than to solve.
const homeDaysPerModel = 40

// outcome works out a year under a layout.
func (p *Planner) outcome(ctx context.Context, l layout) (Outcome, error) {
	var year Outcome
	households := len(p.Households)
	if l.hasTransfers() {
		for range households {
			year.TransfersKWh = append(year.TransfersKWh, make([]float64, households))
		}
	}
	daysPerModel := max(homeDaysPerModel/households, 1)
	groups := slices.Collect(slices.Chunk(p.Days, daysPerModel))
	days := make([][]*layoutDay, len(groups))
	solutions := make([]lp.Solution, len(groups))
	err := p.Solver.Each(ctx, len(groups), func(i int) (*lp.Model, func(lp.Solution)) {
		model := new(lp.Model)
		for _, day := range groups[i] {
			days[i] = append(days[i], p.newLayoutDay(model, l, day))
		}
		return model, func(solution lp.Solution) {
			solutions[i] = solution
			for _, day := range days[i] {
				day.Model = nil // which is large, and no longer needed
			}
		}
	})
	if err != nil {
		return Outcome{}, err
	}
	// The models finish in any order. The sum is in that of the days, so that it always rounds alike.
	for i, solution := range solutions {
		for _, day := range days[i] {
			day.addTo(&year, solution)
		}
	}
	return year, nil
}
