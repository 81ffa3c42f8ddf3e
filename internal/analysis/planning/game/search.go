package game

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// MaxSearched is the most players whose coalitions are searched. Each more doubles the time and the 32 MB.
const MaxSearched = 22

// Search finds the coalition that objects most to an allocation, without costing them all.
//
// It keeps a floor under the cost of every coalition. Each one that is costed raises the floor of
// all, as a Benders cut does, so the search ends when the most promising one has been costed.
type Search struct {
	game   Game
	n      int
	floor  []float64 // by mask
	costed map[mask]bool
	// alone has each player's own cost, and scale is the size of what cooperation changes.
	alone []float64
	scale float64
	// stable is an allocation from which no coalition would leave, or nil if none is known.
	stable []float64
}

// NewSearch costs each player alone, and all together.
func NewSearch(ctx context.Context, g Game) (*Search, error) {
	s := &Search{game: g, n: g.Players(), costed: map[mask]bool{}}
	if s.n > MaxSearched {
		return nil, fmt.Errorf("the coalitions of more than %d players are too many to search", MaxSearched)
	}
	s.floor = slices.Repeat([]float64{math.Inf(-1)}, 1<<s.n)
	if t, written := g.(*Table); written {
		s.floor = slices.Clone(t.costs)
	}
	first := []mask{s.everyone()}
	for player := range s.n {
		first = append(first, 1<<player)
	}
	if err := s.cost(ctx, slices.Compact(first)...); err != nil {
		return nil, err
	}
	var largest float64
	for player := range s.n {
		s.alone, largest = append(s.alone, s.floor[1<<player]), max(largest, math.Abs(s.floor[1<<player]))
	}
	// The solver's noise goes with the costs themselves, however little cooperation changes.
	s.scale = max(math.Abs(Everyone(s.n).Sum(s.alone)-s.floor[s.everyone()]), 1e-3*largest, math.SmallestNonzeroFloat32)
	return s, nil
}

func (s *Search) everyone() mask { return 1<<s.n - 1 }

// Costed counts the coalitions that it has asked the game for.
func (s *Search) Costed() int { return len(s.costed) }

// tolerance is the part of the scale within which two excesses are the same.
const tolerance = 1e-7

func (s *Search) cost(ctx context.Context, masks ...mask) error {
	coalitions := make([]Coalition, len(masks))
	for i, m := range masks {
		coalitions[i] = m.coalition(s.n)
	}
	worths, err := s.game.Worths(ctx, coalitions)
	for i, w := range worths {
		if w.Floor != nil {
			s.raiseFloor(newSums(w.Floor))
		}
		if masks[i] == s.everyone() {
			s.stable = w.Floor
		}
		s.floor[masks[i]], s.costed[masks[i]] = w.Cost, true
	}
	return err
}

func (s *Search) raiseFloor(floor sums[float64]) {
	for m := range s.floor {
		if sum := floor.of(mask(m)); sum > s.floor[m] {
			s.floor[m] = sum
		}
	}
}

// Strongest gives the largest excess of any coalition but that of all. With one player, it gives no members.
func (s *Search) Strongest(ctx context.Context, allocation []float64) (Objection, error) {
	m, excess, err := s.strongest(ctx, allocation, newSpan(s.n).with(s.everyone()), math.Inf(-1))
	if m == 0 {
		return Objection{}, err
	}
	return Objection{m.coalition(s.n), excess}, err
}

// strongest looks outside a span, and gives no coalition unless its excess is above a level.
func (s *Search) strongest(ctx context.Context, allocation []float64, settled span, level float64) (best mask, excess float64, err error) {
	paid, outside := newSums(allocation), settled.outside()
	for err == nil {
		best, excess = 0, level+tolerance*s.scale
		for m, floor := range s.floor {
			if most := paid.of(mask(m)) - floor; most > excess && outside(mask(m)) {
				best, excess = mask(m), most
			}
		}
		if best == 0 || s.costed[best] {
			break
		}
		err = s.cost(ctx, best)
	}
	return best, excess, err
}

// sums adds up the amounts of any coalition from two small tables.
type sums[T float64 | uint64] struct{ low, high []T }

const halfBits = (MaxSearched + 1) / 2

func newSums[T float64 | uint64](amounts []T) sums[T] {
	table := func(amounts []T) []T {
		all := []T{0}
		for _, amount := range amounts {
			for _, without := range all {
				all = append(all, without+amount)
			}
		}
		return all
	}
	half := min(halfBits, len(amounts))
	return sums[T]{table(amounts[:half]), table(amounts[half:])}
}

func (s sums[T]) of(m mask) T { return s.low[m&(1<<halfBits-1)] + s.high[m>>halfBits] }
