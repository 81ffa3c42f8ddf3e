package game

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// MaxSearched is the most players whose coalitions are searched. A search of that many takes 32 MB, and
// each further player would double its memory and its time.
const MaxSearched = 22

// tolerance is the part of a search's scale within which two excesses are the same.
const tolerance = 1e-7

// Search finds the coalition that objects most to an allocation, without costing all coalitions.
//
// A search keeps a floor under the cost of every coalition. Each coalition that is costed raises the
// floor of all, as a Benders cut does, so the search ends when the most promising one has been costed.
type Search struct {
	game    Game
	players int
	// floor is by mask. For a coalition that has been costed, it is the cost itself.
	floor  []float64
	costed map[mask]bool
	// alone has each player's own cost.
	alone []float64
	// scale is the size of what cooperation changes.
	scale float64
	// stable is an allocation from which no coalition would leave, or nil if none is known.
	stable []float64
}

// NewSearch begins a search by costing each player alone, and all together. It fails if the game does,
// or has more than [MaxSearched] players.
func NewSearch(ctx context.Context, g Game) (*Search, error) {
	s := &Search{game: g, players: g.Players(), costed: map[mask]bool{}}
	if s.players > MaxSearched {
		return nil, fmt.Errorf("the coalitions of more than %d players are too many to search", MaxSearched)
	}
	if table, ok := g.(*Table); ok {
		s.floor = slices.Clone(table.costs)
	} else {
		s.floor = slices.Repeat([]float64{math.Inf(-1)}, 1<<s.players)
	}

	first := append([]mask{s.everyone()}, s.eachAlone()...)
	first = slices.Compact(first) // a lone player is everyone
	if err := s.cost(ctx, first...); err != nil {
		return nil, err
	}
	var largest float64
	for _, m := range s.eachAlone() {
		s.alone = append(s.alone, s.floor[m])
		largest = max(largest, math.Abs(s.floor[m]))
	}
	saving := s.costApart() - s.costTogether()
	// The solver's noise goes with the costs themselves, however little cooperation changes.
	s.scale = max(math.Abs(saving), 1e-3*largest, math.SmallestNonzeroFloat32)
	return s, nil
}

func (s *Search) everyone() mask { return 1<<s.players - 1 }

func (s *Search) eachAlone() []mask {
	masks := make([]mask, s.players)
	for player := range masks {
		masks[player] = only(player)
	}
	return masks
}

func (s *Search) costApart() float64 { return Everyone(s.players).Sum(s.alone) }

func (s *Search) costTogether() float64 { return s.floor[s.everyone()] }

// Costed counts the coalitions that the search has asked the game for.
func (s *Search) Costed() int { return len(s.costed) }

// cost asks the game for some coalitions, and raises all floors by what their values show.
func (s *Search) cost(ctx context.Context, masks ...mask) error {
	coalitions := make([]Coalition, len(masks))
	for i, m := range masks {
		coalitions[i] = m.coalition(s.players)
	}
	values, err := s.game.Evaluate(ctx, coalitions)
	if err != nil {
		return err
	}
	for i, m := range masks {
		value := values[i]
		if value.Floor != nil {
			s.raiseFloor(newSums(value.Floor))
		}
		if m == s.everyone() {
			s.stable = value.Floor
		}
		s.floor[m] = value.Cost
		s.costed[m] = true
	}
	return nil
}

func (s *Search) raiseFloor(floor sums[float64]) {
	for m := range s.floor {
		if sum := floor.of(mask(m)); sum > s.floor[m] {
			s.floor[m] = sum
		}
	}
}

// Strongest gives the coalition with the largest excess under an allocation, other than that of all
// players. With one player, the objection has no members. Strongest fails if the game does.
func (s *Search) Strongest(ctx context.Context, allocation []float64) (Objection, error) {
	settled := newSpan(s.players).with(s.everyone())
	m, excess, err := s.strongestOutside(ctx, settled, allocation, math.Inf(-1))
	if err != nil {
		return Objection{}, err
	}
	if m == 0 {
		return Objection{}, nil
	}
	return Objection{m.coalition(s.players), excess}, nil
}

// strongestOutside gives the coalition with the largest excess outside a span. It gives the zero mask if
// no excess there is above a level.
func (s *Search) strongestOutside(ctx context.Context, settled span, allocation []float64, level float64) (best mask, excess float64, err error) {
	paid := newSums(allocation)
	isOutside := settled.outside()
	for {
		best = 0
		excess = level + tolerance*s.scale
		for m, floor := range s.floor {
			mostExcess := paid.of(mask(m)) - floor
			if mostExcess > excess && isOutside(mask(m)) {
				best = mask(m)
				excess = mostExcess
			}
		}
		if best == 0 || s.costed[best] {
			return best, excess, nil
		}
		if err := s.cost(ctx, best); err != nil {
			return 0, 0, err
		}
	}
}
