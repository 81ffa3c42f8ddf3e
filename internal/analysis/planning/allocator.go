package planning

import (
	"context"
	"slices"

	"essd/internal/analysis/planning/game"
	"essd/internal/analysis/planning/lp"
)

// maxExactShapley is the most players for whom Shapley's value is exact. That takes 1023 models.
const maxExactShapley = 10

// allocator works out one game's allocations, and who would object to each.
type allocator struct {
	sharing *Sharing
	game    game.Game
	solver  lp.Solver
	// orders is how many orders of joining Shapley's value is sampled from.
	orders int
	// given has the amounts of the methods that need more than the game, and that the caller works out.
	given map[Method][]float64
	// search is nil where there are too many players. Objections are then looked for only among the
	// coalitions in tried, which have these values.
	search *game.Search
	tried  []game.Coalition
	values []game.Value
}

// newAllocator begins a sharing with the cost of each player alone, and of all together.
func newAllocator(ctx context.Context, g game.Game, players []string, solver lp.Solver) (*allocator, error) {
	n := g.Players()
	s := &Sharing{Players: players, AllSearched: n <= game.MaxSearched}
	a := &allocator{sharing: s, game: g, solver: solver, given: map[Method][]float64{}}
	for player := range n {
		a.tried = append(a.tried, game.Alone(player, n))
	}
	if !s.AllSearched {
		for player := range n {
			a.tried = append(a.tried, game.AllBut(player, n))
		}
	}
	values, err := g.Evaluate(ctx, append(slices.Clone(a.tried), game.Everyone(n)))
	if err != nil {
		return nil, err
	}
	a.values = values[:len(a.tried)]
	s.Total = values[len(a.tried)].Cost
	for _, alone := range values[:n] {
		s.Alone = append(s.Alone, alone.Cost)
	}
	if s.AllSearched {
		a.search, err = game.NewSearch(ctx, g)
		if err != nil {
			return nil, err
		}
	}
	return a, nil
}

// allocateBy adds each method's allocation to the sharing.
func (a *allocator) allocateBy(ctx context.Context, methods []Method) error {
	for _, method := range methods {
		allocation := Allocation{Method: method, Group: []string{}}
		var err error
		switch method {
		case Nucleolus:
			allocation.Amounts, err = a.nucleolus(ctx)
		case Shapley:
			allocation.Amounts, allocation.StandardErrors, err = a.shapley(ctx)
		case Proportional, Owen:
			allocation.Amounts = a.given[method]
		}
		if err != nil {
			return err
		}
		if err := a.addObjection(ctx, &allocation); err != nil {
			return err
		}
		a.sharing.Methods = append(a.sharing.Methods, allocation)
	}
	return nil
}

// nucleolus also notes in the sharing how much work it took.
func (a *allocator) nucleolus(ctx context.Context) ([]float64, error) {
	nucleolus, err := a.search.Nucleolus(ctx, a.solver)
	if err != nil {
		return nil, err
	}
	a.sharing.Generated = nucleolus.Generated
	a.sharing.Costed = a.search.Costed()
	return nucleolus.Allocation, nil
}

// shapley gives no standard errors where the value is exact.
func (a *allocator) shapley(ctx context.Context) (amounts, standardErrors []float64, err error) {
	if table, ok := a.game.(*game.Table); ok {
		return table.Shapley(), nil, nil
	}
	if a.game.Players() > maxExactShapley {
		const seed = 1
		return game.SampleShapley(ctx, a.game, a.orders, seed)
	}
	table, err := game.Tabulate(ctx, a.game)
	if err != nil {
		return nil, nil, err
	}
	return table.Shapley(), nil, nil
}

// addObjection notes in an allocation which group would gain most by leaving, and whether it would gain at all.
func (a *allocator) addObjection(ctx context.Context, allocation *Allocation) error {
	strongest, err := a.strongestObjection(ctx, allocation.Amounts)
	if err != nil {
		return err
	}
	if strongest.Members == nil { // a lone player
		return nil
	}
	allocation.LargestExcess = &strongest.Excess
	for player, member := range strongest.Members {
		if member {
			allocation.Group = append(allocation.Group, a.sharing.Players[player])
		}
	}
	solverNoise := 1e-7 * sumOf(absolute(a.sharing.Alone))
	allocation.WouldLeave = strongest.Excess > solverNoise
	return nil
}

func (a *allocator) strongestObjection(ctx context.Context, amounts []float64) (game.Objection, error) {
	if a.search == nil {
		return game.StrongestOf(a.tried, a.values, amounts), nil
	}
	return a.search.Strongest(ctx, amounts)
}
