package report

import (
	"fmt"
	"slices"
	"strings"

	"essd/internal/analysis/backtest"
	"essd/internal/format"
	"essd/ledger"
)

// fixedCostOf gives the battery's fixed cost over a run.
func fixedCostOf(r *backtest.Result) float64 {
	var cost ledger.Money
	for _, b := range r.Accounts.Balances {
		cost += b.FixedCost
	}
	return cost.Units()
}

// netSavingOf gives what a run's battery saved after all its costs.
func netSavingOf(r *backtest.Result) float64 { return r.BatterySaving - fixedCostOf(r) }

// Verdict says in a few sentences what a run's battery saved after all its costs, and what sharing saved apart from that.
func Verdict(r *backtest.Result) string {
	sentences := []string{batteryVerdict(r)}
	if fixedCostOf(r) == 0 {
		sentences = append(sentences, "That counts no fixed cost of the battery, since billing.fixed_cost_per_year is not set.")
	}
	bySharing := totalSaving(r.Accounts.Balances).Parts.Neighbours
	if bySharing.InCents() != 0 {
		sentences = append(sentences, "Sharing between neighbours, which needs no battery, "+savesOrLoses(bySharing.Units(), 2)+" besides.")
	}
	if r.ShedKWh > 0 || r.CurtailedKWh > 0 {
		sentences = append(sentences,
			fmt.Sprintf("Load shed, and left out of both costs: %.1f kWh. Solar curtailed: %.1f kWh.", r.ShedKWh, r.CurtailedKWh))
	}
	return strings.Join(sentences, "\n")
}

// batteryVerdict is one sentence on what the battery saved, and after which costs.
func batteryVerdict(r *backtest.Result) string {
	slots := format.Count(r.Accounts.Slots, "simulated slot")
	text := fmt.Sprintf("Under %s, %s cost %s, against %s without the battery: it %s",
		r.Policy, slots, format.Number(r.Cost, 2), format.Number(r.CostWithoutBattery, 2), savesOrLoses(netSavingOf(r), 2))
	var costs []string
	if r.WearCost > 0 {
		costs = append(costs, format.Number(r.WearCost, 2)+" of wear")
	}
	if fixedCost := fixedCostOf(r); fixedCost > 0 {
		costs = append(costs, format.Number(fixedCost, 2)+" of fixed cost")
	}
	if len(costs) > 0 {
		text += " after " + strings.Join(costs, " and ")
	}
	return text + "."
}

// Policies gives a table with a row for each run, below one for the same site with no battery.
func Policies(comparison *backtest.Comparison, currency string) format.Table {
	type row = backtest.Compared
	none := row{Result: &backtest.Result{Policy: "no battery", Figures: comparison.Chosen.WithoutBattery}}
	t := tableOf(append([]row{none}, comparison.Policies...),
		textColumn("policy", func(r row) string { return r.Policy }),
		numberColumn("cost "+currency, 2, func(r row) float64 { return r.Cost }),
		numberColumn("wear", 2, func(r row) float64 { return r.WearCost }).optional(),
		numberColumn("fixed cost", 2, func(r row) float64 { return fixedCostOf(r.Result) }).optional(),
		numberColumn("battery saves", 2, func(r row) float64 { return netSavingOf(r.Result) }),
		textColumn("of oracle", func(r row) string { return percentOrUnknown(r.ShareOfOracle) }),
		textColumn("self-sufficiency", func(r row) string { return percentOrUnknown(r.SelfSufficiency) }),
		numberColumn("cycles", 1, func(r row) float64 { return r.Cycles }),
		numberColumn("peak kW", 1, func(r row) float64 { return r.PeakKW }),
		numberColumn("curtailed kWh", 1, func(r row) float64 { return r.CurtailedKWh }),
		numberColumn("shed kWh", 1, func(r row) float64 { return r.ShedKWh }),
	)
	var notes []string
	if fixedCostOf(comparison.Chosen) > 0 {
		notes = append(notes, "What the battery saves is after its fixed cost. The share of the oracle's saving is before that cost.")
	}
	if slices.ContainsFunc(comparison.Policies, func(r row) bool { return isLoss(netSavingOf(r.Result), 2) }) {
		notes = append(notes, "A negative saving is a loss: the site would pay less with no battery.")
	}
	if slices.ContainsFunc(comparison.Policies, func(r row) bool { return r.ShedKWh > 0 }) {
		notes = append(notes, "Shedding lowers a cost but is no saving of the battery: each saving is against the load that its\n"+
			"policy served. The first row has the load that "+comparison.Chosen.Policy+" served.")
	}
	t.Note = strings.Join(notes, "\n")
	return t
}

// Cooperation gives a table of one policy with transfers between households, and without.
func Cooperation(cooperation *backtest.Cooperation, currency string) format.Table {
	type row struct {
		name string
		*backtest.Result
	}
	t := tableOf([]row{{"cooperative", cooperation.Cooperative}, {"each for itself", cooperation.EachForItself}},
		textColumn("under "+cooperation.Cooperative.Policy, func(r row) string { return r.name }),
		numberColumn("cost "+currency, 2, func(r row) float64 { return r.Cost }),
		numberColumn("wear", 2, func(r row) float64 { return r.WearCost }).optional(),
		numberColumn("with no battery", 2, func(r row) float64 { return r.CostWithoutBattery }),
		textColumn("self-sufficiency", func(r row) string { return percentOrUnknown(r.SelfSufficiency) }),
		kWhColumn("exported kWh", 1, func(r row) ledger.Wh { return r.Accounts.GridExportWh }),
		numberColumn("shed kWh", 1, func(r row) float64 { return r.ShedKWh }).optional(),
	)
	t.Note = "Each for itself, nothing is transferred, and any central battery is cut into one for each household."
	return t
}

// cooperationByHousehold shows who gains by cooperating.
func cooperationByHousehold(cooperation *backtest.Cooperation, currency string) format.Table {
	t := format.Table{Header: []string{"household", "cooperative " + currency, "each for itself", "gain"}}
	for i, together := range cooperation.Cooperative.Accounts.Balances {
		apart := cooperation.EachForItself.Accounts.Balances[i]
		gain := apart.Bill - together.Bill
		t.Rows = append(t.Rows, []string{together.Household, money(together.Bill), money(apart.Bill), money(gain)})
	}
	return t
}
