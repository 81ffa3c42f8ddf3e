package game

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// Shapley gives Shapley's value: what each player adds to the cost, on average over all the orders in
// which the players could join.
func (t *Table) Shapley() []float64 {
	n := t.Players()
	// weights[k] is the chance that a given k of the others have come before a player.
	weights := []float64{1 / float64(n)}
	for k := 1; k < n; k++ {
		weights = append(weights, weights[k-1]*float64(k)/float64(n-k))
	}
	allocation := make([]float64, n)
	for m, cost := range t.costs {
		before := mask(m)
		size := bits.OnesCount(uint(before))
		for player := range allocation {
			if before.has(player) {
				continue
			}
			added := t.costs[before|only(player)] - cost
			allocation[player] += weights[size] * added
		}
	}
	return allocation
}

// SampleShapley estimates Shapley's value from at least two random orders of joining, and gives each
// player's standard error too. The same seed gives the same result. SampleShapley fails if the game does.
func SampleShapley(ctx context.Context, g Game, orders int, seed uint64) (allocation, standardErrors []float64, err error) {
	n := g.Players()
	random := rand.New(rand.NewPCG(seed, 0))
	allocation = make([]float64, n)
	samples := make([][]float64, orders)
	for i := range samples {
		samples[i], err = addedCosts(ctx, g, random.Perm(n))
		if err != nil {
			return nil, nil, err
		}
		for player, added := range samples[i] {
			allocation[player] += added / float64(orders)
		}
	}

	standardErrors = make([]float64, n)
	for player, mean := range allocation {
		var squares float64
		for _, sample := range samples {
			deviation := sample[player] - mean
			squares += deviation * deviation
		}
		standardErrors[player] = math.Sqrt(squares / float64(orders*(orders-1)))
	}
	return allocation, standardErrors, nil
}

// addedCosts gives what each player adds to the cost by joining: the mean of an order and its reverse.
func addedCosts(ctx context.Context, g Game, order []int) ([]float64, error) {
	reverse := slices.Clone(order)
	slices.Reverse(reverse)
	values, err := g.Evaluate(ctx, slices.Concat(growingCoalitions(order), growingCoalitions(reverse)))
	if err != nil {
		return nil, err
	}
	added := make([]float64, len(order))
	for k, player := range slices.Concat(order, reverse) {
		added[player] += values[k].Cost / 2
		joinsFirst := k%len(order) == 0
		if !joinsFirst {
			added[player] -= values[k-1].Cost / 2
		}
	}
	return added, nil
}

// growingCoalitions gives the coalitions that form as the players join in an order.
func growingCoalitions(order []int) []Coalition {
	var coalitions []Coalition
	members := make(Coalition, len(order))
	for _, player := range order {
		members[player] = true
		coalitions = append(coalitions, slices.Clone(members))
	}
	return coalitions
}
