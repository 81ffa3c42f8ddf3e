package planning

import "essd/ledger"

// Method is a way to share a cost.
type Method string

// The methods of sharing.
const (
	Nucleolus    Method = "nucleolus"
	Shapley      Method = "shapley"
	Proportional Method = "proportional"
	Owen         Method = "owen"
)

// Methods lists all the methods of sharing.
func Methods() []Method { return []Method{Nucleolus, Shapley, Proportional, Owen} }

// Allocation is what each player pays by one method or, in a game of gains, gets.
type Allocation struct {
	Method  Method    `json:"method"`
	Amounts []float64 `json:"allocation"`
	// StandardErrors is nil unless the amounts were sampled.
	StandardErrors []float64 `json:"standard_errors,omitempty"`
	// LargestExcess is the most that any group would gain by leaving, and Group has that group's members.
	// If the excess is negative, all groups lose by leaving. It is nil for a lone player.
	LargestExcess *float64 `json:"largest_excess"`
	Group         []string `json:"group"`
	WouldLeave    bool     `json:"would_leave"`
	// FixedCostShares are the parts of the battery's cost with which the ledger's bills come nearest to the amounts.
	FixedCostShares map[string]float64 `json:"fixed_cost_shares,omitempty"`
	// Overbilled are the households whose bill is above their amount even with no part of that cost.
	Overbilled []string `json:"overbilled,omitempty"`
}

// Sharing is a cost, shared by some methods.
type Sharing struct {
	// Allocation is that of the first method.
	Allocation
	Players []string `json:"players"`
	// Alone is each player's own cost, and Total that of all together.
	Alone   []float64    `json:"alone"`
	Total   float64      `json:"total"`
	Gains   bool         `json:"gains"`
	Methods []Allocation `json:"methods"`
	// Battery is the one that all would buy. It is nil for a game from a file.
	Battery *Purchase `json:"battery,omitempty"`
	// Settlement is the rule by which the ledger billed the plan. It is empty for a game from a file, and where PerHome is set.
	Settlement ledger.Settlement `json:"settlement,omitempty"`
	// BatteryShares are the households' shares of the battery, where the plan has chosen them.
	BatteryShares map[string]float64 `json:"battery_shares,omitempty"`
	// PerHome means that the bills are those of a meter and stored energy for each household, and not the ledger's.
	PerHome bool `json:"per_home,omitempty"`
	// AllSearched is false where the players are so many that only each alone, and all but each, were tried for an excess.
	AllSearched bool `json:"all_groups_searched"`
	// For the nucleolus, Generated counts the coalitions that became constraints, and Costed those whose
	// model was solved in the search for them.
	Generated int `json:"coalitions_generated,omitempty"`
	Costed    int `json:"coalitions_costed,omitempty"`
}

// turnToGains turns the costs of a sharing into gains.
func (s *Sharing) turnToGains() {
	s.Gains = true
	s.Total = opposite(s.Total)
	negate(s.Alone)
	for _, a := range s.Methods {
		negate(a.Amounts)
	}
}

// noticeable is a difference in a year's bill that is more than the ledger's rounding to whole Wh.
const noticeable = 1

// splitFixedCost gives each player its part of what all pay beyond their bills.
func (a *Allocation) splitFixedCost(players []string, bills []float64) {
	beyondBill := make([]float64, len(bills))
	for h, bill := range bills {
		beyondBill[h] = a.Amounts[h] - bill
		if beyondBill[h] < -noticeable {
			a.Overbilled = append(a.Overbilled, players[h])
		}
	}
	a.FixedCostShares = fractionsByID(players, beyondBill)
}
