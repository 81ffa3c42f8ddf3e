package planning

import (
	"context"
	"slices"

	"essd/internal/analysis/planning/game"
	"essd/internal/analysis/planning/lp"
)

// sharer works out one game's allocations.
type sharer struct {
	Sharing
	ShareOptions
	game   game.Game
	solver lp.Solver
	// search is nil where there are too many players. The coalitions that are tried instead have these worths.
	search *game.Search
	tried  []game.Coalition
	worths []game.Worth
	// own gives the allocations that need more than the game.
	own map[Method][]float64
}

func (s *sharer) begin(ctx context.Context) (err error) {
	n := s.game.Players()
	for player := range n {
		s.tried = append(s.tried, game.Alone(player, n))
	}
	for player := 0; player < n && n > game.MaxSearched; player++ {
		s.tried = append(s.tried, game.Everyone(n))
		s.tried[n+player][player] = false
	}
	if s.worths, err = s.game.Worths(ctx, append(slices.Clone(s.tried), game.Everyone(n))); err != nil {
		return err
	}
	for _, w := range s.worths[:n] {
		s.Alone = append(s.Alone, w.Cost)
	}
	if s.Total, s.AllSearched = s.worths[len(s.tried)].Cost, n <= game.MaxSearched; s.AllSearched {
		s.search, err = game.NewSearch(ctx, s.game)
	}
	return err
}

func (s *sharer) share(ctx context.Context) error {
	for _, method := range s.ShareOptions.Methods {
		a, err := s.allocate(ctx, method)
		if err == nil {
			err = s.object(ctx, &a)
		}
		if err != nil {
			return err
		}
		s.Sharing.Methods = append(s.Sharing.Methods, a)
	}
	s.Allocation = s.Sharing.Methods[0]
	return nil
}

func (s *sharer) allocate(ctx context.Context, method Method) (a Allocation, err error) {
	a = Allocation{Method: method, Amounts: s.own[method], Group: []string{}}
	switch table, written := s.game.(*game.Table); {
	case a.Amounts != nil:
	case method == Nucleolus:
		var n game.Nucleolus
		n, err = s.search.Nucleolus(ctx, s.solver)
		a.Amounts, s.Generated, s.Costed = n.Allocation, n.Generated, s.search.Costed()
	case written:
		a.Amounts = table.Shapley()
	case s.game.Players() <= maxExactShapley:
		if table, err = game.Tabulate(ctx, s.game); err == nil {
			a.Amounts = table.Shapley()
		}
	default:
		a.Amounts, a.StandardErrors, err = game.SampleShapley(ctx, s.game, s.Orders, 1)
	}
	return a, err
}

func (s *sharer) object(ctx context.Context, a *Allocation) (err error) {
	strongest := game.StrongestOf(s.tried, s.worths, a.Amounts)
	if s.search != nil {
		strongest, err = s.search.Strongest(ctx, a.Amounts)
	}
	for player, member := range strongest.Members {
		if a.LargestExcess = &strongest.Excess; member {
			a.Group = append(a.Group, s.Players[player])
		}
	}
	a.WouldLeave = strongest.Excess > 1e-7*sumOf(absolute(s.Alone))
	return err
}
