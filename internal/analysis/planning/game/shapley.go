package game

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// Tabulate costs every coalition of a game of at most [MaxSearched] players.
func Tabulate(ctx context.Context, g Game) (*Table, error) {
	coalitions := make([]Coalition, 1<<g.Players()-1)
	for i := range coalitions {
		coalitions[i] = mask(i + 1).coalition(g.Players())
	}
	worths, err := g.Worths(ctx, coalitions)
	costs := []float64{0}
	for _, w := range worths {
		costs = append(costs, w.Cost)
	}
	return newTable(costs), err
}

// Shapley is what each player adds to the cost, on average over all orders in which they could join.
func (t *Table) Shapley() []float64 {
	n := t.Players()
	// weights[k] is the chance that a given k of the others have come before a player.
	weights := []float64{1 / float64(n)}
	for k := 1; k < n; k++ {
		weights = append(weights, weights[k-1]*float64(k)/float64(n-k))
	}
	allocation := make([]float64, n)
	for m, cost := range t.costs {
		for player := range allocation {
			if m>>player&1 == 0 {
				allocation[player] += weights[bits.OnesCount(uint(m))] * (t.costs[m|1<<player] - cost)
			}
		}
	}
	return allocation
}

// SampleShapley estimates that from some random orders, at least two, each also taken backwards.
// It gives the standard errors too. The same seed gives the same result.
func SampleShapley(ctx context.Context, g Game, orders int, seed uint64) (allocation, standardErrors []float64, err error) {
	n, random := g.Players(), rand.New(rand.NewPCG(seed, 0))
	allocation, standardErrors = make([]float64, n), make([]float64, n)
	samples := make([][]float64, orders)
	for i := range samples {
		order := random.Perm(n)
		backwards := slices.Clone(order)
		slices.Reverse(backwards)
		worths, err := g.Worths(ctx, slices.Concat(growing(order), growing(backwards)))
		if err != nil {
			return nil, nil, err
		}
		samples[i] = make([]float64, n)
		for k, player := range slices.Concat(order, backwards) {
			if samples[i][player] += worths[k].Cost / 2; k%n > 0 {
				samples[i][player] -= worths[k-1].Cost / 2
			}
		}
		for player, added := range samples[i] {
			allocation[player] += added / float64(orders)
		}
	}
	for player, mean := range allocation {
		var squares float64
		for _, sample := range samples {
			squares += (sample[player] - mean) * (sample[player] - mean)
		}
		standardErrors[player] = math.Sqrt(squares / float64(orders*(orders-1)))
	}
	return allocation, standardErrors, nil
}

// growing gives the coalitions that form as players join in an order.
func growing(order []int) (coalitions []Coalition) {
	members := make(Coalition, len(order))
	for _, player := range order {
		members[player] = true
		coalitions = append(coalitions, slices.Clone(members))
	}
	return coalitions
}
