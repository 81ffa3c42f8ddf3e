package game

import (
	"context"
	"math/bits"
)

// Table is a [Game] whose costs are all written down.
type Table struct {
	// Gains means that the game was written in gains, which are kept as negative costs.
	Gains bool
	costs []float64 // by mask
}

// newTable takes the cost of every coalition, at the place whose bit i says whether player i is a member.
func newTable(costs []float64) *Table { return &Table{costs: costs} }

// Tabulate evaluates every coalition of a game of at most [MaxSearched] players. It fails if the game does.
func Tabulate(ctx context.Context, g Game) (*Table, error) {
	players := g.Players()
	var coalitions []Coalition
	for m := mask(1); m < 1<<players; m++ {
		coalitions = append(coalitions, m.coalition(players))
	}
	values, err := g.Evaluate(ctx, coalitions)
	if err != nil {
		return nil, err
	}
	costs := []float64{0} // of the empty coalition
	for _, v := range values {
		costs = append(costs, v.Cost)
	}
	return newTable(costs), nil
}

// Players gives the number of players in the table's game.
func (t *Table) Players() int { return bits.Len(uint(len(t.costs))) - 1 }

// Evaluate looks up the cost of each coalition. It never fails.
func (t *Table) Evaluate(_ context.Context, coalitions []Coalition) ([]Value, error) {
	values := make([]Value, len(coalitions))
	for i, c := range coalitions {
		values[i].Cost = t.costs[c.mask()]
	}
	return values, nil
}
