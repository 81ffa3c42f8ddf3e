package planning

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"essd/internal/analysis/planning/game"
	"essd/internal/analysis/planning/lp"
)

// ShareOptions says how [Planner.Share] shares a cost.
type ShareOptions struct {
	// Methods may be empty, for all that suit the game.
	Methods []Method
	// PerHome plays the paper's game, with a meter and stored energy for each household.
	PerHome bool
	// ChooseShares gives the households shares of the battery by what they draw from it, in place of the
	// site's. At use, a household with more room than it needs would earn more from that than the battery costs it.
	ChooseShares bool
	// Orders is how many orders of joining Shapley's value is sampled from, where it is not exact.
	Orders int
}

// MaxOrders bounds [ShareOptions.Orders]. Sampling that many would take days.
const MaxOrders = 100_000

// ErrUnsuited means that a game cannot be shared in the way that was asked for.
var ErrUnsuited = errors.New("this cannot be shared so")

// methodsFor gives the methods by which to share in a community. It fails if the community is too large
// for the options.
func (o ShareOptions) methodsFor(y *Year) ([]Method, error) {
	tooManyToSearch := len(y.Households) > game.MaxSearched
	switch {
	case o.PerHome && !y.fitsOwnMeters():
		return nil, fmt.Errorf("%w: the game with a meter for each home takes at most %d households times steps; pass fewer --typical-days",
			ErrUnsuited, MaxOwnMeterSteps)
	case tooManyToSearch && slices.Contains(o.Methods, Nucleolus):
		return nil, fmt.Errorf("%w: the nucleolus takes at most %d households; for more, %s gives shares that no group would leave",
			ErrUnsuited, game.MaxSearched, Owen)
	case len(o.Methods) > 0:
		return o.Methods, nil
	case tooManyToSearch:
		return []Method{Owen, Proportional}, nil
	default:
		return Methods(), nil
	}
}

// ShareTable shares the cost, or the gain, of a game that is written down. With no methods, it uses all
// but [Owen], for which it fails with [ErrUnsuited].
func ShareTable(ctx context.Context, t *game.Table, methods []Method, solver lp.Solver) (*Sharing, error) {
	if slices.Contains(methods, Owen) {
		return nil, fmt.Errorf("%w: %s needs a community's readings, not a game from a file", ErrUnsuited, Owen)
	}
	if len(methods) == 0 {
		methods = []Method{Nucleolus, Shapley, Proportional}
	}
	var players []string
	for player := range t.Players() {
		players = append(players, strconv.Itoa(player+1))
	}
	allocator, err := newAllocator(ctx, t, players, solver)
	if err != nil {
		return nil, err
	}
	s := allocator.sharing
	allocator.given[Proportional] = inProportion(s.Alone, s.Total-sumOf(s.Alone), absolute(s.Alone))
	if err := allocator.allocateBy(ctx, methods); err != nil {
		return nil, err
	}
	if t.Gains {
		s.turnToGains()
	}
	s.Allocation = s.Methods[0]
	return s, nil
}

// Share shares a year's bills and the cost of the best battery between the players. It fails with
// [ErrUnsuited] if they are too many for the options, and says why if there is no best battery.
func (p *Planner) Share(ctx context.Context, o ShareOptions) (*Sharing, error) {
	methods, err := o.methodsFor(p.Year)
	if err != nil {
		return nil, err
	}
	g := batteryGame{Planner: p, perHome: o.PerHome}
	all := g.modelOf(game.Everyone(g.Players()))
	solution, err := p.Solver.Solve(ctx, &all.Model)
	if err != nil {
		return nil, p.explain(err, "raise the costs")
	}
	var batteryShares map[string]float64
	if o.ChooseShares && !o.PerHome {
		batteryShares, err = p.sharesByUse(all.flows[0], solution)
		if err != nil {
			return nil, err
		}
		g.Planner = p.withShares(batteryShares)
	}
	bills, err := g.bills(all, solution)
	if err != nil {
		return nil, err
	}
	savings := p.savingsOn(bills)

	allocator, err := newAllocator(ctx, g, p.Households, p.Solver)
	if err != nil {
		return nil, err
	}
	s := allocator.sharing
	allocator.orders = o.Orders
	// Owen's allocation charges each household at the duals.
	allocator.given[Owen] = plus(all.dualPrices(solution), g.corrections())
	// The paper's proportional one shares the battery by the savings on the bills.
	allocator.given[Proportional] = inProportion(bills, s.Total-sumOf(bills), savings)
	if err := allocator.allocateBy(ctx, methods); err != nil {
		return nil, err
	}

	s.BatteryShares = batteryShares
	s.PerHome = o.PerHome
	var billWithout float64
	if o.PerHome {
		billWithout = sumOf(savings) + sumOf(bills)
	} else {
		billWithout = p.billWithout(p.sharedMeter(), nil) + p.correction(p.sharedMeter())
		s.Settlement = p.Site.Settlement
	}
	size := all.size(solution)
	s.Battery = new(p.purchase(size, billWithout, s.Total-p.PerYear(size)))
	if s.Battery.CostPerYear > negligible {
		for i := range s.Methods {
			s.Methods[i].splitFixedCost(s.Players, bills)
		}
	}
	s.Allocation = s.Methods[0]
	return s, nil
}

// savingsOn gives by how much each player's bill is below what it would be alone with no battery.
func (p *Planner) savingsOn(bills []float64) []float64 {
	savings := make([]float64, len(bills))
	for h, m := range ownMeters(p.sharedMeter()) {
		savings[h] = p.billWithout(m, nil) + p.correction(m) - bills[h]
	}
	return savings
}
