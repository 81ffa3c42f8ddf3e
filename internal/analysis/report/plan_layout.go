package report

import (
	"fmt"

	"essd/internal/analysis/planning"
	"essd/internal/format"
)

type outcome = named[planning.Outcome]

// Layout sets one central battery beside one in each home.
func (p Plan) Layout(l *planning.Layouts) Page {
	page := p.page("Battery layout")
	page.Basis += fmt.Sprintf(" The batteries have %s in all, and store only generation.", sizeOf(l.Battery))
	page.Basis += fmt.Sprintf(" The fee is %s of what a kWh gains by moving to a more expensive tariff.", percent(l.Distributed.FeeFraction))
	if p.Planner.DemandChargePerKW > 0 {
		page.Basis += " The demand charge is left out."
	}
	page.Verdict = fmt.Sprintf("A year costs %s with one central battery, and %s with one in each home; without transfers, %s.",
		format.Number(l.Central.Cost, 0), format.Number(l.Distributed.Cost, 0), format.Number(l.EachForItself.Cost, 0))
	page.Sections = []section{layoutsSection(l), p.feesSection(l), plannedTransfers(l), p.days()}
	return page
}

func layoutsSection(l *planning.Layouts) section {
	rows := []outcome{
		{"no battery", l.NoBattery},
		{"each for itself", l.EachForItself},
		{"distributed", l.Distributed.Outcome},
		{"central", l.Central},
	}
	t := outcomes("layout", rows)
	t.Note = "The first two rows have no transfers. Unused generation is exported."
	withBattery := rows[1:]
	bars := barChart("What each layout saves in a year, before the cost of its batteries", each(withBattery, nameOf), savings(l, withBattery))
	return section{Title: "Layouts", Tables: []format.Table{t}, Charts: []chart{bars}}
}

func (p Plan) feesSection(l *planning.Layouts) section {
	rows := each(l.Sweep, func(a planning.AtFee) outcome { return outcome{percent(a.FeeFraction), a.Outcome} })
	t := outcomes("fee", rows)
	if p.Planner.Site.Individual == nil {
		t.Note = "All households have one tariff, so no fee falls. `metering: individual` gives each its own."
	}
	bars := barChart("What each fee leaves of the saving", each(rows, nameOf), savings(l, rows), series{"fees", each(rows, feesOf)})
	return section{Title: "The distributed layout at other fees", Tables: []format.Table{t}, Charts: []chart{bars}}
}

// savings gives what each outcome saves against having no battery.
func savings(l *planning.Layouts, rows []outcome) series {
	return series{"saving", each(rows, func(o outcome) float64 { return l.NoBattery.Cost - o.value.Cost })}
}

func feesOf(o outcome) float64 { return o.value.Fees }

func outcomes(heading string, rows []outcome) format.Table {
	return tableOf(rows,
		textColumn(heading, nameOf[planning.Outcome]),
		numberColumn("cost", 2, func(o outcome) float64 { return o.value.Cost }),
		numberColumn("of it fees", 2, feesOf),
		numberColumn("sent kWh", 0, func(o outcome) float64 { return o.value.SentKWh }),
		numberColumn("unused generation kWh", 0, func(o outcome) float64 { return o.value.UnusedKWh }),
	)
}

// maxTextMatrixHouseholds is how many columns a terminal has room for.
const maxTextMatrixHouseholds = 10

// plannedTransfers has the matrix of transfers or, where that is too wide for a page, its sums.
func plannedTransfers(l *planning.Layouts) section {
	var t format.Table
	if len(l.Households) > maxMatrixHouseholds {
		t = plannedSums(l.Households, l.Distributed.TransfersKWh)
	} else {
		t = plannedMatrix(l.Households, l.Distributed.TransfersKWh)
	}
	return section{Title: "Who sends how much to whom", Tables: []format.Table{t}, htmlOnly: len(l.Households) > maxTextMatrixHouseholds}
}

func plannedMatrix(households []string, transfersKWh [][]float64) format.Table {
	t := format.Table{Header: append([]string{"kWh from ↓ to →"}, households...)}
	for from, id := range households {
		row := []string{id}
		for _, kWh := range transfersKWh[from] {
			row = append(row, format.Number(kWh, 0))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func plannedSums(households []string, transfersKWh [][]float64) format.Table {
	t := format.Table{Header: []string{"household", "sent kWh", "received kWh"}, Note: "The whole matrix is in the JSON."}
	for h, id := range households {
		var sentKWh, receivedKWh float64
		for other := range households {
			sentKWh += transfersKWh[h][other]
			receivedKWh += transfersKWh[other][h]
		}
		t.Rows = append(t.Rows, []string{id, format.Number(sentKWh, 0), format.Number(receivedKWh, 0)})
	}
	return t
}
