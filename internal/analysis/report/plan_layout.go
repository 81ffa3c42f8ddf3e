package report

import (
	"fmt"

	"essd/internal/format"

	"essd/internal/analysis/planning"
)

type outcome = named[planning.Outcome]

// Layout sets one central battery beside one in each home.
func (p Plan) Layout(l *planning.Layouts) Page {
	page := p.page("Battery layout")
	page.Basis += fmt.Sprintf(" The batteries have %s in all, and store only generation. The fee is %s of what a kWh gains by moving to a dearer tariff.",
		sizeOf(l.Battery), percent(&l.Distributed.FeeFraction))
	if p.Planner.DemandChargePerKW > 0 {
		page.Basis += " The demand charge is left out."
	}
	page.Verdict = fmt.Sprintf("A year costs %s with one central battery, and %s with one in each home; without transfers, %s.",
		format.Number(l.Central.Cost, 0), format.Number(l.Distributed.Cost, 0), format.Number(l.EachForItself.Cost, 0))
	layouts := []outcome{{"no battery", l.NoBattery}, {"each for itself", l.EachForItself}, {"distributed", l.Distributed.Outcome}, {"central", l.Central}}
	sweep := each(l.Sweep, func(a planning.AtFee) outcome { return outcome{percent(&a.FeeFraction), a.Outcome} })
	saving := func(o outcome) float64 { return l.NoBattery.Cost - o.of.Cost }
	table := outcomes("layout", layouts)
	table.Note = "The first two rows have no transfers. Unused generation is exported."
	fees := outcomes("fee", sweep)
	if p.Site.Individual == nil {
		fees.Note = "All households have one tariff, so no fee falls. `metering: individual` gives each its own."
	}
	page.Sections = []section{
		{Title: "Layouts", Tables: []format.Table{table}, Charts: []chart{
			barChart("What each layout saves in a year, before the cost of its batteries", each(layouts[1:], nameOf), line{"saving", each(layouts[1:], saving)}),
		}},
		{Title: "The distributed layout at other fees", Tables: []format.Table{fees}, Charts: []chart{
			barChart("What each fee leaves of the saving", each(sweep, nameOf), line{"saving", each(sweep, saving)}, line{"fees", each(sweep, feesOf)}),
		}},
		plannedTransfers(l), p.days(),
	}
	return page
}

func feesOf(o outcome) float64 { return o.of.Fees }

func outcomes(heading string, rows []outcome) format.Table {
	return tableOf(rows,
		column[outcome]{heading, nameOf[planning.Outcome], false},
		figure("cost", 2, func(o outcome) float64 { return o.of.Cost }),
		figure("of it fees", 2, feesOf),
		figure("sent kWh", 0, func(o outcome) float64 { return o.of.SentKWh }),
		figure("unused generation kWh", 0, func(o outcome) float64 { return o.of.UnusedKWh }),
	)
}

// maxTextMatrixHouseholds is how many columns a terminal has room for.
const maxTextMatrixHouseholds = 10

// plannedTransfers is the matrix or, where that is too wide for a page, its sums.
func plannedTransfers(l *planning.Layouts) section {
	kWh, wide := l.Distributed.TransfersKWh, len(l.Households) > maxMatrixHouseholds
	t := format.Table{Header: append([]string{"kWh from ↓ to →"}, l.Households...)}
	if wide {
		t = format.Table{Header: []string{"household", "sent kWh", "received kWh"}, Note: "The whole matrix is in the JSON."}
	}
	for h, id := range l.Households {
		figures := kWh[h]
		if wide {
			figures = make([]float64, 2)
			for other := range kWh {
				figures[0], figures[1] = figures[0]+kWh[h][other], figures[1]+kWh[other][h]
			}
		}
		t.Rows = append(t.Rows, append([]string{id}, each(figures, func(kWh float64) string { return format.Number(kWh, 0) })...))
	}
	return section{Title: "Who sends how much to whom", Tables: []format.Table{t}, detail: len(l.Households) > maxTextMatrixHouseholds}
}
