package planning

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"essd/internal/site"

	"essd/internal/analysis/backtest"
	"essd/internal/analysis/planning/lp"
)

// Purchase is a battery, or several, and what it does to a year's bills.
type Purchase struct {
	Size
	Price       float64 `json:"price"`
	CostPerYear float64 `json:"cost_per_year"`
	// BillWithout is the bills of the same meters with no battery. Saving is less the battery's wear.
	BillWithout float64 `json:"bill_without"`
	Saving      float64 `json:"saving_per_year"`
	Gain        float64 `json:"gain_per_year"`
	// PaybackYears is the price over the saving, and SavingPerCost the saving over the yearly cost. They are nil if that is nothing.
	PaybackYears  *float64 `json:"payback_years"`
	SavingPerCost *float64 `json:"saving_per_cost"`
}

// negligible is less money, or energy, than the solver's rounding.
const negligible = 1e-4

func (c Costs) purchase(s Size, billWithout, billWith float64) Purchase {
	p := Purchase{Size: s, Price: c.Price(s), CostPerYear: c.PerYear(s), BillWithout: billWithout, Saving: billWithout - billWith}
	if p.Gain = p.Saving - p.CostPerYear; p.Saving > negligible {
		p.PaybackYears = new(p.Price / p.Saving)
	}
	if p.CostPerYear > negligible {
		p.SavingPerCost = new(p.Saving / p.CostPerYear)
	}
	return p
}

// Sizing is the best battery for a community, and what else it could do.
type Sizing struct {
	// Best is for households behind one connection, as essd runs them.
	Best Purchase `json:"best"`
	// Backtest is the same battery under the lookahead policy over all the data. It is nil if none pays.
	Backtest *Purchase `json:"backtest"`
	// Others are other capacities, each at its best power.
	Others []Purchase `json:"other_sizes"`
	// With a meter for each household: a battery each; one battery in which each has its own stock;
	// and one whose stock is common. The last two are nil beyond [MaxOwnMeterSteps].
	Separate   Purchase  `json:"separate"`
	Shared     *Purchase `json:"shared"`
	Exchanging *Purchase `json:"shared_with_exchange"`
}

// MaxOwnMeterSteps bounds households times steps in a programme with a meter for each, whose time
// grows far faster than that. It is 60 households on 10 hourly days.
const MaxOwnMeterSteps = 14_400

func (y *Year) fitsOwnMeters() bool {
	return len(y.Households)*len(y.Days)*y.steps() <= MaxOwnMeterSteps
}

func (p *Planner) everyone() meter { return slices.Repeat(meter{1}, len(p.Households)) }

// Size finds the best battery of at most some capacity, which may be infinite.
func (p *Planner) Size(ctx context.Context, mostKWh float64) (*Sizing, error) {
	pooled := venture{meters: []meter{p.everyone()}, mostKWh: mostKWh}
	best, err := p.purchases(ctx, pooled)
	if err != nil {
		return nil, err
	}
	s := &Sizing{Best: best[0]}
	if s.Others, err = p.otherSizes(ctx, pooled, s.Best.KWh); err != nil {
		return nil, err
	}
	all, err := p.withOwnMeters(ctx, mostKWh)
	if errors.Is(err, lp.ErrUnbounded) { // only the connection's limits have bounded the best
		all, err = p.withOwnMeters(ctx, s.Best.KWh)
	}
	if err != nil {
		return nil, err
	}
	n := len(p.Households)
	var sum Purchase
	for _, one := range all[:n] {
		sum.KWh, sum.KW, sum.BillWithout, sum.Saving = sum.KWh+one.KWh, sum.KW+one.KW, sum.BillWithout+one.BillWithout, sum.Saving+one.Saving
	}
	if s.Separate = p.purchase(sum.Size, sum.BillWithout, sum.BillWithout-sum.Saving); len(all) > n {
		s.Shared, s.Exchanging = &all[n], &all[n+1]
	}
	return s, nil
}

