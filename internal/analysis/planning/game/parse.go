package game

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

const maxValue = 1e15

// ParseTable reads JSON such as {"kind": "cost", "players": 2, "values": {"1": 5, "2": 4, "1,2": 7}}.
// The kind "value" is a game of gains. ParseTable fails unless every coalition has exactly one value.
func ParseTable(text []byte) (*Table, error) {
	var file struct {
		Kind    string              `json:"kind"`
		Players float64             `json:"players"` // some programs write 3.0
		Values  map[string]*float64 `json:"values"`
	}
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, fmt.Errorf(`this is no game such as {"kind": "cost", "players": 2, "values": {"1": 5, "2": 4, "1,2": 7}}: %w`, withLine(text, err))
	}
	kind := strings.ToLower(strings.TrimSpace(file.Kind))
	if kind != "cost" && kind != "value" {
		return nil, fmt.Errorf(`the kind is %q; it must be "cost" or "value"`, file.Kind)
	}
	players := int(file.Players)
	if players < 1 || players > MaxSearched || float64(players) != file.Players {
		return nil, fmt.Errorf("there are %g players; a game takes 1 to %d", file.Players, MaxSearched)
	}

	// A cost is NaN until the file gives it.
	t := &Table{Gains: kind == "value", costs: slices.Repeat([]float64{math.NaN()}, 1<<players)}
	t.costs[0] = 0
	for _, key := range slices.Sorted(maps.Keys(file.Values)) {
		if err := t.set(key, file.Values[key]); err != nil {
			return nil, err
		}
	}
	return t, t.checkComplete()
}

// set enters the value of the coalition whose members a key lists.
func (t *Table) set(key string, value *float64) error {
	m, err := parseMembers(key, t.Players())
	if err != nil {
		return fmt.Errorf("the coalition %q: %w", key, err)
	}
	if value == nil {
		return nil // checkComplete names it as missing
	}
	cost := *value
	if t.Gains {
		cost = -cost
	}
	if math.Abs(cost) > maxValue {
		return fmt.Errorf("the coalition %q has a value beyond %g", key, maxValue)
	}
	if !math.IsNaN(t.costs[m]) && t.costs[m] != cost {
		return fmt.Errorf("the coalition %q has another value already", key)
	}
	t.costs[m] = cost
	return nil
}

// withLine gives a mistake in JSON its line, and words it without Go's types.
func withLine(text []byte, err error) error {
	line := func(offset int64) int { return 1 + bytes.Count(text[:offset], []byte("\n")) }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: %w", line(syntax.Offset), err)
	}
	if wrongType, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("line %d: the %s does not fit there", line(wrongType.Offset), wrongType.Value)
	}
	return err
}

// parseMembers reads a list such as "1,3". A file counts its players from 1.
func parseMembers(key string, players int) (mask, error) {
	var members mask
	isSeparator := func(r rune) bool { return r == ',' || r == ' ' }
	for _, field := range strings.FieldsFunc(key, isSeparator) {
		number, err := strconv.Atoi(field)
		isPlayer := err == nil && number >= 1 && number <= players
		if !isPlayer || members.has(number-1) {
			return 0, fmt.Errorf("list each member once, by a number from 1 to %d", players)
		}
		members |= only(number - 1)
	}
	return members, nil
}

// formatMembers writes a coalition as a file does, in quotes.
func formatMembers(members mask, players int) string {
	var numbers []string
	for player := range players {
		if members.has(player) {
			numbers = append(numbers, strconv.Itoa(player+1))
		}
	}
	return `"` + strings.Join(numbers, ",") + `"`
}

// checkComplete fails if any coalition has no cost, and names the first few.
func (t *Table) checkComplete() error {
	const maxNamed = 5
	var named []string
	missing := 0
	for m, cost := range t.costs {
		if !math.IsNaN(cost) {
			continue
		}
		missing++
		if missing <= maxNamed {
			named = append(named, formatMembers(mask(m), t.Players()))
		}
	}
	switch missing {
	case 0:
		return nil
	case 1:
		return errors.New("the coalition " + named[0] + " has no value")
	}
	return fmt.Errorf("%d coalitions have no value, such as %s", missing, strings.Join(named, ", "))
}
