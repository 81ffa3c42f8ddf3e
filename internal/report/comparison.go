package report

import (
	"fmt"
	"slices"

	"essd/internal/backtest"
)

// Verdict says in a sentence or two what a run saved.
func Verdict(r *backtest.Result) string {
	text := fmt.Sprintf("Under %s, %s cost %s, against %s without the battery: it saves %s",
		r.Policy, Count(r.Accounts.Slots, "simulated slot"), Number(r.Cost, 2), Number(r.CostWithoutBattery, 2), Number(r.BatterySaving, 2))
	if r.WearCost > 0 {
		text += fmt.Sprintf(" after %s of wear", Number(r.WearCost, 2))
	}
	if r.ShedKWh > 0 || r.CurtailedKWh > 0 {
		text += fmt.Sprintf(".\nLoad shed, and left out of both costs: %.1f kWh. Solar curtailed: %.1f kWh", r.ShedKWh, r.CurtailedKWh)
	}
	return text + "."
}

// Policies sets the runs side by side, under the same site with no battery.
func Policies(comparison *backtest.Comparison, currency string) Table {
	type row = backtest.Compared
	type c = column[row]
	none := row{Result: &backtest.Result{Policy: "no battery", Figures: comparison.Chosen.WithoutBattery}}
	t := tableOf(append([]row{none}, comparison.Policies...),
		c{"policy", func(r row) string { return r.Policy }, false},
		c{"cost " + currency, func(r row) string { return Number(r.Cost, 2) }, false},
		c{"wear", func(r row) string { return Number(r.WearCost, 2) }, true},
		c{"battery saves", func(r row) string { return Number(r.BatterySaving, 2) }, false},
		c{"of oracle", func(r row) string { return percent(r.ShareOfOracle) }, false},
		c{"self-sufficiency", func(r row) string { return percent(r.SelfSufficiency) }, false},
		c{"cycles", func(r row) string { return Number(r.Cycles, 1) }, false},
		c{"peak kW", func(r row) string { return Number(r.PeakKW, 1) }, false},
		c{"curtailed kWh", func(r row) string { return Number(r.CurtailedKWh, 1) }, false},
		c{"shed kWh", func(r row) string { return Number(r.ShedKWh, 1) }, false},
	)
	if slices.ContainsFunc(comparison.Policies, func(r row) bool { return r.ShedKWh > 0 }) {
		t.Note = "Shedding lowers a cost but is no saving of the battery: each saving is against the load that its\n" +
			"policy served. The first row has the load that " + comparison.Chosen.Policy + " served."
	}
	return t
}

// Cooperation sets a policy with transfers between households beside the same without.
func Cooperation(cooperation *backtest.Cooperation, currency string) Table {
	type row struct {
		name string
		*backtest.Result
	}
	type c = column[row]
	t := tableOf([]row{{"cooperative", cooperation.Cooperative}, {"each for itself", cooperation.EachForItself}},
		c{"under " + cooperation.Cooperative.Policy, func(r row) string { return r.name }, false},
		c{"cost " + currency, func(r row) string { return Number(r.Cost, 2) }, false},
		c{"wear", func(r row) string { return Number(r.WearCost, 2) }, true},
		c{"with no battery", func(r row) string { return Number(r.CostWithoutBattery, 2) }, false},
		c{"self-sufficiency", func(r row) string { return percent(r.SelfSufficiency) }, false},
		c{"exported kWh", func(r row) string { return Number(float64(r.Accounts.GridExportWh)/1e3, 1) }, false},
		c{"shed kWh", func(r row) string { return Number(r.ShedKWh, 1) }, true},
	)
	t.Note = "Each for itself, nothing is transferred, and any central battery is cut into one for each household."
	return t
}

// cooperationByHousehold shows who gains by cooperating.
func cooperationByHousehold(cooperation *backtest.Cooperation, currency string) Table {
	together, apart := cooperation.Cooperative.Accounts.Balances, cooperation.EachForItself.Accounts.Balances
	t := Table{Header: []string{"household", "cooperative " + currency, "each for itself", "gain"}}
	for i, b := range together {
		t.Rows = append(t.Rows, []string{b.Household, money(b.Bill), money(apart[i].Bill), money(apart[i].Bill - b.Bill)})
	}
	return t
}
