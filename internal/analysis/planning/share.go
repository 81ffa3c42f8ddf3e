package planning

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"essd/internal/analysis/planning/game"
	"essd/internal/analysis/planning/lp"
	"essd/ledger"
)

// Method is a way to share a cost.
type Method string

// The methods.
const (
	Nucleolus    Method = "nucleolus"
	Shapley      Method = "shapley"
	Proportional Method = "proportional"
	Owen         Method = "owen"
)

// Methods lists them all.
func Methods() []Method { return []Method{Nucleolus, Shapley, Proportional, Owen} }

// Allocation is what each player pays by one method or, in a game of gains, gets.
type Allocation struct {
	Method  Method    `json:"method"`
	Amounts []float64 `json:"allocation"`
	// StandardErrors is nil unless the amounts were sampled.
	StandardErrors []float64 `json:"standard_errors,omitempty"`
	// LargestExcess is the most that any group would gain by leaving, and Group that one. If it is
	// negative, all lose by leaving. It is nil for a lone player.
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
	// PerHome means that the bills are those of a meter and a stock for each household, and not the ledger's.
	PerHome bool `json:"per_home,omitempty"`
	// AllSearched is false where the players are so many that only each alone, and all but each, were tried for an excess.
	AllSearched bool `json:"all_groups_searched"`
	// For the nucleolus, Generated counts the coalitions that became constraints, and Costed those whose programme was solved in the search for them.
	Generated int `json:"coalitions_generated,omitempty"`
	Costed    int `json:"coalitions_costed,omitempty"`
}

// ShareOptions says how to share.
type ShareOptions struct {
	// Methods may be empty, for all that suit the game.
	Methods []Method
	// PerHome plays the paper's game, with a meter and a stock for each household.
	PerHome bool
	// ChooseShares gives the households shares of the battery by what they draw from it, in place of the
	// site's. At use, a household with more room than it needs would earn more from that than the battery costs it.
	ChooseShares bool
	// Orders is how many Shapley's value is sampled from, where it is not exact.
	Orders int
}

// MaxOrders would take days.
const MaxOrders = 100_000

// ErrUnsuited means that a game cannot be shared in the way that was asked for.
var ErrUnsuited = errors.New("this cannot be shared so")

// maxExactShapley takes 1023 programmes.
const maxExactShapley = 10

// suit fills in the methods for a community, or says why it is too large for those that were asked for.
func (o *ShareOptions) suit(y *Year) error {
	switch many := len(y.Households) > game.MaxSearched; {
	case o.PerHome && !y.fitsOwnMeters():
		return fmt.Errorf("%w: the game with a meter for each home takes at most %d households times steps; pass fewer --typical-days", ErrUnsuited, MaxOwnMeterSteps)
	case many && slices.Contains(o.Methods, Nucleolus):
		return fmt.Errorf("%w: the nucleolus takes at most %d households; for more, %s gives shares that no group would leave", ErrUnsuited, game.MaxSearched, Owen)
	case len(o.Methods) > 0:
	case many:
		o.Methods = []Method{Owen, Proportional}
	default:
		o.Methods = Methods()
	}
	return nil
}

// ShareTable shares the cost, or the gain, of a game that is written down.
func ShareTable(ctx context.Context, t *game.Table, methods []Method, solver lp.Solver) (*Sharing, error) {
	if slices.Contains(methods, Owen) {
		return nil, fmt.Errorf("%w: %s needs a community's readings, not a game from a file", ErrUnsuited, Owen)
	} else if len(methods) == 0 {
		methods = []Method{Nucleolus, Shapley, Proportional}
	}
	s := &sharer{ShareOptions: ShareOptions{Methods: methods}, game: t, solver: solver}
	for player := range t.Players() {
		s.Players = append(s.Players, strconv.Itoa(player+1))
	}
	if err := s.begin(ctx); err != nil {
		return nil, err
	}
	s.own = map[Method][]float64{Proportional: inProportion(s.Alone, s.Total-sumOf(s.Alone), absolute(s.Alone))}
	if err := s.share(ctx); err != nil {
		return nil, err
	}
	if s.Gains = t.Gains; t.Gains {
		s.Total = 0 - s.Total
		negate(s.Alone)
		for _, a := range s.Sharing.Methods {
			negate(a.Amounts)
		}
	}
	return &s.Sharing, nil
}

// Share shares a year's bills and the cost of the best battery.
func (p *Planner) Share(ctx context.Context, o ShareOptions) (*Sharing, error) {
	if err := o.suit(p.Year); err != nil {
		return nil, err
	}
	g := batteryGame{p, o.PerHome}
	all := g.programme(game.Everyone(g.Players()))
	solution, err := p.Solver.Solve(ctx, &all.Model)
	if err != nil {
		return nil, p.explain(err, "raise the costs")
	}
	s := &sharer{Sharing: Sharing{Players: p.Households}, ShareOptions: o, game: g, solver: p.Solver}
	if o.ChooseShares && !o.PerHome {
		s.BatteryShares, err = p.sharesByUse(all.flows[0], solution)
		if err != nil {
			return nil, err
		}
		g.Planner = p.withShares(s.BatteryShares)
	}
	bills, err := g.bills(all, solution)
	if err == nil {
		err = s.begin(ctx)
	}
	if err != nil {
		return nil, err
	}
	savings, billWithout := make([]float64, len(bills)), p.billWithout(p.everyone(), nil)
	for h, m := range ownMeters(p.everyone()) {
		savings[h] = p.billWithout(m, nil) - bills[h]
	}
	if o.PerHome {
		billWithout = sumOf(savings) + sumOf(bills)
	}
	size := all.size(solution)
	s.Battery = new(p.purchase(size, billWithout, s.Total-p.PerYear(size)))
	// Owen's allocation charges each household at the duals. The paper's proportional one shares the battery by the savings on the bills.
	s.own = map[Method][]float64{Owen: all.prices(solution), Proportional: inProportion(bills, s.Total-sumOf(bills), savings)}
	if err := s.share(ctx); err != nil {
		return nil, err
	}
	for i := 0; i < len(s.Sharing.Methods) && s.Battery.CostPerYear > negligible; i++ {
		s.splitFixedCost(&s.Sharing.Methods[i], bills)
	}
	s.Allocation = s.Sharing.Methods[0]
	s.Sharing.PerHome = o.PerHome
	if !o.PerHome {
		s.Settlement = p.Site.Settlement
	}
	return &s.Sharing, nil
}

// noticeable is a difference in a year's bill that is more than the ledger's rounding to whole Wh.
const noticeable = 1

// splitFixedCost gives each its part of what all pay beyond their bills.
func (s *sharer) splitFixedCost(a *Allocation, bills []float64) {
	beyond := make([]float64, len(bills))
	for h, bill := range bills {
		if beyond[h] = a.Amounts[h] - bill; beyond[h] < -noticeable {
			a.Overbilled = append(a.Overbilled, s.Players[h])
		}
	}
	a.FixedCostShares = fractionsByID(s.Players, beyond)
}