// withOwnMeters gives each household's own battery and then, unless they are too many, the shared one without and with exchange.
func (p *Planner) withOwnMeters(ctx context.Context, mostKWh float64) ([]Purchase, error) {
	own := *p // the connection's limits are not those of each household
	own.Grid.MaxImportKW, own.Grid.MaxExportKW = nil, nil
	meters := ownMeters(p.everyone())
	var ventures []venture
	for _, m := range meters {
		ventures = append(ventures, venture{meters: []meter{m}, mostKWh: mostKWh / float64(len(meters))})
	}
	if p.fitsOwnMeters() {
		ventures = append(ventures, venture{meters: meters, mostKWh: mostKWh}, venture{meters: meters, exchange: true, mostKWh: mostKWh})
	}
	return own.purchases(ctx, ventures...)
}

// otherSizes go from a quarter of the best to twice that or, if none is best, as far around a quarter of a day's net
// load. None is larger than the venture allows.
func (p *Planner) otherSizes(ctx context.Context, v venture, bestKWh float64) (others []Purchase, err error) {
	if bestKWh < negligible {
		for _, d := range p.Days {
			bestKWh += sumOf(absolute(d.pooledKWh())) * d.PerYear / daysPerYear / 4
		}
	}
	for quarters, roomKWh := 1.0, v.mostKWh+negligible; quarters <= 8 && bestKWh*quarters/4 <= roomKWh; quarters++ {
		v.leastKWh, v.mostKWh = bestKWh*quarters/4, bestKWh*quarters/4
		other, err := p.purchases(ctx, v)
		if errors.Is(err, lp.ErrInfeasible) { // too small to keep the import limit
			continue
		} else if err != nil {
			return nil, err
		}
		others = append(others, other...)
	}
	return others, nil
}

func (p *Planner) purchases(ctx context.Context, ventures ...venture) ([]Purchase, error) {
	purchases := make([]Purchase, len(ventures))
	err := p.Solver.Each(ctx, len(ventures), func(i int) (*lp.Model, func(lp.Solution)) {
		s := p.newStorage(ventures[i])
		return &s.Model, func(solution lp.Solution) {
			var billWithout float64
			for _, m := range s.meters {
				billWithout += p.billWithout(m, p.Grid.MaxExportKW)
			}
			size := s.size(solution)
			purchases[i] = p.purchase(size, billWithout, solution.Cost-p.PerYear(size))
		}
	})
	return purchases, p.explain(err, "pass --max-kwh")
}

// explain says in the user's terms why there is no best battery.
func (p *Planner) explain(err error, remedy string) error {
	switch {
	case errors.Is(err, lp.ErrUnbounded):
		return fmt.Errorf("%w: at these prices and costs, every further kWh of battery earns more by trading with the grid than it costs; "+
			"check the costs and the unit of the prices, write `grid: {allow_battery_export: false}`, or %s", err, remedy)
	case errors.Is(err, lp.ErrInfeasible) && p.Grid.MaxImportKW != nil:
		worst := slices.MaxFunc(p.Days, func(a, b Day) int { return cmp.Compare(a.peakKWh(), b.peakKWh()) })
		return fmt.Errorf("%w: no battery keeps the site within grid.max_import_kw of %g; on %s the load reaches %.1f kW, and the battery cannot be "+
			"filled in time, or is capped too low; raise the limit, or allow charging from the grid", err, *p.Grid.MaxImportKW, worst.Start.Format(time.DateOnly), worst.peakKWh()/p.Step.Hours())
	}
	return err
}

// Backtest runs a battery of some size under the lookahead policy, which knows no future, and scales its saving to a year.
func (p *Planner) Backtest(ctx context.Context, cfg *site.Config, data backtest.Data, s Size, advance func()) (*Purchase, error) {
	if s.KWh < negligible || s.KW < negligible {
		return nil, nil
	}
	b := p.Battery
	if b.CapacityKWh > 0 {
		b = b.Scaled(s.KWh / b.CapacityKWh)
	}
	b.ID, b.Household, b.ReserveKWh, b.CapacityKWh, b.MaxChargeKW, b.MaxDischargeKW = "planned", "", 0, s.KWh, s.KW, s.KW
	r, err := backtest.Run(ctx, cfg.WithCentralBattery(site.Battery{Battery: b, InitialSoC: b.MinSoC}), data, advance)
	if err != nil {
		return nil, err
	}
	years := (time.Duration(data.End-data.First) * data.Table.Slot).Hours() / 24 / daysPerYear
	return new(p.purchase(s, r.CostWithoutBattery/years, (r.CostWithoutBattery-r.BatterySaving)/years)), nil
}
