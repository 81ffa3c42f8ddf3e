package planning

import (
	"context"
	"errors"

	"essd/internal/analysis/planning/lp"
)

// Sizing is the best battery for a community, and the other ways to have one.
type Sizing struct {
	// Best is for households behind one connection, as essd runs them.
	Best Purchase `json:"best"`
	// Backtest and Check are set by [Planner.Check]. Backtest is of the best battery, and nil if none pays.
	Backtest *Purchase `json:"backtest"`
	Check    *Check    `json:"check"`
	// Others are other capacities, each at its best power.
	Others []Purchase `json:"other_sizes"`
	// Separate is a meter and a battery for each household, added up.
	Separate Purchase `json:"separate"`
	// Shared is a meter for each household, and one battery in which each has its own stored energy.
	// In Exchanging, the stored energy is common. Both are nil beyond [MaxOwnMeterSteps].
	Shared     *Purchase `json:"shared"`
	Exchanging *Purchase `json:"shared_with_exchange"`
}

// MaxOwnMeterSteps bounds households times steps in a model with a meter for each household, whose
// time to solve grows far faster than that product. The bound is 60 households on 10 hourly days.
const MaxOwnMeterSteps = 14_400

func (y *Year) fitsOwnMeters() bool {
	return len(y.Households)*len(y.Days)*y.steps() <= MaxOwnMeterSteps
}

// Size finds the battery that pays best, of at most maxKWh, which may be infinite. It fails, and says
// why, if a larger battery always pays better or if none keeps the import limit.
func (p *Planner) Size(ctx context.Context, maxKWh float64) (*Sizing, error) {
	pooled := storageSpec{meters: []meter{p.sharedMeter()}, maxKWh: maxKWh}
	best, err := p.purchases(ctx, pooled)
	if err != nil {
		return nil, err
	}
	s := &Sizing{Best: best[0]}
	s.Others, err = p.otherSizes(ctx, s.Best.KWh, maxKWh)
	if err != nil {
		return nil, err
	}
	err = p.addOwnMeters(ctx, s, maxKWh)
	if errors.Is(err, lp.ErrUnbounded) { // only the connection's limits have bounded the best
		err = p.addOwnMeters(ctx, s, s.Best.KWh)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// addOwnMeters fills in the purchases of a sizing that have a meter for each household.
func (p *Planner) addOwnMeters(ctx context.Context, s *Sizing, maxKWh float64) error {
	meters := ownMeters(p.sharedMeter())
	households := len(meters)
	var specs []storageSpec
	for _, m := range meters {
		specs = append(specs, storageSpec{meters: []meter{m}, maxKWh: maxKWh / float64(households)})
	}
	if p.fitsOwnMeters() {
		shared := storageSpec{meters: meters, maxKWh: maxKWh}
		exchanging := storageSpec{meters: meters, maxKWh: maxKWh, exchange: true}
		specs = append(specs, shared, exchanging)
	}
	// The connection's limits are not those of each household.
	purchases, err := p.withoutConnectionLimits().purchases(ctx, specs...)
	if err != nil {
		return err
	}
	s.Separate = p.total(purchases[:households])
	if p.fitsOwnMeters() {
		s.Shared = &purchases[households]
		s.Exchanging = &purchases[households+1]
	}
	return nil
}

// total adds up separate purchases.
func (p *Planner) total(purchases []Purchase) Purchase {
	var size Size
	var billWithout, saving float64
	for _, one := range purchases {
		size.KWh += one.KWh
		size.KW += one.KW
		billWithout += one.BillWithout
		saving += one.Saving
	}
	return p.purchase(size, billWithout, billWithout-saving)
}

// otherSizes tries capacities from a quarter of the best to twice the best, up to maxKWh. If the best is
// no battery, a quarter of a mean day's net load takes its place.
func (p *Planner) otherSizes(ctx context.Context, bestKWh, maxKWh float64) ([]Purchase, error) {
	middleKWh := bestKWh
	if bestKWh < negligible {
		for _, day := range p.Days {
			dayKWh := sumOf(absolute(day.pooledKWh()))
			middleKWh += dayKWh * day.PerYear / daysPerYear / 4
		}
	}
	var others []Purchase
	for quarters := 1; quarters <= 8; quarters++ {
		kWh := middleKWh * float64(quarters) / 4
		if kWh > maxKWh+negligible {
			break
		}
		other, err := p.purchases(ctx, storageSpec{meters: []meter{p.sharedMeter()}, minKWh: kWh, maxKWh: kWh})
		if errors.Is(err, lp.ErrInfeasible) { // too small to keep the import limit
			continue
		}
		if err != nil {
			return nil, err
		}
		others = append(others, other[0])
	}
	return others, nil
}

// purchases gives the best battery for each spec.
func (p *Planner) purchases(ctx context.Context, specs ...storageSpec) ([]Purchase, error) {
	purchases := make([]Purchase, len(specs))
	err := p.Solver.Each(ctx, len(specs), func(i int) (*lp.Model, func(lp.Solution)) {
		s := p.newStorageModel(specs[i])
		return &s.Model, func(solution lp.Solution) {
			var billWithout, correction float64
			for _, m := range s.meters {
				billWithout += p.billWithout(m, p.Grid.MaxExportKW)
				correction += p.correction(m)
			}
			size := s.size(solution)
			billWith := solution.Cost - p.PerYear(size)
			purchases[i] = p.purchase(size, billWithout+correction, billWith+correction)
		}
	})
	if err != nil {
		return nil, p.explain(err, "pass --max-kwh")
	}
	return purchases, nil
}
