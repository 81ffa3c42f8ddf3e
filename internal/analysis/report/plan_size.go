package report

import (
	"fmt"

	"essd/internal/analysis/planning"
	"essd/internal/format"
)

type purchase = named[*planning.Purchase]

// Size sets out the best battery, its backtest, and the other ways to have one.
func (p Plan) Size(s *planning.Sizing) Page {
	page := p.page("Battery size")
	page.Verdict = sizeVerdict(s)
	page.Sections = []section{bestSize(s)}
	if len(s.Others) > 0 {
		page.Sections = append(page.Sections, otherSizes(s.Others))
	}
	page.Sections = append(page.Sections, ownMeterSizes(s), p.days())
	return page
}

func sizeVerdict(s *planning.Sizing) string {
	if s.Backtest == nil {
		return "No battery pays for itself at these costs and prices."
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
