package statement

import (
	"slices"
	"strconv"

	"essd/internal/format"
	"essd/internal/format/locale"
	"essd/ledger"
)

// overview returns a table with the result of each account over some statements of all accounts, and of all together.
func (w wording) overview(statements []ledger.Statement) format.Table {
	var spans []span
	for _, periods := range periodsByAccount(statements) {
		spans = append(spans, spanOf(periods))
	}
	all := totalSpan(spans)
	all.Household = w.Text("overview.all", nil)
	columns := overviewColumns(spans, all)

	t := format.Table{Header: []string{w.Text("overview.household", nil)}, Note: w.overviewNote(statements, spans)}
	for _, c := range columns {
		t.Header = append(t.Header, w.Text(c.message, locale.Data{"Currency": w.cfg.Currency}))
	}
	for _, s := range append(spans, all) {
		row := []string{s.Household}
		if s.Owner {
			row[0] = w.Text("overview.owner", locale.Data{"ID": s.Household})
		}
		for _, c := range columns {
			row = append(row, withPlainSpaces(w.Money(c.amount(s))))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

type overviewColumn struct {
	message string
	amount  func(span) ledger.Money
}

func overviewColumns(spans []span, all span) []overviewColumn {
	columns := []overviewColumn{
		{"overview.bill", func(s span) ledger.Money { return s.Bill }},
		{"overview.on_top", func(s span) ledger.Money { return s.Total - s.Bill }},
	}
	if slices.ContainsFunc(spans, span.hasOwnSupplier) {
		columns = append(columns, overviewColumn{"overview.own_supplier", func(s span) ledger.Money { return s.ownSupplier }})
	}
	columns = append(columns,
		overviewColumn{"overview.to_pay", func(s span) ledger.Money { return s.toPay }},
		overviewColumn{"overview.alone", func(s span) ledger.Money { return s.Alone }},
		overviewColumn{"overview.saved", func(s span) ledger.Money { return s.Saving.Net }},
	)
	if all.Saving.Parts.Known {
		columns = append(columns,
			overviewColumn{"overview.by_sharing", func(s span) ledger.Money { return SavingInCents(s.Saving).Parts.Neighbours }},
			overviewColumn{"overview.by_battery", func(s span) ledger.Money { return SavingInCents(s.Saving).Parts.Battery }},
		)
	}
	return columns
}

func (s span) hasOwnSupplier() bool {
	_, hasSupplier := billedByOwnSupplier(s.Account)
	return hasSupplier
}

func (w wording) overviewNote(statements []ledger.Statement, spans []span) string {
	var cost ledger.Money
	for _, statement := range statements {
		if statement.Cost != nil {
			cost += statement.Cost.InCents()
		}
	}
	data := locale.Data{
		"First":  strconv.Itoa(statements[0].Period),
		"Last":   strconv.Itoa(statements[len(statements)-1].Period),
		"Amount": w.Money(cost),
	}
	note := w.Text("overview.cost", data)
	if len(statements) > 1 {
		note = w.Text("overview.total_cost", data)
	}
	if slices.ContainsFunc(spans, span.hasOwnSupplier) {
		note += " " + w.Text("overview.note_own_supplier", nil)
	}
	note += "\n" + w.Text("overview.note_saving", nil)
	if slices.ContainsFunc(spans, func(s span) bool { return s.Owner }) {
		note += "\n" + w.Text("overview.note_owners", nil)
	}
	return note
}

// totalSpan adds up the figures that the overview shows.
func totalSpan(spans []span) span {
	var all span
	all.Saving = TotalSaving()
	for _, s := range spans {
		all.Bill += s.Bill
		all.Alone += s.Alone
		all.Total += s.Total
		all.toPay += s.toPay
		all.ownSupplier += s.ownSupplier
		all.Saving = TotalSaving(all.Saving, s.Saving)
	}
	return all
}
