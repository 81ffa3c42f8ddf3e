package report

import (
	"fmt"
	"math"

	"essd/internal/analysis/estimate"
	"essd/internal/analysis/planning"
	"essd/internal/format"
)

type purchase = named[*planning.Purchase]

// Size sets out the best battery, its backtest, and the other ways to have one.
func (p Plan) Size(s *planning.Sizing) Page {
	page := p.page("Battery size")
	page.Verdict = sizeVerdict(s)
	page.Sections = []section{bestSize(s)}
	if s.Check != nil {
		page.Sections = append(page.Sections, p.sizeCheck(s.Check))
	}
	if len(s.Others) > 0 {
		page.Sections = append(page.Sections, otherSizes(s.Others))
	}
	page.Sections = append(page.Sections, ownMeterSizes(s), p.days())
	return page
}

func sizeVerdict(s *planning.Sizing) string {
	if s.Backtest == nil {
		verdict := "No battery pays for itself at these costs and prices."
		if s.Check != nil && s.Check.Backtest.Gain > 0 {
			verdict += fmt.Sprintf(" That is the plan; in the backtest, one of %s %s a year after its cost.",
				sizeOf(s.Check.Backtest.Size), savesOrLoses(s.Check.Backtest.Gain, 0))
		}
		return verdict
	}
	verdict := fmt.Sprintf("The best battery has %s, and costs %s, or %s a year.",
		sizeOf(s.Best.Size), format.Number(s.Best.Price, 0), format.Number(s.Best.CostPerYear, 0))
	verdict += fmt.Sprintf(" After that cost it %s a year as planned, and %s in the backtest.",
		savesOrLoses(s.Best.Gain, 0), savesOrLoses(s.Backtest.Gain, 0))
	if s.Backtest.Gain < 0 {
		verdict += " So in the backtest it does not pay for itself."
	}
	return verdict
}

func bestSize(s *planning.Sizing) section {
	t := purchases(purchase{"planned", &s.Best}, purchase{"backtest", s.Backtest})
	if s.Backtest != nil {
		t.Note = "The backtest runs that battery under the lookahead policy, which knows no future, over all the recorded data."
	}
	return section{Title: "The best battery behind one connection", Tables: []format.Table{t}}
}

// sizeCheck sets the backtest's saving beside the plan's, and says why they differ.
func (p Plan) sizeCheck(c *planning.Check) section {
	points := []string{fmt.Sprintf("A battery of %s takes %s a year off the bills as planned, and %s in the backtest. "+
		"Go by the backtest, which is what `essd simulate` gives for that battery, scaled to a year.",
		sizeOf(c.Planned.Size), format.Number(c.Planned.Saving, 0), format.Number(c.Backtest.Saving, 0))}
	if c.Causes != nil {
		points = append(points, p.causes(*c.Causes)...)
	}
	if c.TwoWayKWhPerYear > 0 {
		points = append(points, fmt.Sprintf("The meters show %s kWh a year in both directions within a slot. "+
			"Both figures take the battery to follow such swings.", format.Number(c.TwoWayKWhPerYear, 0)))
	}
	if c.CyclesPerYear*p.Planner.Years > estimate.CycleLife {
		points = append(points, fmt.Sprintf("The battery makes %s full cycles a year. Cells that last %d cycles are worn out "+
			"in %s years, not the %g over which it is paid off here; set --years, or the battery's wear_cost_per_kwh.",
			format.Number(c.CyclesPerYear, 0), estimate.CycleLife, format.Number(estimate.CycleLife/c.CyclesPerYear, 1), p.Planner.Years))
	}
	if b := p.Planner.Battery; b.NoLoadLossKW == 0 && b.StandbyKW == 0 {
		points = append(points, "Both figures are for an inverter with no no-load loss and no standby, so a real battery saves less. "+
			"`essd estimate` assumes an ordinary inverter. To count those losses here, give the battery in --config "+
			"its no_load_loss_w and standby_w.")
	}
	return section{Title: "The plan and the backtest", Points: points}
}

// causes puts into words each cause that changes the saving by a whole unit of money.
func (p Plan) causes(c planning.Causes) []string {
	var points []string
	add := func(amount float64, reason string) {
		direction := "more"
		if amount < 0 {
			direction = "less"
		}
		if math.Round(amount) != 0 {
			points = append(points, fmt.Sprintf("The backtest saves %s %s because %s.", format.Number(math.Abs(amount), 0), direction, reason))
		}
	}
	add(c.Detail, fmt.Sprintf("it follows every recorded slot, where the plan has only %s, in steps of %g minutes "+
		"(--typical-days and --step change that), and ends each day as it began",
		format.Count(len(p.Planner.Days), "day"), p.Planner.Step.Minutes()))
	add(c.Forecasts, "it has to forecast the load and the sun, which the plan knows")
	add(c.Losses, "its battery has the configured no-load, standby and Peukert's losses, which the plan leaves out")
	return points
}

func otherSizes(others []planning.Purchase) section {
	rows := each(others, func(o planning.Purchase) purchase { return purchase{format.Number(o.KWh, 1) + " kWh", &o} })
	bars := barChart("What each size takes off the bills, and costs, in a year", each(rows, nameOf),
		series{"off the bills", each(others, func(o planning.Purchase) float64 { return o.Saving })},
		series{"cost", each(others, func(o planning.Purchase) float64 { return o.CostPerYear })})
	return section{Title: "Other sizes, as planned", Tables: []format.Table{purchases(rows...)}, Charts: []chart{bars}}
}

func ownMeterSizes(s *planning.Sizing) section {
	t := purchases(
		purchase{"a battery each", &s.Separate},
		purchase{"shared, own stocks", s.Shared},
		purchase{"shared, with exchange", s.Exchanging},
	)
	if s.Shared == nil {
		t.Note = fmt.Sprintf("A shared battery behind separate meters is planned for at most %d households times steps; "+
			"fewer --typical-days bring it back.", planning.MaxOwnMeterSteps)
	}
	return section{Title: "With a meter for each household", Tables: []format.Table{t}}
}

// purchases gives a table of some purchases, without those that were not worked out.
func purchases(all ...purchase) format.Table {
	var rows []purchase
	for _, row := range all {
		if row.value != nil {
			rows = append(rows, row)
		}
	}
	return tableOf(rows,
		textColumn("battery", nameOf[*planning.Purchase]),
		numberColumn("kWh", 1, func(p purchase) float64 { return p.value.KWh }),
		numberColumn("kW", 1, func(p purchase) float64 { return p.value.KW }),
		numberColumn("price", 0, func(p purchase) float64 { return p.value.Price }),
		numberColumn("bills without", 0, func(p purchase) float64 { return p.value.BillWithout }),
		numberColumn("off the bills", 0, func(p purchase) float64 { return p.value.Saving }),
		numberColumn("cost", 0, func(p purchase) float64 { return p.value.CostPerYear }),
		numberColumn("saves after cost", 0, func(p purchase) float64 { return p.value.Gain }),
		textColumn("off the bills/cost", func(p purchase) string { return numberOrUnknown(p.value.SavingPerCost, 2) }),
		textColumn("payback years", func(p purchase) string { return numberOrUnknown(p.value.PaybackYears, 1) }),
	)
}
