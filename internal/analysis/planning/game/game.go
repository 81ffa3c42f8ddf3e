// Package game shares the cost of a cooperative game between its players.
//
// Start with [Game], which gives what any [Coalition] would pay by itself; [ParseTable] reads one from
// a file. [NewSearch] leads to the nucleolus, and to the coalition that objects most to an allocation.
// [Table.Shapley] and [SampleShapley] give Shapley's value.
//
// An allocation is what each player pays. A coalition's excess is how much more its members pay under
// an allocation than the coalition would by itself.
package game

import (
	"context"
	"slices"
)

// Game gives the costs of coalitions. That may take long, so a game is asked for as few as will do.
type Game interface {
	// Players gives the number of players.
	Players() int
	// Evaluate gives the value of each coalition, in the same order. It fails if one cannot be worked out.
	Evaluate(ctx context.Context, coalitions []Coalition) ([]Value, error)
}

// Value is what a coalition would pay by itself.
type Value struct {
	Cost float64
	// Floor, if the game has one, is an amount for each player such that no coalition at all can pay
	// less than its members' amounts. The duals of a linear program give it.
	Floor []float64
}

// Coalition says of each player whether it is a member.
type Coalition []bool

// Everyone gives the coalition of all of n players.
func Everyone(n int) Coalition { return slices.Repeat(Coalition{true}, n) }

// Alone gives the coalition of just one of n players.
func Alone(player, n int) Coalition {
	c := make(Coalition, n)
	c[player] = true
	return c
}

// AllBut gives the coalition that lacks just one of n players.
func AllBut(player, n int) Coalition {
	c := Everyone(n)
	c[player] = false
	return c
}

// Sum takes an amount for each player, and adds up those of the coalition's members.
func (c Coalition) Sum(amounts []float64) float64 {
	var sum float64
	for player, member := range c {
		if member {
			sum += amounts[player]
		}
	}
	return sum
}

// mask is a coalition of at most [MaxSearched] players, with a bit for each. The zero mask has no members.
type mask uint32

func only(player int) mask { return 1 << player }

func (m mask) has(player int) bool { return m&only(player) != 0 }

func (m mask) coalition(players int) Coalition {
	c := make(Coalition, players)
	for player := range c {
		c[player] = m.has(player)
	}
	return c
}

func (c Coalition) mask() mask {
	var m mask
	for player, member := range c {
		if member {
			m |= only(player)
		}
	}
	return m
}

// Objection is a coalition, with its excess under an allocation.
type Objection struct {
	Members Coalition
	Excess  float64
}

// StrongestOf gives the largest excess among some coalitions whose values are known. It serves a game
// with too many players for a [Search]. With no coalitions, the objection has no members.
func StrongestOf(coalitions []Coalition, values []Value, allocation []float64) Objection {
	var strongest Objection
	for i, c := range coalitions {
		excess := c.Sum(allocation) - values[i].Cost
		if strongest.Members == nil || excess > strongest.Excess {
			strongest = Objection{c, excess}
		}
	}
	return strongest
}
