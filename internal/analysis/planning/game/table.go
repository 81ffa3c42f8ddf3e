package game

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"
)

// Table is a game whose costs are all written down.
type Table struct {
	// Gains means that it was written in gains, which are kept as negative costs.
	Gains bool
	costs []float64 // by mask
}

// newTable takes the cost of every coalition, at the place whose bit i says whether player i is a member.
func newTable(costs []float64) *Table { return &Table{costs: costs} }

// Players makes it a [Game].
func (t *Table) Players() int { return bits.Len(uint(len(t.costs))) - 1 }

// Worths makes it a [Game].
func (t *Table) Worths(_ context.Context, coalitions []Coalition) ([]Worth, error) {
	worths := make([]Worth, len(coalitions))
	for i, c := range coalitions {
		var m mask
		for player, member := range c {
			if member {
				m |= 1 << player
			}
		}
		worths[i].Cost = t.costs[m]
	}
	return worths, nil
}

const maxValue = 1e15

// ParseTable reads JSON such as {"kind": "cost", "players": 2, "values": {"1": 5, "2": 4, "1,2": 7}}.
func ParseTable(text []byte) (*Table, error) {
	var file struct {
		Kind    string              `json:"kind"`
		Players float64             `json:"players"`
		Values  map[string]*float64 `json:"values"`
	}
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, fmt.Errorf(`this is no game such as {"kind": "cost", "players": 2, "values": {"1": 5, "2": 4, "1,2": 7}}: %w`, locate(text, err))
	}
	sign := map[string]float64{"cost": 1, "value": -1}[strings.ToLower(strings.TrimSpace(file.Kind))]
	if sign == 0 {
		return nil, fmt.Errorf(`the kind is %q; it must be "cost" or "value"`, file.Kind)
	}
	players := int(file.Players) // some programs write 3.0
	if players < 1 || players > MaxSearched || float64(players) != file.Players {
		return nil, fmt.Errorf("there are %g players; a game takes 1 to %d", file.Players, MaxSearched)
	}
	t := &Table{Gains: sign < 0, costs: slices.Repeat([]float64{math.NaN()}, 1<<players)}
	t.costs[0] = 0
	for _, key := range slices.Sorted(maps.Keys(file.Values)) {
		m, err := parseMembers(key, players)
		switch value := file.Values[key]; {
		case err != nil:
			return nil, fmt.Errorf("the coalition %q: %w", key, err)
		case value == nil: // which is missing, and named below
		case math.Abs(*value) > maxValue:
			return nil, fmt.Errorf("the coalition %q has a value beyond %g", key, maxValue)
		case !math.IsNaN(t.costs[m]) && t.costs[m] != sign**value:
			return nil, fmt.Errorf("the coalition %q has another value already", key)
		default:
			t.costs[m] = sign * *value
		}
	}
	return t, t.checkWhole()
}

// locate gives a mistake in JSON its line, and words it without Go's types.
func locate(text []byte, err error) error {
	line := func(offset int64) int { return 1 + bytes.Count(text[:offset], []byte("\n")) }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: %w", line(syntax.Offset), err)
	}
	if misfit, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("line %d: the %s does not fit there", line(misfit.Offset), misfit.Value)
	}
	return err
}

func parseMembers(key string, players int) (m mask, err error) {
	for _, field := range strings.FieldsFunc(key, func(r rune) bool { return r == ',' || r == ' ' }) {
		player, err := strconv.Atoi(field)
		if err != nil || player < 1 || player > players || m>>(player-1)&1 == 1 {
			return 0, fmt.Errorf("list each member once, by a number from 1 to %d", players)
		}
		m |= 1 << (player - 1)
	}
	return m, nil
}

func (t *Table) checkWhole() error {
	const named = 5
	var missing []string
	count := 0
	for m, cost := range t.costs {
		if !math.IsNaN(cost) {
			continue
		}
		if count++; count <= named {
			var members []string
			for player, member := range mask(m).coalition(t.Players()) {
				if member {
					members = append(members, strconv.Itoa(player+1))
				}
			}
			missing = append(missing, `"`+strings.Join(members, ",")+`"`)
		}
	}
	switch count {
	case 0:
		return nil
	case 1:
		return errors.New("the coalition " + missing[0] + " has no value")
	}
	return fmt.Errorf("%d coalitions have no value, such as %s", count, strings.Join(missing, ", "))
}
