package report

import (
	"fmt"
	"slices"
	"strings"

	"essd/internal/billing/statement"
	"essd/internal/format"

	"essd/internal/analysis/backtest"
	"essd/ledger"
)

// fixedCostOf is the battery's fixed cost over a run.
func fixedCostOf(r *backtest.Result) float64 {
	var cost ledger.Money
	for _, b := range r.Accounts.Balances {
		cost += b.FixedCost
	}
	return cost.Units()
}

// Verdict says in a few sentences what a run's battery saved after all its costs, and what sharing saved apart from that.
func Verdict(r *backtest.Result) string {
	fixedCost := fixedCostOf(r)
	text := fmt.Sprintf("Under %s, %s cost %s, against %s without the battery: it %s",
		r.Policy, format.Count(r.Accounts.Slots, "simulated slot"), format.Number(r.Cost, 2), format.Number(r.CostWithoutBattery, 2), savesOrLoses(r.BatterySaving-fixedCost, 2))
	var costs []string
	if r.WearCost > 0 {
		costs = append(costs, format.Number(r.WearCost, 2)+" of wear")
	}
	if fixedCost > 0 {
		costs = append(costs, format.Number(fixedCost, 2)+" of fixed cost")
	}
	if len(costs) > 0 {
		text += " after " + strings.Join(costs, " and ")
	}
	if fixedCost == 0 {
		text += ".\nThat counts no fixed cost of the battery, since billing.fixed_cost_per_year is not set"
	}
	var savings []ledger.Saving
	for _, b := range r.Accounts.Balances {
		savings = append(savings, b.Saving)
	}
	if sharing := statement.TotalSaving(savings...).Parts.Neighbours; sharing.InCents() != 0 {
		text += ".\nSharing between neighbours, which needs no battery, " + savesOrLoses(sharing.Units(), 2) + " besides"
	}
	if r.ShedKWh > 0 || r.CurtailedKWh > 0 {
		text += fmt.Sprintf(".\nLoad shed, and left out of both costs: %.1f kWh. Solar curtailed: %.1f kWh", r.ShedKWh, r.CurtailedKWh)
	}
	return text + "."
}

// Policies sets the runs side by side, under the same site with no battery.
func Policies(comparison *backtest.Comparison, currency string) format.Table {
	type row = backtest.Compared
	type c = column[row]
	none := row{Result: &backtest.Result{Policy: "no battery", Figures: comparison.Chosen.WithoutBattery}}
	t := tableOf(append([]row{none}, comparison.Policies...),
		c{"policy", func(r row) string { return r.Policy }, false},
		c{"cost " + currency, func(r row) string { return format.Number(r.Cost, 2) }, false},
		c{"wear", func(r row) string { return format.Number(r.WearCost, 2) }, true},
		c{"fixed cost", func(r row) string { return format.Number(fixedCostOf(r.Result), 2) }, true},
		c{"battery saves", func(r row) string { return format.Number(r.BatterySaving-fixedCostOf(r.Result), 2) }, false},
		c{"of oracle", func(r row) string { return percent(r.ShareOfOracle) }, false},
		c{"self-sufficiency", func(r row) string { return percent(r.SelfSufficiency) }, false},
		c{"cycles", func(r row) string { return format.Number(r.Cycles, 1) }, false},
		c{"peak kW", func(r row) string { return format.Number(r.PeakKW, 1) }, false},
		c{"curtailed kWh", func(r row) string { return format.Number(r.CurtailedKWh, 1) }, false},
		c{"shed kWh", func(r row) string { return format.Number(r.ShedKWh, 1) }, false},
	)
	var notes []string
	if fixedCostOf(comparison.Chosen) > 0 {
		notes = append(notes, "What the battery saves is after its fixed cost. The share of the oracle's saving is before that cost.")
	}
	if slices.ContainsFunc(comparison.Policies, func(r row) bool { return isLoss(r.BatterySaving-fixedCostOf(r.Result), 2) }) {
		notes = append(notes, "A negative saving is a loss: the site would pay less with no battery.")
	}
	if slices.ContainsFunc(comparison.Policies, func(r row) bool { return r.ShedKWh > 0 }) {
		notes = append(notes, "Shedding lowers a cost but is no saving of the battery: each saving is against the load that its\n"+
			"policy served. The first row has the load that "+comparison.Chosen.Policy+" served.")
	}
	t.Note = strings.Join(notes, "\n")
	return t
}

// Cooperation sets a policy with transfers between households beside the same without.
func Cooperation(cooperation *backtest.Cooperation, currency string) format.Table {
	type row struct {
		name string
		*backtest.Result
	}
	type c = column[row]
	t := tableOf([]row{{"cooperative", cooperation.Cooperative}, {"each for itself", cooperation.EachForItself}},
		c{"under " + cooperation.Cooperative.Policy, func(r row) string { return r.name }, false},
		c{"cost " + currency, func(r row) string { return format.Number(r.Cost, 2) }, false},
		c{"wear", func(r row) string { return format.Number(r.WearCost, 2) }, true},
		c{"with no battery", func(r row) string { return format.Number(r.CostWithoutBattery, 2) }, false},
		c{"self-sufficiency", func(r row) string { return percent(r.SelfSufficiency) }, false},
		c{"exported kWh", func(r row) string { return format.Number(float64(r.Accounts.GridExportWh)/1e3, 1) }, false},
		c{"shed kWh", func(r row) string { return format.Number(r.ShedKWh, 1) }, true},
	)
	t.Note = "Each for itself, nothing is transferred, and any central battery is cut into one for each household."
	return t
}

// cooperationByHousehold shows who gains by cooperating.
func cooperationByHousehold(cooperation *backtest.Cooperation, currency string) format.Table {
	together, apart := cooperation.Cooperative.Accounts.Balances, cooperation.EachForItself.Accounts.Balances
	t := format.Table{Header: []string{"household", "cooperative " + currency, "each for itself", "gain"}}
	for i, b := range together {
		t.Rows = append(t.Rows, []string{b.Household, money(b.Bill), money(apart[i].Bill), money(apart[i].Bill - b.Bill)})
	}
	return t
}
