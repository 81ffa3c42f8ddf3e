// Package game shares the cost of a joint venture between its players: by the nucleolus, and by Shapley's value.
package game

import (
	"context"
	"slices"
)

// Coalition says of each player whether it is a member.
type Coalition []bool

// Everyone is the coalition of all of n players.
func Everyone(n int) Coalition { return slices.Repeat(Coalition{true}, n) }

// Alone is the coalition of one of n players.
func Alone(player, n int) Coalition {
	c := make(Coalition, n)
	c[player] = true
	return c
}

// Sum adds up the members' amounts.
func (c Coalition) Sum(amounts []float64) (sum float64) {
	for player, member := range c {
		if member {
			sum += amounts[player]
		}
	}
	return sum
}

// mask is a coalition of few players, with a bit for each.
type mask uint32

func (m mask) coalition(n int) Coalition {
	c := make(Coalition, n)
	for player := range c {
		c[player] = m>>player&1 == 1
	}
	return c
}

// Worth is what a coalition would pay by itself.
type Worth struct {
	Cost float64
	// Floor, if the game has one, is an amount for each player such that no coalition at all can pay
	// less than its members' amounts. The duals of a linear programme give it.
	Floor []float64
}

// Game gives the costs of coalitions. That may take long, so it is asked for as few as will do.
type Game interface {
	Players() int
	Worths(ctx context.Context, coalitions []Coalition) ([]Worth, error)
}

// Objection is a coalition, and by how much more it pays under an allocation than it would by itself.
type Objection struct {
	Members Coalition
	Excess  float64
}

// StrongestOf tries some coalitions, where there are too many to search. It gives no members if there are none.
func StrongestOf(coalitions []Coalition, worths []Worth, allocation []float64) (strongest Objection) {
	for i, c := range coalitions {
		if excess := c.Sum(allocation) - worths[i].Cost; strongest.Members == nil || excess > strongest.Excess {
			strongest = Objection{c, excess}
		}
	}
	return strongest
}
