package report

import (
	"fmt"

	"essd/internal/format"

	"essd/internal/analysis/planning"
)

type purchase = named[*planning.Purchase]

// Size sets out the best battery, its backtest, and the other ways to have one.
func (p Plan) Size(s *planning.Sizing) Page {
	page := p.page("Battery size")
	best := purchases(purchase{"planned", &s.Best}, purchase{"backtest", s.Backtest})
	if page.Verdict = "No battery pays for itself at these costs and prices."; s.Backtest != nil {
		best.Note = "The backtest runs that battery under the lookahead policy, which knows no future, over all the recorded data."
		page.Verdict = fmt.Sprintf("The best battery has %s, and costs %s, or %s a year. After that cost it %s a year as planned, and %s in the backtest.",
			sizeOf(s.Best.Size), format.Number(s.Best.Price, 0), format.Number(s.Best.CostPerYear, 0), savesOrLoses(s.Best.Gain, 0), savesOrLoses(s.Backtest.Gain, 0))
		if s.Backtest.Gain < 0 {
			page.Verdict += " So in the backtest it does not pay for itself."
		}
	}
	ways := purchases(purchase{"a battery each", &s.Separate}, purchase{"shared, own stocks", s.Shared}, purchase{"shared, with exchange", s.Exchanging})
	if s.Shared == nil {
		ways.Note = fmt.Sprintf("A shared battery behind separate meters is planned for at most %d households times steps; fewer --typical-days bring it back.", planning.MaxOwnMeterSteps)
	}
	page.Sections = []section{{Title: "The best battery behind one connection", Tables: []format.Table{best}}}
	if len(s.Others) > 0 {
		page.Sections = append(page.Sections, otherSizes(s.Others))
	}
	page.Sections = append(page.Sections, section{Title: "With a meter for each household", Tables: []format.Table{ways}}, p.days())
	return page
}

func otherSizes(others []planning.Purchase) section {
	rows := each(others, func(o planning.Purchase) purchase { return purchase{format.Number(o.KWh, 1) + " kWh", &o} })
	return section{Title: "Other sizes, as planned", Tables: []format.Table{purchases(rows...)}, Charts: []chart{
		barChart("What each size takes off the bills, and costs, in a year", each(rows, nameOf),
			line{"off the bills", each(others, func(o planning.Purchase) float64 { return o.Saving })},
			line{"cost", each(others, func(o planning.Purchase) float64 { return o.CostPerYear })}),
	}}
}

// purchases leaves out those that were not worked out.
func purchases(all ...purchase) format.Table {
	var rows []purchase
	for _, row := range all {
		if row.of != nil {
			rows = append(rows, row)
		}
	}
	type c = column[purchase]
	return tableOf(rows,
		c{"battery", nameOf[*planning.Purchase], false},
		figure("kWh", 1, func(p purchase) float64 { return p.of.KWh }),
		figure("kW", 1, func(p purchase) float64 { return p.of.KW }),
		figure("price", 0, func(p purchase) float64 { return p.of.Price }),
		figure("bills without", 0, func(p purchase) float64 { return p.of.BillWithout }),
		figure("off the bills", 0, func(p purchase) float64 { return p.of.Saving }),
		figure("cost", 0, func(p purchase) float64 { return p.of.CostPerYear }),
		figure("saves after cost", 0, func(p purchase) float64 { return p.of.Gain }),
		c{"off the bills/cost", func(p purchase) string { return orDash(p.of.SavingPerCost, 2) }, false},
		c{"payback years", func(p purchase) string { return orDash(p.of.PaybackYears, 1) }, false},
	)
}
